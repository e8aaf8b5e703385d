"""The railway's fixed lists, with the words that pages and papers use for them."""

from registers.rules.text import gettext_noop as _
from tickets.times import IST as IST

# In order of priority (BWM 8.2a).
MEANS = {
    "block_phone": _("Telephone attached to Block Instrument"),
    "fixed_phone": _("Station to Station fixed telephone"),
    "auto_phone": _("Fixed telephone such as Railway auto-phone and BSNL phone"),
    "control_phone": _("Control telephone"),
    "vhf": _("VHF set"),
}

CAUSES = {
    "instrument_failure": _("Block instrument failure"),
    "ibs_failure": _("IBS failure"),
    "maintenance": _("Maintenance of the block instrument"),
    "tol_buzzer": _("TOL buzzer failure"),
    "power_failure": _("Power failure"),
    "handle_lock": _("Block handle lock failure"),
    "uninsulated_trolley": _("Uninsulated trolley or lorry"),
    "no_token": _("No token in the instrument"),
    "key_lost": _("Key lost"),
    "traffic_block": _("Traffic block"),
    "relief_train": _("Relief train into an obstructed section"),
    "single_line_working": _("Single line working on a double line"),
}

# No line clear is exchanged for these causes. Each names what applies instead.
NO_EXCHANGE = {
    "traffic_block": _("a line block, on form T/462 or T/A 462 (SR 15.06)"),
    "relief_train": _("a relief block, on form T/A 602 (SR 6.02)"),
    "single_line_working": _("form T/D 602 (SR 6.02.1)"),
}

INSTRUMENTS = {
    "daido": "Daido handle type tokenless",
    "push_button": "Kyosan or Podanur push button tokenless",
    "block_panel": "Axle counter block panel",
    "token": "Token instrument",
    "double_line": "Double line instrument",
    "none": "No block instrument",
}

_TOKENLESS = {
    "tol_buzzer": _("A train has since passed and the instrument worked as BWM 8.1a says")
}
_ANY_INSTRUMENT = {
    "traffic_block": _("The traffic block has been removed"),
    "relief_train": _("The obstruction has been removed"),
}
_BY_INSTRUMENT = {
    "token": {
        "no_token": _("Tokens are in the instrument again"),
        "key_lost": _("The key has been found and is back in its place"),
    },
    "daido": _TOKENLESS,
    "push_button": _TOKENLESS,
    "block_panel": _TOKENLESS,
    "double_line": {
        "single_line_working": _("Double line working has been restored"),
        "uninsulated_trolley": _("The first train has passed since the trolley or lorry"),
        "power_failure": _("Power has been restored"),
    },
}


def resumption_conditions(instrument: str) -> dict[str, str]:
    """The causes that need no certificate, each with what the SM confirms instead."""
    return _ANY_INSTRUMENT | _BY_INSTRUMENT.get(instrument, {})


def causes_for(lines: str, instrument: str) -> dict[str, str]:
    """Every cause, with those that fit this kind of section first."""
    particular = {cause for causes in _BY_INSTRUMENT.values() for cause in causes}
    unfit = particular - set(_BY_INSTRUMENT.get(instrument, ())) - {"power_failure"}
    unfit |= {"handle_lock"} if instrument in ("push_button", "block_panel") else set()
    unfit = (
        unfit | {"single_line_working"} if lines == "single" else unfit - {"single_line_working"}
    )
    return dict(sorted(CAUSES.items(), key=lambda each: each[0] in unfit))


LAYOUTS = {"single": ("single",), "double": ("up", "dn"), "triple": ("up", "dn", "third")}
LINES = {
    "single": _("single line"),
    "up": _("UP line"),
    "dn": _("DN line"),
    "third": _("third line"),
}
DIRECTIONS = {"up": _("UP"), "dn": _("DOWN")}
LINKS = {"linked": _("Linked"), "paired": _("Paired"), "voice": _("Voice only")}

ADVISED = {
    "controller": _("Section controller"),
    "maintainer": _("Signal maintainer"),
    "inspector": _("Signal inspector"),
    "officers": _("Divisional officers"),
}

# How a train is known to have arrived complete (SR 14.10.1 to 14.10.6).
PROOFS = {
    "axle_counter": _("Axle counter or track circuit"),
    "tail_seen": _("Tail lamp or board seen"),
    "guard": _("Guard's private number"),
    "pointsman": _("Pointsman's or cabin's private number"),
}
WITNESSED = ("guard", "pointsman")

CORRECTABLE = {
    "at": _("Time"),
    "asked_at": _("Time asked"),
    "line_clear_at": _("Time of line clear"),
    "entered_at": _("Time of entering the section"),
    "cleared_at": _("Time out of the section"),
    "description": _("Description"),
    "other_master": _("Name of the other SM"),
    "loco_pilot": _("Loco pilot's name"),
    "train": _("Train number"),
    "unit": _("Unit's number"),
    "private_number": _("Private number"),
    "printed_serial": _("Serial of the printed T/A or T/B"),
    "ticket_serial": _("Serial of the printed ticket"),
}

FINDINGS = {
    "wrong-code": "Wrong check code, repeatedly",
    "declared-gap": "Records lost before a recovery",
    "pn-misheard": "Private number misheard repeatedly",
    "late-entry": "Late entry",
    "reprinted": "Ticket printed several times",
    "long-in-section": "Unusually long in the section",
    "forced-handover": "Forced handover",
    "certificate-expired": "Expired competency certificate",
    "books-disagree": "The two books disagree",
    "conflict": "Two trains on one line",
    "second-sender": "Two computers send one station's books",
    "rebuilt": "A station was rebuilt from the division",
    "records-clash": "Overlapping trains, or a serial used twice",
    "serial-skipped": "A printed book's serial was skipped",
    "passenger-on-vhf": "Passenger train on VHF",
    "voice-only": "Went voice only",
    "too-late": "A movement that was stopped too late, or not allowed",
    "delivered-unchecked": "Ticket delivered before its checks",
    "never-arrived": "Train did not arrive complete",
    "arrival-retracted": "Arrival entered wrongly",
    "wrong-train": "Line clear for the wrong train",
    "contradicted": "Brought forward against the register",
    "block-overrun": "Block outlasted its time",
    "wrong-end": "Unit came in at the wrong end",
    "no-caution-order": "Left without a caution order",
    "unplanned-return": "Train came back unplanned",
    "not-advised": "Failure not advised",
}

# These are stored in English, and compared as stored.
COUNTER_INQUIRY = _("Counter inquiry")
DECLARED_AT_RECOVERY = _("Declared at recovery")
OBSTRUCTION, CANCELLATION, RETRACTION = _("Obstruction"), _("Cancellation"), _("Retracted arrival")
WITHDRAWAL = _("Withdrawal of a permit")
_STORED = (COUNTER_INQUIRY, DECLARED_AT_RECOVERY, OBSTRUCTION, CANCELLATION, RETRACTION, WITHDRAWAL)


def as_shown(stored: str) -> str:
    """Stored words, made translatable again if they are PLCR's own."""
    return next((words for words in _STORED if words == stored), stored)
