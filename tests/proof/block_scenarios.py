"""The explorations of blocks. Each allows a few movements, once each and in any order.

Each has refusal, cancellation, and an arrival entered before the sending.

- Misheard names and PNs, withdrawal: `trolley`, `line block`, `repeated numbers`.
- Several units: `two trips`, `both ends`, `through unit`, `material trains`.
- Obstruction and total interruption: `obstructed work`, `interrupted work`.
- Both ends ask at once: `both ask`, `both ask for work`.
- A block against a train: `shunt` (on paper), `trolley and train`, `work and train`, `block ticket`
  (on a double line).
- A following trolley: `behind a ticket`, `behind a train`, `behind a trolley`,
  `train after a trolley`.
- Relief: `relief for a ticket`, `relief for a train`, `relief for an obstruction`,
  `relief for a trolley`, `relief for work`.
- A unit entered as already gone: `trolley without leave`, `unit without leave`,
  `without leave and train`.
- An arrival entered by mistake, and retracted: `retracted trolley`, `retracted unit`.
- Cautions: `cautions for a train`, `cautions for a unit`, `notice stations`.
- A train that comes back: `coming back`, `turning back` (with a trolley behind it).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from registers.rules.context import RuleContext
from tests.proof.configurations import INTERRUPTION, OBSTRUCTION, PASSAGE
from tests.proof.world import NOW, STATIONS, Configuration

A, B = 0, 1


class Block(NamedTuple):
    end: int
    kind: str
    unit: str = ""


class Unit(NamedTuple):
    """A trip under a block that has several units."""

    end: int
    name: str
    kind: str = "tower_wagon"
    through: bool = False
    block: str = "line_block"


@dataclass(frozen=True)
class Scenario(Configuration):
    blocks: tuple[Block, ...] = ()
    units: tuple[Unit, ...] = ()
    # The ends that may send a train, and those that may obstruct the line or be cut off.
    trains: tuple[int, ...] = ()
    troubled: tuple[int, ...] = ()
    # Each as (the end that imposes it, its speed).
    cautions: tuple[tuple[int, int], ...] = ()
    mishearing: bool = False
    # Whether the train is asked for as one that will come back.
    comes_back: bool = False
    # Whether a unit may leave at any moment, and be entered as `already_done`.
    without_leave: bool = False
    # Whether one unit's arrival may be entered while it is still out.
    mistake: bool = False

    @cached_property
    def signers(self):
        def signer(end):
            return lambda ours, message: f"{STATIONS[end if ours else 1 - end]}:{message}"

        return (signer(A), signer(B))

    def desk(self, books, end, line=""):
        linked = self.link == "linked"
        far, signer = (books[1 - end], None) if linked else (None, self.signers[end])
        return RuleContext(self.layouts[end], books[end], far, line or self.lines[0], NOW, signer)


def paired(scenario):
    trains = ("confirm_arrival", "state_detained") if "ask" in scenario.actions else ()
    return replace(
        scenario,
        name=f"paired {scenario.name}",
        actions=(*scenario.actions, *trains),
        link="paired",
        pairing_version=2,
    )


BLOCK = ("ask_block", "grant_block", "receive_block", "clear_block")
UNIT = ("send_unit", "unit_arrived", "record_unit_arrived", "cancel_unit")
ONE = (*BLOCK, *UNIT)
SEVERAL = (*ONE, "permit_unit")
WITHDRAWAL = ("withdraw_unit",)
RETRACTION = ("retract_arrival", "remove_obstruction")
CAUTION = ("impose_caution", "issue_caution", "cancel_caution")
RETURN = ("arrive_back", "record_return")
SIGNALLED = tuple(
    each for each in PASSAGE if each not in ("open_inquiry", "open_reply", "issue", "deliver")
)

WORK, TROLLEY = Block(A, "line_block"), Block(A, "motor_trolley", "MT1")
FOLLOWER, SHUNT = Block(A, "following_trolley", "MT2"), Block(B, "shunt", "SH1")
WAGON, ENGINE = Unit(A, "TW1"), Unit(B, "RE1", "relief_engine", block="relief")
MATERIAL = (Unit(A, "BT1", "material_train"), Unit(B, "BT2", "material_train"))
ON_INSTRUMENT = {"instrument": "daido", "trains": (A,)}

# fmt: off
TROLLEY_ALONE = Scenario(
    "trolley", (*ONE, *WITHDRAWAL, *OBSTRUCTION, "extend_block"), blocks=(TROLLEY,),
    troubled=(B,), mishearing=True)
ONE_UNIT = Scenario(
    "line block", (*SEVERAL, *WITHDRAWAL), blocks=(WORK,), units=(WAGON,), mishearing=True)
OBSTRUCTED = Scenario(
    "obstructed work", (*SEVERAL, *OBSTRUCTION), blocks=(WORK,), units=(WAGON,), troubled=(B,))
CUT_OFF = Scenario(
    "interrupted work", (*SEVERAL, *INTERRUPTION), blocks=(WORK,), units=(WAGON,), troubled=(B,))
TWO_TRIPS = Scenario(
    "two trips", SEVERAL, blocks=(WORK,), units=(WAGON, WAGON._replace(through=True)))
REPEATED = replace(TWO_TRIPS, name="repeated numbers", keeps_last_pn=True)
BOTH_ENDS = Scenario(
    "both ends", SEVERAL, blocks=(WORK,), units=(WAGON, Unit(B, "TM1", "track_machine")))
THROUGH = Scenario(
    "through unit", SEVERAL, blocks=(WORK,), units=(WAGON._replace(through=True), MATERIAL[1]))
TWO_MATERIAL = Scenario("material trains", SEVERAL, blocks=(WORK,), units=MATERIAL)
BOTH_ASK = Scenario("both ask", ONE, blocks=(TROLLEY, SHUNT))
BOTH_ASK_WORK = Scenario(
    "both ask for work", SEVERAL, blocks=(WORK, Block(B, "line_block")), units=(WAGON,))
SHUNT_AND_TRAIN = Scenario("shunt", (*ONE, *PASSAGE), blocks=(SHUNT,), trains=(A,))
TROLLEY_AND_TRAIN = Scenario(
    "trolley and train", (*ONE, *SIGNALLED), blocks=(TROLLEY,), instrument="daido", trains=(B,))
WORK_AND_TRAIN = Scenario(
    "work and train", (*SEVERAL, *SIGNALLED, "issue", "deliver"), blocks=(WORK,), units=(WAGON,),
    **ON_INSTRUMENT)
BLOCK_TICKET = Scenario(
    "block ticket", (*ONE, *SIGNALLED), "double", ("up",), "double_line", trains=(A,),
    blocks=(Block(B, "block_ticket", "G1"), Block(A, "block_ticket", "G2")))
BEHIND_PAPER = Scenario("behind a ticket", (*ONE, *PASSAGE), blocks=(FOLLOWER,), trains=(A,))
BEHIND_SIGNAL = Scenario("behind a train", (*ONE, *SIGNALLED), blocks=(FOLLOWER,), **ON_INSTRUMENT)
NEXT_TRAIN = replace(BEHIND_SIGNAL, name="train after a trolley", trains=(A, B))
BEHIND_TROLLEY = Scenario("behind a trolley", (*ONE, *WITHDRAWAL), blocks=(TROLLEY, FOLLOWER))
RELIEF_PAPER = Scenario(
    "relief for a ticket", (*SEVERAL, *PASSAGE), blocks=(Block(B, "relief"),), units=(ENGINE,),
    trains=(A,))
RELIEF_SIGNAL = Scenario(
    "relief for a train", (*SEVERAL, *SIGNALLED), blocks=(Block(A, "relief"),), units=(ENGINE,),
    **ON_INSTRUMENT)
RELIEF_OBSTRUCTION = Scenario(
    "relief for an obstruction", (*SEVERAL, *OBSTRUCTION, *SIGNALLED), blocks=(Block(B, "relief"),),
    units=(ENGINE,), troubled=(B,), **ON_INSTRUMENT)
RELIEF_TROLLEY = Scenario(
    "relief for a trolley", SEVERAL, blocks=(TROLLEY, Block(B, "relief")), units=(ENGINE,))
RELIEF_WORK = Scenario(
    "relief for work", SEVERAL, blocks=(WORK, Block(B, "relief")), units=(WAGON, ENGINE))
LATE_TROLLEY = Scenario(
    "trolley without leave", (*ONE, *WITHDRAWAL), blocks=(TROLLEY,), without_leave=True)
LATE_UNIT = Scenario(
    "unit without leave", (*SEVERAL, *WITHDRAWAL), blocks=(WORK,), units=(WAGON,),
    without_leave=True)
LATE_AND_TRAIN = Scenario(
    "without leave and train", (*ONE, *SIGNALLED), blocks=(SHUNT,), without_leave=True,
    **ON_INSTRUMENT)
RETRACTED_TROLLEY = Scenario(
    "retracted trolley", (*ONE, *RETRACTION), blocks=(TROLLEY, SHUNT), mistake=True)
RETRACTED_UNIT = Scenario(
    "retracted unit", (*SEVERAL, *RETRACTION), blocks=(WORK,), units=MATERIAL, mistake=True)
WARNED_TRAIN = Scenario(
    "cautions for a train", (*PASSAGE, *CAUTION), trains=(A,), cautions=((A, 20), (B, 30)))
NOTICE = Scenario(
    "notice stations", (*PASSAGE, *CAUTION, "spoil_paper", "advise_notice_station"), trains=(A,),
    cautions=((A, 20),))
WARNED_UNIT = Scenario(
    "cautions for a unit", (*SEVERAL, *CAUTION, "spoil_paper"), blocks=(WORK,), units=(WAGON,),
    cautions=((A, 20), (B, 30)))
COMES_BACK = Scenario(
    "coming back", (*PASSAGE, *RETURN), trains=(A, B), comes_back=True)
TURNS_BACK = Scenario(
    "turning back", (*ONE, *SIGNALLED, *RETURN), blocks=(FOLLOWER,), **ON_INSTRUMENT)
# fmt: on

SMALL = (
    *(TROLLEY_ALONE, ONE_UNIT, OBSTRUCTED, CUT_OFF, TWO_MATERIAL, BOTH_ASK, SHUNT_AND_TRAIN),
    *(BLOCK_TICKET, BEHIND_SIGNAL, BEHIND_TROLLEY, RELIEF_PAPER, LATE_TROLLEY, WARNED_TRAIN),
    TURNS_BACK,
)
LARGER = (
    *(TWO_TRIPS, REPEATED, BOTH_ENDS, THROUGH, BOTH_ASK_WORK, TROLLEY_AND_TRAIN, WORK_AND_TRAIN),
    *(BEHIND_PAPER, RELIEF_SIGNAL, RELIEF_OBSTRUCTION, RELIEF_TROLLEY, RELIEF_WORK, LATE_UNIT),
    *(LATE_AND_TRAIN, RETRACTED_TROLLEY, RETRACTED_UNIT, NOTICE, WARNED_UNIT, COMES_BACK),
    NEXT_TRAIN,
)
LINKED = (*SMALL, *LARGER)
SCENARIOS = (*LINKED, *map(paired, LINKED))
_PAIRED_BY_DEFAULT = (TROLLEY_ALONE, ONE_UNIT, BOTH_ASK, BEHIND_SIGNAL, LATE_TROLLEY)
SLOW = (*LARGER, *(paired(each) for each in LINKED if each not in _PAIRED_BY_DEFAULT))
