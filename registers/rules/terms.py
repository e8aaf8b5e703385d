"""The railway's fixed lists, with the words that pages and papers use for them."""

from tickets.times import IST as IST

# In order of priority (BWM 8.2a).
MEANS = {
    "block_phone": "Telephone attached to Block Instrument",
    "fixed_phone": "Station to Station fixed telephone",
    "auto_phone": "Fixed telephone such as Railway auto-phone and BSNL phone",
    "control_phone": "Control telephone",
    "vhf": "VHF set",
}

CAUSES = {
    "instrument_failure": "Block instrument failure",
    "ibs_failure": "IBS failure",
    "maintenance": "Maintenance of the block instrument",
    "tol_buzzer": "TOL buzzer failure",
    "power_failure": "Power failure",
    "handle_lock": "Block handle lock failure",
    "uninsulated_trolley": "Uninsulated trolley or lorry",
    "no_token": "No token in the instrument",
    "key_lost": "Key lost",
    "traffic_block": "Traffic block",
    "relief_train": "Relief train into an obstructed section",
    "single_line_working": "Single line working on a double line",
}

# No line clear is exchanged for these causes. Each names what applies instead.
NO_EXCHANGE = {
    "traffic_block": "form T/462 or T/A 462 (SR 15.06)",
    "relief_train": "form T/A 602 (SR 6.02)",
    "single_line_working": "form T/D 602 (SR 6.02.1)",
}

INSTRUMENTS = {
    "daido": "Daido handle type tokenless",
    "push_button": "Kyosan or Podanur push button tokenless",
    "block_panel": "Axle counter block panel",
    "token": "Token instrument",
    "double_line": "Double line instrument",
    "none": "No block instrument",
}

_TOKENLESS = {"tol_buzzer": "A train has since passed and the instrument worked as BWM 8.1a says"}
_ANY_INSTRUMENT = {
    "traffic_block": "The traffic block has been removed",
    "relief_train": "The obstruction has been removed",
}
_BY_INSTRUMENT = {
    "token": {
        "no_token": "Tokens are in the instrument again",
        "key_lost": "The key has been found and is back in its place",
    },
    "daido": _TOKENLESS,
    "push_button": _TOKENLESS,
    "block_panel": _TOKENLESS,
    "double_line": {
        "single_line_working": "Double line working has been restored",
        "uninsulated_trolley": "The first train has passed since the trolley or lorry",
        "power_failure": "Power has been restored",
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
LINES = {"single": "single line", "up": "UP line", "dn": "DN line", "third": "third line"}
DIRECTIONS = {"up": "UP", "dn": "DOWN"}
LINKS = {"linked": "Linked", "paired": "Paired", "voice": "Voice only"}

ADVISED = {
    "controller": "Section controller",
    "maintainer": "Signal maintainer",
    "inspector": "Signal inspector",
    "officers": "Divisional officers",
}

CORRECTABLE = {
    "at": "Time",
    "asked_at": "Time asked",
    "line_clear_at": "Time of line clear",
    "entered_at": "Time of entering the section",
    "cleared_at": "Time out of the section",
    "description": "Description",
    "other_master": "Name of the other SM",
    "loco_pilot": "Loco pilot's name",
    "train": "Train number",
    "private_number": "Private number",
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
    "records-clash": "Overlapping trains, or a serial used twice",
    "passenger-on-vhf": "Passenger train on VHF",
    "voice-only": "Went voice only",
    "too-late": "Late withdrawal or obstruction",
    "delivered-unchecked": "Ticket delivered before its checks",
    "never-arrived": "Train did not arrive complete",
    "arrival-retracted": "Arrival entered wrongly",
    "wrong-train": "Line clear for the wrong train",
    "contradicted": "Brought forward against the register",
}

COUNTER_INQUIRY = "Counter inquiry"
