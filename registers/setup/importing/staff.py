"""Imports a list of staff."""

import re
from functools import partial

from django.core.exceptions import ValidationError

from registers.accounts.passwords import one_time_password
from registers.models import Role, Staff
from registers.models.staff import WITH_A_CHARGE
from registers.network import changes, validation
from registers.setup.importing import cells, lists
from registers.setup.importing.applying import FLAG, Applying
from registers.setup.importing.headings import Column, Layout
from registers.setup.importing.report import Outcome, Password, Record, Report, Values

# Hashing a password is slow on purpose, and a page must not take minutes.
MOST_PASSWORDS = 25
_ROLES = {
    "station_master": "sm,asm,assistant station master,ss,dy ss,station superintendent,"
    "स्टेशन मास्टर,स्टेशन अधीक्षक",
    "supervisor": "ti,traffic inspector,यातायात निरीक्षक",
    "controller": "scor,section controller,खंड नियंत्रक",
    "administrator": "admin",
}
# Any grade of either, such as Sr. SM or Dy. Station Superintendent.
_GRADE = "^(sr|senior|jr|junior|dy|deputy|asstt?|assistant|chief|relieving|rg|lr)*"
_IN_CHARGE = "(master|manager|superintendent|supdt)"
_SIGNS = {
    "station_master": f"{_GRADE}([ar]?sm|smr|ss|(station|stn){_IN_CHARGE})$",
    "supervisor": f"{_GRADE}(ti|(traffic|transportation)inspector)$",
    "controller": f"{_GRADE}(scor|(section|train)?controller)$",
}


_SERVING = ("active", "working", "serving", "inservice", "onroll", "onrolls")
_GONE = ("inactive", "retired", "retd", "left", "transferred", "resigned", "expired", "removed")


def in_service(text: str) -> bool:
    word = cells.word(text)
    return word in _SERVING or (word not in _GONE and cells.yes_or_no(text))


def charge(text: str) -> list[str]:
    return sorted(set(re.findall(r"[^\s,;|/+]+", text.upper())))


COLUMNS = [
    Column(
        "username",
        "What they sign in with",
        "user id,login,login id,login name,user",
        required=True,
        guesses="employee id,emp id,hrms id,key",
    ),
    Column(
        "name",
        "As it is printed on forms",
        "full name,staff name,employee name,name of staff,name of employee",
        cells.persons_name,
        required=True,
    ),
    Column(
        "role",
        "Station master, supervisor, controller or administrator",
        "designation,post",
        cells.one_of(_ROLES, _SIGNS),
        required=True,
    ),
    Column(
        "station",
        "A station master's station, by code. Its books must be kept here",
        "station code,stn code,stn",
        cells.code,
    ),
    Column("superintendent", "Yes or no", "station superintendent", cells.yes_or_no),
    Column(
        "certificate_expires",
        "The last day of the competency certificate, day first",
        "certificate expiry,certificate valid till,certificate valid upto,competency expiry,"
        "competency certificate expires,competency valid upto,competency valid till,"
        "valid up to,valid until,valid till,valid upto,expiry",
        cells.day,
    ),
    Column(
        "charge",
        "A supervisor's or a controller's stations, by code, or all",
        "in charge of,charge of,jurisdiction,stations",
        charge,
    ),
    Column(
        "active",
        "No, or retired, for someone who has left",
        "is active,serving,in service",
        in_service,
        guesses="status,service status,employee status,working",
    ),
]
_LEFT = Column("left", "", "has left,retired,inactive,not active,not in service", cells.yes_or_no)
LAYOUT = Layout(
    [*COLUMNS, _LEFT],
    partial(lists.in_order, COLUMNS),
    foreign="father fathers mother spouse medical pme refresher previous last date no number total",
)
SAMPLE = [
    ["sample.sm", "Sample SM", "station master", "UPW", "no", "31/03/2030", "", "yes"],
    ["sample.ti", "Sample Inspector", "supervisor", "", "", "", "UPW KMC", "yes"],
]


def settle(records: list[Record], report: Report) -> list[Record]:
    for values in (record.values for record in records if "left" in record.values):
        values["active"] = not values.pop("left") and values.get("active", True)
    return lists.distinct(records, report, lambda v: v["username"].lower(), first_wins=False)


def apply(work: Applying) -> None:
    report, roster = work.report, validation.Roster()
    for record in report.records if work.is_first_set_up else ():
        values = record.values
        if (
            values["role"] == Role.STATION_MASTER
            and values.get("active", True)
            and "station" in values
        ):
            work.ask_to_keep(record, values["station"])
    work.keep()
    by_id = {station.id: station for station in work.stations.values()}
    listed = {staff.username.lower(): staff for staff in Staff.objects.all()}
    new = []
    for record in report.records:
        with work.row(record):
            if staff := listed.get(record.values["username"].lower()):
                staff.station = by_id[staff.station_id] if staff.station_id else None
                _change(work, record, staff, roster)
            else:
                new.append(_add(work, record, roster))
    if len(new) > MOST_PASSWORDS:
        report.warn(
            "passwords",
            f"With over {MOST_PASSWORDS} new staff, none gets a password now. Reset each one's "
            "password on the staff page when they need it.",
        )
    for staff in () if work.dry_run else sorted(new, key=lambda each: each.username):
        password = one_time_password() if staff.is_active and len(new) <= MOST_PASSWORDS else None
        staff.set_password(password)
        if password:
            report.passwords.append(Password(staff.name, staff.username, password))


def _fields(work: Applying, record: Record, is_active: bool = True) -> Values:
    values = {name: value for name, value in record.values.items() if name != "username"}
    if "active" in values:
        is_active = values["is_active"] = values.pop("active")
    if "charge" in values:
        values["charge_of_all"] = values["charge"] in (["ALL"], ["ALL", "STATIONS"])
        values["charge"] = [] if values["charge_of_all"] else values["charge"]
    if "station" in values:
        station = values["station"] = work.station(values["station"])
        if values["role"] == Role.STATION_MASTER and is_active and not station.kept_here:
            advice = "Leave the row out."
            if work.could_be_kept(station):
                work.offer_to_keep(station.code)
                how = "" if work.flagged is None else f" with {FLAG} {station.code}"
                advice = f"Leave the row out, or keep the station here{how}."
            raise ValidationError(
                f"the books of {station.code} are not kept here, so its SMs need no account. "
                f"{advice}"
            )
    # A change of role drops what belonged to the old one.
    if values["role"] != Role.STATION_MASTER:
        values = {"station": None, "superintendent": False} | values
    if values["role"] not in WITH_A_CHARGE:
        values = {"charge": [], "charge_of_all": False} | values
    return values


def _change(work: Applying, record: Record, staff: Staff, roster: validation.Roster) -> None:
    before = _readable(staff)
    try:
        changes.update_staff(work.draft, staff, roster, **_fields(work, record, staff.is_active))
    except changes.OnDuty as error:
        advice = "Have them hand over first, or make the change on their own page."
        raise ValidationError(f"{error.message} {advice}") from error
    work.report.compared(record, staff.username, before, _readable(staff))
    if staff.is_active and not before["active"]:
        work.report.warn("back", f"{record.where}: {staff.name} had left, and can sign in again.")


def _add(work: Applying, record: Record, roster: validation.Roster) -> Staff:
    staff = Staff(
        username=record.values["username"], must_change_password=True, **_fields(work, record)
    )
    validation.check_staff(staff, roster)
    roster.note(staff)
    if staff.role in WITH_A_CHARGE and not (staff.charge or staff.charge_of_all):
        work.report.warn("charge", f"{record.where}: {staff.name} has charge of no station.")
    facts = [staff.name, staff.get_role_display(), record.values.get("station")]
    if staff.certificate_expires:
        facts.append(f"certificate to {staff.certificate_expires:%d %b %Y}")
    if staff.charge or staff.charge_of_all:
        facts.append(f"charge of {', '.join(staff.charge) or 'all stations'}")
    if not staff.is_active:
        facts.append("not in service")
    work.report.new.append(Outcome(record.where, staff.username, "; ".join(filter(None, facts))))
    return work.draft.add(staff)


def _readable(staff: Staff) -> Values:
    return {
        "name": staff.name,
        "role": staff.get_role_display(),
        "station": staff.station and staff.station.code,
        "superintendent": staff.superintendent,
        "certificate_expires": staff.certificate_expires
        and f"{staff.certificate_expires:%d %b %Y}",
        "charge": "all" if staff.charge_of_all else staff.charge,
        "active": staff.is_active,
    }
