"""The explorations of single line working and of a total interruption.

An end may enter the interruption or the restoration at any moment, and in most explorations only
one end enters the interruption. Two have a clock: following trains, and another engine.

- Single line working with a train: `wrong way`, `right way`, `both spells`, `closed line`.
- Its messages, in any order: `changing way`, `ends that disagree`, `interrupted working`.
- Trains on T/C 602: `following trains`, `cautions when cut off`, `train without leave`.
- A messenger, and its grants: `messenger`, `two grants`, `a messenger's papers`,
  `messenger on a third line`, `messenger without leave`.
- A second messenger: `two messengers`, `next messenger`, `another engine`,
  `messenger after a grant`.
- An interruption at any stage of a passage or block: `cut off with a train`,
  `cut off under a block`, `messenger and own ticket`, `messenger and their ticket`,
  `messenger and own train`, `messenger and their train`.
- Restoration with things out, coming back, or never coming in: `still out`, `messenger still out`,
  `mishaps`, `relief when restored`.
- A second interruption: `cut off twice`, `messenger cut off twice`, `round again`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from tests.proof import block_scenarios
from tests.proof.block_scenarios import BLOCK, SIGNALLED, WORK, A, B, Block, Scenario
from tests.proof.configurations import INTERRUPTION, OBSTRUCTION, PASSAGE


class Messenger(NamedTuple):
    end: int
    name: str
    waiting: tuple[str, ...] = ()


@dataclass(frozen=True)
class LostLine(Scenario):
    """`troubled` are the ends that may obstruct, and `trains` those with a train for line clear."""

    # Each as (the line in use, the way). Each end may enter each once.
    spells: tuple[tuple[str, str], ...] = ()
    # Whether the spells come only in that order, and none follows the ending.
    in_order: bool = False
    # The lines that may be obstructed, and the ends that have a train for the second line.
    lost: tuple[str, ...] = ()
    second_line_trains: tuple[int, ...] = ()
    # How many times each end may enter an interruption.
    interruptions: tuple[int, int] = (0, 0)
    messengers: tuple[Messenger, ...] = ()
    # Trains that no messenger asks for, each as (its end, its number).
    others: tuple[tuple[int, str], ...] = ()
    # Whether a restoration may list things as still out, truly or not.
    hearsay: bool = False
    # Whether the 30 minutes take time. Otherwise they are up at once.
    clock: bool = False
    # Whether a train of the interruption may come back, or never come in.
    mishaps: bool = False


def paired(scenario):
    """A paired end works a single line only for an obstruction in its own book."""
    troubled = (A, B) if scenario.spells else scenario.troubled
    return block_scenarios.paired(replace(scenario, troubled=troubled))


WORKING = ("work_single_line", "end_single_line", *OBSTRUCTION)
ACCOUNTING = (*INTERRUPTION, "train_arrived", "record_train_arrived", "cancel_train")
FOLLOWING = (*ACCOUNTING, "send_train")
ERRAND = (
    *ACCOUNTING,
    *("send_messenger", "messenger_arrived", "return_messenger", "messenger_returned"),
)
GRANTS = (*ERRAND, "send_train")

WRONG, RIGHT = ("dn", "wrong"), ("dn", "right")
BOTH_LINES = {"layout": "double", "only": ("dn", "up"), "instrument": "double_line"}
UP_LOST = {**BOTH_LINES, "lost": ("up",), "troubled": (A,)}
UP_LINE = {"layout": "double", "only": ("up",), "instrument": "double_line"}
ONCE = {"interruptions": (1, 1)}
FOR_ONE, FOR_TWO = Messenger(A, "LE1", ("A1",)), Messenger(A, "LE1", ("A1", "A2"))
ALONE, FROM_B = Messenger(A, "LE1"), Messenger(B, "LE2")

# fmt: off
WRONG_WAY = LostLine("wrong way", (*WORKING, *PASSAGE), spells=(WRONG,), trains=(A,), **UP_LOST)
RIGHT_WAY = LostLine(
    "right way", (*WORKING, *SIGNALLED, "issue", "deliver"), spells=(RIGHT,), trains=(B,),
    **UP_LOST)
BOTH_SPELLS = LostLine(
    "both spells", (*WORKING, *PASSAGE), spells=(WRONG, RIGHT), trains=(A, B), in_order=True,
    **UP_LOST | {"instrument": "none"})
CLOSED_LINE = LostLine(
    "closed line", (*WORKING, *SIGNALLED), spells=(WRONG,), second_line_trains=(A,), **UP_LOST)
DISAGREEING = LostLine(
    "ends that disagree", WORKING, spells=(WRONG, ("up", "wrong")), lost=("dn", "up"),
    troubled=(A,), **BOTH_LINES)
CHANGING = LostLine("changing way", WORKING, spells=(WRONG, RIGHT), **UP_LOST)
ROUND_AGAIN = LostLine(
    "round again", FOLLOWING, others=((A, "A1"), (A, "A1")), hearsay=True, interruptions=(2, 0),
    **UP_LINE)
CUT_OFF_WORKING = LostLine(
    "interrupted working", (*WORKING, *FOLLOWING), spells=(WRONG,), others=((B, "B1"),), **ONCE,
    **UP_LOST)

TWO_TRAINS = LostLine(
    "following trains", FOLLOWING, others=((A, "A1"), (A, "A2"), (B, "B1")), clock=True, **ONCE,
    **UP_LINE)
THIRD = LostLine(
    "messenger on a third line", ERRAND, "triple", ("third", "up"), "double_line",
    messengers=(ALONE,), interruptions=(1, 0))
STILL_OUT = LostLine(
    "still out", FOLLOWING, others=((A, "A1"),), hearsay=True, mishaps=True, mishearing=True,
    **ONCE, **UP_LINE)
AGAIN_DOUBLE = LostLine(
    "cut off twice", FOLLOWING, others=((A, "A1"), (A, "A2")), interruptions=(2, 1), **UP_LINE)
PASSAGE_DOUBLE = LostLine(
    "cut off with a train", (*FOLLOWING, *SIGNALLED), others=((A, "A1"),), trains=(A,),
    interruptions=(1, 0), **UP_LINE)
LATE_TRAIN = LostLine(
    "train without leave", (*FOLLOWING, *OBSTRUCTION), others=((A, "A1"),), lost=("up",),
    troubled=(B,), without_leave=True, interruptions=(1, 0), **UP_LINE)
WARNED = LostLine(
    "cautions when cut off", (*FOLLOWING, "impose_caution", "issue_caution"), others=((A, "A1"),),
    cautions=((A, 20), (B, 30)), interruptions=(1, 0), **UP_LINE)

MESSENGER = LostLine("messenger", GRANTS, messengers=(FOR_ONE,), mishearing=True, **ONCE)
TWO_GRANTS = LostLine(
    "two grants", GRANTS, messengers=(FOR_TWO,), interruptions=(1, 0))
RELIEVED = LostLine(
    "relief when restored", (*GRANTS, *BLOCK), messengers=(FOR_ONE,), blocks=(Block(B, "relief"),),
    interruptions=(1, 0))
BLOCKED = LostLine(
    "cut off under a block", (*FOLLOWING, *BLOCK), others=((A, "A1"),), blocks=(WORK,),
    interruptions=(1, 0), **UP_LINE)
TWO_MESSENGERS = LostLine("two messengers", ERRAND, messengers=(ALONE, FROM_B), **ONCE)
NEXT_MESSENGER = LostLine(
    "next messenger", GRANTS, messengers=(FOR_ONE, FOR_ONE), interruptions=(1, 0))
OTHER_ENGINE = LostLine(
    "another engine", ERRAND, messengers=(ALONE, Messenger(A, "LE3")), clock=True,
    interruptions=(1, 0))
ANSWERING = LostLine(
    "messenger after a grant", GRANTS, messengers=(FOR_ONE, FROM_B),
    interruptions=(1, 0))
MESSENGER_OUT = LostLine(
    "messenger still out", GRANTS, messengers=(FOR_ONE,), hearsay=True, interruptions=(1, 0))
MISHAPS = LostLine("mishaps", GRANTS, messengers=(FOR_ONE,), mishaps=True, interruptions=(1, 0))
AGAIN_SINGLE = LostLine(
    "messenger cut off twice", GRANTS, messengers=(FOR_ONE,), interruptions=(2, 2))
OWN_TICKET = LostLine(
    "messenger and own ticket", (*ERRAND, *PASSAGE), messengers=(ALONE,), trains=(A,),
    interruptions=(1, 0))
THEIR_TICKET = replace(OWN_TICKET, name="messenger and their ticket", trains=(B,))
THEIR_TRAIN = LostLine(
    "messenger and their train", (*ERRAND, *SIGNALLED), instrument="daido", messengers=(ALONE,),
    trains=(B,), interruptions=(1, 0))
OWN_TRAIN = replace(THEIR_TRAIN, name="messenger and own train", trains=(A,))
LATE_MESSENGER = LostLine(
    "messenger without leave", (*ERRAND, *OBSTRUCTION), messengers=(ALONE,), lost=("single",),
    troubled=(A,), without_leave=True, interruptions=(1, 0))
HANDING_OVER = LostLine(
    "a messenger's papers", (*ERRAND, "deliver_papers"), messengers=(ALONE,), interruptions=(1, 0))
# fmt: on

SMALL = (
    *(WRONG_WAY, DISAGREEING, STILL_OUT, ROUND_AGAIN, LATE_TRAIN, WARNED, BLOCKED, MESSENGER),
    *(OTHER_ENGINE, ANSWERING, LATE_MESSENGER, HANDING_OVER, THIRD),
)
LARGER = (
    *(RIGHT_WAY, BOTH_SPELLS, CHANGING, CLOSED_LINE, CUT_OFF_WORKING, TWO_TRAINS, AGAIN_DOUBLE),
    *(PASSAGE_DOUBLE, TWO_GRANTS, TWO_MESSENGERS, NEXT_MESSENGER, MESSENGER_OUT, MISHAPS),
    *(AGAIN_SINGLE, RELIEVED, OWN_TICKET, THEIR_TICKET, OWN_TRAIN, THEIR_TRAIN),
)
LINKED = (*SMALL, *LARGER)
SCENARIOS = (*LINKED, *map(paired, LINKED))
SLOW = (*LARGER, *map(paired, LARGER))
