"""The rules of the set-up, which pages and imports share.

Each check takes a row as it would be, saved or not, and raises a ValidationError keyed by field.
"""

import re
from collections.abc import Iterable, Iterator

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Q

from registers.models import Entry, Journal, Register, Role, Section, Staff, Station
from registers.models.staff import WITH_A_CHARGE
from registers.rules import terms
from registers.state import stored

Problems = Iterator[tuple[str, str]]

# A section's codes go into addresses and ticket serials.
PLAIN_CODE = re.compile(r"[A-Z0-9-]+")
INSTRUMENTS_FOR = {
    "single": ("daido", "push_button", "block_panel", "token", "none"),
    "double": ("double_line", "block_panel", "none"),
    "triple": ("double_line", "block_panel", "none"),
}


def _refuse(problems: Problems) -> None:
    errors: dict[str, list[str]] = {}
    for field, message in problems:
        errors.setdefault(field, []).append(message)
    if errors:
        raise ValidationError(errors)


def check_station(station: Station) -> None:
    _refuse(_station_problems(station))


def check_section(section: Section) -> None:
    _refuse(_section_problems(section))


class Roster:
    """What the checks of staff need to know, read once for however many rows."""

    def __init__(self) -> None:
        staff = Staff.objects.values_list("id", "username", "name")
        self.usernames = {row[1].lower(): row for row in staff}
        serving = Staff.objects.filter(role=Role.ADMINISTRATOR, is_active=True)
        self.administrators = set(serving.values_list("id", flat=True))
        self.codes = set(Station.objects.values_list("code", flat=True))

    def note(self, staff: Staff) -> None:
        """Counts a row as saved."""
        self.usernames[staff.username.lower()] = staff.id, staff.username, staff.name
        self.administrators.discard(staff.id)
        if staff.is_active and staff.role == Role.ADMINISTRATOR:
            self.administrators.add(staff.id)


def check_staff(staff: Staff, roster: Roster | None = None) -> None:
    _refuse(_staff_problems(staff, roster or Roster()))


def touching(station: Station) -> Q:
    """Selects the sections that have this station at either end."""
    return Q(up_from_id=station.id) | Q(up_to_id=station.id)


def journals_of(section: Section) -> list[Journal]:
    registers = Register.objects.filter(section_id=section.id)
    return list(Journal.objects.filter(id__in=registers.values("id")))


def has_entries(section: Section) -> bool:
    """A handover does not count, since an SM takes over before he can see a fault in the set-up."""
    ids = [journal.id for journal in journals_of(section) if journal.sequence]
    return Entry.objects.filter(journal__in=ids).exclude(kind="hand_over").exists()


def going_on(journals: Iterable[Journal]) -> str:
    """What is going on in these registers now, in words, or nothing."""
    books = [stored.register_state(journal).book for journal in journals]
    lines = [line for book in books for line in book.lines]
    if any(line.passage for line in lines):
        return "a train is being dealt with"
    if any(line.blocks for line in lines):
        return "a block is being dealt with"
    if any(book.single_line or book.interruption for book in books):
        return "single line working or an interruption is in force"
    if any(book.cautions for book in books):
        return "a caution is in force"
    return "block working is suspended" if any(line.suspended for line in lines) else ""


def _station_problems(station: Station) -> Problems:
    if other := Station.objects.filter(code=station.code).exclude(id=station.id).first():
        yield "code", f"{station.code} is already the code of {other.name}."
    if station.printed_books and station.draws_private_numbers:
        words = "A station that works from the printed books takes its PNs from the issued sheets."
        yield "draws_private_numbers", f"{words} Untick one of the two."
    renamed = Station.objects.filter(id=station.id).exclude(code=station.code).first()
    if renamed and Section.objects.filter(touching(station)).exists():
        yield "code", f"{renamed.code} has a section, and its code is part of every serial."


def _section_problems(section: Section) -> Problems:
    yield from _ends(section)
    if section.lines not in INSTRUMENTS_FOR:
        yield "lines", "The lines are single, double or triple."
    elif section.instrument not in (suited := INSTRUMENTS_FOR[section.lines]):
        name = terms.INSTRUMENTS.get(section.instrument, section.instrument)
        others = "; ".join(terms.INSTRUMENTS[each] for each in suited)
        yield "instrument", f"“{name}” does not suit a {section.lines} line. These do: {others}."
    yield from _means(section)
    if stored := Section.objects.filter(id=section.id).first():
        yield from _frozen(stored, section)


def _ends(section: Section) -> Problems:
    one, other = section.up_from, section.up_to
    if one.id == other.id:
        yield NON_FIELD_ERRORS, f"A section joins two stations, but both ends are {one.code}."
        return
    for code in (one.code, other.code):
        if not PLAIN_CODE.fullmatch(code):
            yield (
                NON_FIELD_ERRORS,
                f"The code “{code}” cannot go on a ticket. Change it to A-Z, 0-9 and hyphens.",
            )
    listed = Section.objects.filter(touching(one), touching(other)).exclude(id=section.id).first()
    if listed:
        yield NON_FIELD_ERRORS, f"The section between these stations is already listed: {listed}."


def _means(section: Section) -> Problems:
    if not section.means:
        yield "means", "A section needs at least one means of communication."
    for unknown in sorted(set(section.means) - set(terms.MEANS)):
        yield "means", f"“{unknown}” is not a means of communication."
    if set(section.means) != {"vhf"}:
        return
    if section.gsmr:
        yield "means", "VHF is not permitted where GSM-R is provided, so another means is needed."
    elif not section.freight_only:
        yield "means", "VHF may be the only means only on a section for freight trains alone."
    elif not section.vhf_permitted_by.strip():
        yield "vhf_permitted_by", "Name the officer who permitted VHF as the only means."


def _frozen(stored: Section, section: Section) -> Problems:
    turned = stored.up_from_id != section.up_from_id
    if {stored.up_from_id, stored.up_to_id} != {section.up_from_id, section.up_to_id}:
        yield NON_FIELD_ERRORS, f"The stations of {stored} cannot change. Add a new section."
    elif turned and has_entries(stored):
        yield NON_FIELD_ERRORS, f"Which way is UP cannot change, as {stored} has entries."
    if stored.lines != section.lines and has_entries(stored):
        yield "lines", f"The lines cannot change, as {stored} has entries."
    if stored.instrument != section.instrument and (what := going_on(journals_of(stored))):
        yield "instrument", f"The instrument cannot change while {what} on {stored}."


def _staff_problems(staff: Staff, roster: Roster) -> Problems:
    if not re.fullmatch(r"[A-Za-z0-9._@-]{1,40}", staff.username):
        yield "username", "A username is up to 40 of A-Z, 0-9 and . _ @ -, with no spaces."
    elif (other := roster.usernames.get(staff.username.lower())) and other[0] != staff.id:
        yield "username", f"{other[2]} already has the username {other[1]}."
    if not 0 < len(staff.name.strip()) <= 60:
        yield "name", "A name is needed, of up to 60 characters."
    if staff.role not in Role.values:
        yield "role", "The role is station master, supervisor, controller or administrator."
    if staff.role != Role.STATION_MASTER:
        if staff.station:
            yield "station", "Only a station master has a station. Leave it empty."
        if staff.superintendent:
            yield "superintendent", "Only a station master can be a station superintendent."
    elif staff.station is None:
        yield "station", "A station master needs a station."
    elif staff.is_active and not staff.station.kept_here:
        yield "station", f"The books of {staff.station} are not kept here, so it has no desk here."
    if staff.role not in WITH_A_CHARGE and (staff.charge or staff.charge_of_all):
        yield "charge", "Only a supervisor or a controller has charge of stations."
    elif unknown := sorted(set(staff.charge) - roster.codes):
        yield "charge", f"No station is listed with the code {', '.join(unknown)}."
    if roster.administrators == {staff.id} and not (
        staff.is_active and staff.role == Role.ADMINISTRATOR
    ):
        yield NON_FIELD_ERRORS, "This is the only administrator. Add another one first."
