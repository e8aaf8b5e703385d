import re
from functools import partial

from django.core.exceptions import ValidationError

from registers.accounts.passwords import one_time_password
from registers.journal.scribe import Scribe
from registers.models import Role, Staff, Station
from registers.setup import changes, validation
from registers.setup.importing import cells, lists
from registers.setup.importing.report import Outcome, Password, Record, Report, Values, quoted
from registers.setup.importing.table import Column, Layout

# Hashing a password is slow on purpose, and a page must not take minutes.
MOST_PASSWORDS = 25
_ROLES = {
    "station_master": "sm,asm,assistant station master,ss,dy ss,station superintendent",
    "supervisor": "ti,traffic inspector",
    "administrator": "admin",
}


def charge(text: str) -> list[str]:
    return sorted(set(re.findall(r"[^\s,;|/+]+", text.upper())))


COLUMNS = [
    Column(
        "username",
        "What they sign in with",
        "user id,login,login id,login name,user",
        required=True,
    ),
    Column(
        "name",
        "As it is printed on forms",
        "full name,staff name,employee name,name of staff,name of employee",
        required=True,
    ),
    Column(
        "role",
        "Station master, supervisor or administrator",
        "designation,post",
        cells.one_of(_ROLES),
        required=True,
    ),
    Column(
        "station",
        "A station master's station, by code. Its books will be kept here",
        "station code,stn code,stn",
        cells.code,
    ),
    Column("superintendent", "Yes or no", "station superintendent", cells.yes_or_no),
    Column(
        "certificate_expires",
        "The last day of the competency certificate, day first",
        "certificate expiry,certificate valid till,certificate valid upto,competency expiry,"
        "competency certificate expires,valid till,valid upto,expiry",
        cells.day,
    ),
    Column(
        "charge",
        "A supervisor's stations, by code, or all",
        "in charge of,charge of,jurisdiction,stations",
        charge,
    ),
    Column("active", "No for someone who has left", "is active,serving", cells.yes_or_no),
]
LAYOUT = Layout(COLUMNS, partial(lists.in_order, COLUMNS))
SAMPLE = [
    ["sample.sm", "Sample SM", "station master", "UPW", "no", "31/03/2030", "", "yes"],
    ["sample.ti", "Sample Inspector", "supervisor", "", "", "", "UPW KMC", "yes"],
]


def settle(records: list[Record], report: Report) -> list[Record]:
    return lists.distinct(records, report, lambda v: v["username"].lower(), first_wins=False)


def apply(report: Report, scribe: Scribe | None) -> None:
    assert scribe, "A row is checked against those before it, so even a dry run writes."
    stations = {station.code: station for station in Station.objects.all()}
    listed = {each.username.lower(): each for each in Staff.objects.select_related("station")}
    for record in report.records:
        try:
            values = _fields(record, stations, report, scribe)
            if staff := listed.get(record.values["username"].lower()):
                before = _readable(staff)
                changes.update_staff(scribe, staff, **values)
                report.compared(record, staff.username, before, _readable(staff))
            else:
                _add(record, values, report, scribe)
        except ValidationError as error:
            lists.note_failure(report, record, error)
    if len(report.new) > MOST_PASSWORDS:
        report.warn(
            "passwords",
            f"With over {MOST_PASSWORDS} new staff, none gets a password now. Reset each one's "
            "password on the staff page when they need it.",
        )


def _fields(record: Record, stations: dict[str, Station], report: Report, scribe: Scribe) -> Values:
    values = {name: value for name, value in record.values.items() if name != "username"}
    if "active" in values:
        values["is_active"] = values.pop("active")
    if "charge" in values:
        values["charge_of_all"] = values["charge"] in (["ALL"], ["ALL", "STATIONS"])
        values["charge"] = [] if values["charge_of_all"] else values["charge"]
    if code := values.pop("station", None):
        if code not in stations:
            raise ValidationError(
                f"no station has the code {quoted(code)}. Import the stations first."
            )
        values["station_id"] = stations[code].id
        if values["role"] == Role.STATION_MASTER and not stations[code].kept_here:
            changes.keep_here(scribe, stations[code])
            report.changed.append(Outcome(record.where, code, "kept here: no → yes"))
    # A change of role drops what belonged to the old one.
    if values["role"] != Role.STATION_MASTER:
        values = {"station_id": None, "superintendent": False} | values
    if values["role"] != Role.SUPERVISOR:
        values = {"charge": [], "charge_of_all": False} | values
    return values


def _add(record: Record, values: Values, report: Report, scribe: Scribe) -> None:
    values = {"username": record.values["username"], "must_change_password": True, **values}
    staff = Staff(**values)
    validation.check_staff(staff)
    changes.add_staff(scribe, **values)
    if staff.role == Role.SUPERVISOR and not (staff.charge or staff.charge_of_all):
        report.warn("charge", f"{record.where}: {staff.name} has charge of no station.")
    facts = [staff.name, staff.get_role_display(), record.values.get("station")]
    if staff.certificate_expires:
        facts.append(f"certificate to {staff.certificate_expires:%d %b %Y}")
    if staff.charge or staff.charge_of_all:
        facts.append(f"charge of {', '.join(staff.charge) or 'all stations'}")
    report.new.append(Outcome(record.where, staff.username, "; ".join(filter(None, facts))))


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


def give_passwords(report: Report) -> None:
    if len(report.new) > MOST_PASSWORDS:
        return
    new = Staff.objects.filter(username__in=[each.label for each in report.new], is_active=True)
    for staff in new.order_by("username"):
        password = one_time_password()
        staff.set_password(password)
        staff.save(update_fields=["password"])
        report.passwords.append(Password(staff.name, staff.username, password))
