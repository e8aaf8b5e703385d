"""What each kind of list is given when it is compared with the set-up."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from django.core.exceptions import ValidationError

from registers.journal.draft import Draft
from registers.models import Installation, Register, Station
from registers.setup import keeping
from registers.setup.importing.report import Outcome, Record, Report, quoted

FLAG = "--keep-here"


@dataclass
class Applying:
    report: Report
    draft: Draft
    dry_run: bool
    # None on the page, where keeping a station here is always a step of its own.
    flagged: list[str] | None
    # Where each station that is to be kept here is asked for, by its code.
    to_keep: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.to_keep |= dict.fromkeys(self.flagged or (), FLAG)

    @cached_property
    def stations(self) -> dict[str, Station]:
        return {station.code: station for station in Station.objects.all()}

    @cached_property
    def _network(self) -> keeping.Network:
        return keeping.Network()

    @cached_property
    def _is_division(self) -> bool:
        return bool(Installation.objects.get().division)

    @cached_property
    def is_first_set_up(self) -> bool:
        """Whether no books are here yet, so that a script's list may open the first."""
        begun = Station.objects.filter(kept_here=True).exists() or Register.objects.exists()
        return not (begun or self.flagged or self._is_division)

    def station(self, code: str) -> Station:
        if code not in self.stations:
            raise ValidationError(
                f"no station has the code {quoted(code)}. Import the stations first."
            )
        return self.stations[code]

    def ask_to_keep(self, record: Record, code: str) -> None:
        station = self.stations.get(code)
        if code in self.to_keep or (station and station.kept_here):
            return
        if self.flagged is None:
            self.offer_to_keep(code)
        elif station and (how := self._network.own_installation(station)):
            self.report.fail(
                record.where,
                f"{code} has a PLCR of its own: {how}. If that is no longer used, and its books "
                f"are to be kept here, add {FLAG} {code}.",
            )
        else:
            self.to_keep[code] = record.where

    def could_be_kept(self, station: Station) -> bool:
        """Whether to suggest it. A list that only names its staff is no reason to take one over."""
        return not (self._is_division or self._network.own_installation(station))

    def offer_to_keep(self, code: str) -> None:
        if code not in self.report.to_keep:
            self.report.to_keep.append(code)

    def keep(self) -> None:
        """Keeps those of the stations asked for that are listed by now."""
        listed = [self.stations[code] for code in self.to_keep if code in self.stations]
        reported = {each.label for each in (*self.report.new, *self.report.changed)}
        for station in (each for each in listed if not each.kept_here):
            if station.code not in reported:
                where = self.to_keep[station.code]
                self.report.changed.append(Outcome(where, station.code, "kept here: no → yes"))
        keeping.keep_here(self.draft, listed, taking_over=True)

    @contextmanager
    def row(self, record: Record) -> Iterator[None]:
        """Reports a ValidationError raised inside as this row's fault, and goes on.

        A row must be checked before it changes the draft, since a bad one is only left out.
        """
        try:
            yield
        except ValidationError as error:
            for message in error.messages:
                self.report.fail(record.where, message)
