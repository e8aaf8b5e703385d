"""The kinds of block and of unit, as data. One mechanism works them all."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from registers.rules.text import gettext_noop as _

CAUTION_ORDER = "T/409"
MATERIAL_TRAIN = "material_train"

UNIT_KINDS = {
    MATERIAL_TRAIN: _("Material train"),
    "track_machine": _("Track machine"),
    "tower_wagon": _("Tower wagon"),
    "relief_engine": _("Relief engine or train"),
    "own_engine": _("Engine returning for its rear portion, with the guard's T/609"),
    "shunt": _("Shunting movement"),
    "motor_trolley": _("Motor trolley or lorry"),
    "train": _("Train"),
    "messenger": _("Messenger"),
    "returning_messenger": _("Messenger, on its way back"),
}


class Forms(NamedTuple):
    """A unit's authority if it comes back, and if it goes through."""

    returning: str
    through: str
    # Of several such units one carries the form, and the rest caution orders (SR 15.06.4.1, 4.2).
    shared: bool = False


@dataclass(frozen=True)
class BlockKind:
    # As a heading, and within a sentence.
    title: str
    noun: str
    source: str
    # By the kind of unit. The first is the usual one.
    forms: Mapping[str, Forms]
    # Whether it has any number of units, each with a permit, or one that is named with the block.
    several_units: bool = False
    # For its one unit: whether it always goes through, never does, or may do either (None).
    goes_through: bool | None = None
    over_obstruction: bool = False
    # It may begin over a train in the section, or over another block.
    relieves: bool = False
    follows: bool = False
    # Another trolley may follow it.
    trolley: bool = False
    against_direction: bool = False
    # The tick that excuses a certificate. A kind with none needs no certificate.
    excuses: Mapping[str, str] = field(default_factory=dict)
    # What the proposer confirms, by field name.
    confirmations: Mapping[str, str] = field(default_factory=dict)
    on_a_single_line: Mapping[str, str] = field(default_factory=dict)
    # What the rule has the SM write on its authority, besides the particulars.
    instruction: str = ""


def _always(form: str) -> Forms:
    return Forms(form, form)


_RELIEF_UNITS = ("relief_engine", MATERIAL_TRAIN, "track_machine", "tower_wagon")

# fmt: off
KINDS = {
    "line_block": BlockKind(
        _("Line block"), _("line block"), "SR 15.06",
        {"tower_wagon": Forms("T/1708", "T/A 1708", shared=True),
         "track_machine": Forms("T/465", "T/A 465", shared=True),
         MATERIAL_TRAIN: Forms("T/462", "T/A 462")},
        several_units=True, over_obstruction=True,
        excuses={"no_work_began": _("No work began, and no unit went")}),
    "relief": BlockKind(
        _("Relief for a disabled train or an accident"), _("relief block"), "SR 6.02.6",
        {**dict.fromkeys(_RELIEF_UNITS, _always("T/A 602")), "own_engine": _always("T/609")},
        several_units=True, over_obstruction=True, relieves=True,
        excuses={"no_accident": _("There was no accident")},
        instruction=_(
            "Proceed without line clear, and stop short of the obstruction. 15 km/h by day with a "
            "clear view, and otherwise 10 km/h. In fog or storm, or with no headlight, walking "
            "speed behind men on foot.")),
    "shunt": BlockKind(
        _("Shunting: block forward or block back"), _("shunting block"), "BWM C 5.3, 5.4; B 3.7",
        {"shunt": _always("T/806")}, goes_through=False,
        on_a_single_line={"within_first_stop_signal": _(
            "It stays inside the first stop signal. Beyond it, take line clear instead")}),
    "motor_trolley": BlockKind(
        _("Motor trolley or lorry"), _("trolley block"), "SR 15.25.7.2",
        {"motor_trolley": _always("T/A 1525")}, trolley=True),
    "following_trolley": BlockKind(
        _("Motor trolley behind a train or trolley"), _("following trolley's block"),
        "SR 15.25.7.4", {"motor_trolley": _always("T/1525")},
        goes_through=True, follows=True, trolley=True,
        confirmations={"day_and_clear": _("It is daylight, and the weather is clear")}),
    "block_ticket": BlockKind(
        _("Block ticket, against the line's direction"), _("block ticket"), "SR 6.02.5",
        {"train": _always("T/J 602")}, goes_through=True, against_direction=True,
        confirmations={"no_passengers": _("The train carries no passengers")},
        instruction=_(
            "Give the speed and the precautions. Look out for obstructions and at the adjacent "
            "line, and report in writing at the next station.")),
}
# fmt: on
