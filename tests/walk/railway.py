"""What has really happened on one line, kept without the rules' help."""

from dataclasses import dataclass, field


@dataclass
class Run:
    """A train that holds, or held, an authority."""

    train: str
    pn: int
    origin: int
    passage: str
    # "paper", "instrument" (a ticket past the last stop signal) or "signal" (no ticket).
    authority: str
    # "station" (its ticket is out), "section" or "arrived".
    place: str


@dataclass
class Track:
    runs: list[Run] = field(default_factory=list)
    # The ends that have entered a cause which stops line clear, with no certificate since.
    blocked: set[int] = field(default_factory=set)
    # Trains whose arrival the receiving end has entered, truly or not.
    entered_as_arrived: set[str] = field(default_factory=set)
    # Y's passages whose train X has cancelled, and X's that Y has refused or cancelled.
    ended: set[str] = field(default_factory=set)
    # Something happened that PLCR does not claim to guard against, and the line is not yet empty.
    unguarded: bool = False

    @property
    def holding(self):
        return [run for run in self.runs if run.place != "arrived"]

    @property
    def last_three(self):
        return [run for run in self.runs if run.place == "arrived"][-3:]

    def of(self, passage):
        return [run for run in self.holding if run.passage == passage.id]

    def remove(self, runs):
        self.runs = [run for run in self.runs if not any(run is each for each in runs)]

    def reach_the_far_end(self, run):
        self.remove([run])
        run.place = "arrived"
        self.runs.append(run)
