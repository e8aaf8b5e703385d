"""Imports a list of block sections."""

from collections.abc import Iterator
from functools import partial

from django.core.exceptions import ValidationError

from registers.models import Section
from registers.network import changes, validation
from registers.rules import terms
from registers.setup.importing import cells, lists
from registers.setup.importing.applying import Applying
from registers.setup.importing.headings import Column, Layout, words
from registers.setup.importing.report import Outcome, Record, Report, Values, quoted

ENDS = ("up_from", "up_to")
_LINES = {
    "single": "single line,sl,1",
    "double": "double line,dl,2",
    "triple": "triple line,third line,three lines,3",
}
_OTHER_WORDS = {"push_button": "kyosan,podanur", "block_panel": "axle counter,bpac", "none": "nil"}
_INSTRUMENTS = {
    key: f"{name},{_OTHER_WORDS.get(key, key)}" for key, name in terms.INSTRUMENTS.items()
}
_SIGNS = {
    "daido": "daido|handletype",
    "push_button": "pushbutton|kyosan|podanur",
    "block_panel": "blockpanel|axlecounter|bpac|ufsbi",
    "token": "^(?!.*(tokenless|tl$|tlbi)).*(neal|token)",
    "double_line": "^(?!.*(panel|axle|bpac|ufsbi)).*(sge|doubleline|lockandblock)",
}
_one_means = cells.one_of(terms.MEANS)


def means(text: str) -> list[str]:
    every = cells.word(text) == "all"
    given = terms.MEANS if every else [_one_means(part) for part in cells.several(text)]
    return [each for each in terms.MEANS if each in given]


COLUMNS = [
    Column(
        "up_from",
        "The code of the station that UP trains leave",
        "up from code,up trains from,from code,from station,from stn,from",
        cells.code,
        required=True,
    ),
    Column(
        "up_to",
        "The code of the station that UP trains reach",
        "up to code,up trains to,to code,to station,to stn,to",
        cells.code,
        required=True,
    ),
    Column(
        "lines",
        "Single, double or triple",
        "line,no of lines,number of lines,line type,track,tracks",
        cells.one_of(_LINES),
        required=True,
    ),
    Column(
        "instrument",
        "Daido, push button, block panel, token, double line or none",
        "block instrument,type of instrument,type of block instrument,instrument type",
        cells.one_of(_INSTRUMENTS, _SIGNS),
        required=True,
    ),
    Column(
        "kept_here",
        "Whose books this installation is to keep: both, one end's code, or no",
        "kept,books kept here",
        str.upper,
    ),
    Column("running_minutes", "Usual running time", "running time,minutes", cells.minutes),
    Column(
        "means",
        "All, or any of block phone, fixed phone, auto phone, control phone and VHF",
        "means of communication,communication",
        means,
    ),
    Column("vhf_channel", "Such as 5", "channel", cells.channel),
    Column("controlled", "Yes or no. Yes at first", "controlled section", cells.yes_or_no),
    Column("gsmr", "Yes or no. No at first", "gsmr provided", cells.yes_or_no),
    Column("freight_only", "Yes or no. No at first", "goods only", cells.yes_or_no),
    Column("vhf_permitted_by", "The officer, if VHF is the only means", "", cells.up_to(60)),
]
_DIRECTION = Column(
    "direction", "", "dir,up dn", lambda text: "dn" if cells.word(text) in ("dn", "down") else "up"
)
LAYOUT = Layout(
    [*COLUMNS, _DIRECTION],
    partial(lists.in_order, COLUMNS),
    foreign="km date time name dn down sec secs seconds hours hrs",
)
SAMPLE = [["UPW", "KMC", "single", "daido", "both", "10", "all", "5", "yes", "no", "no", ""]]


def _label(values: Values) -> str:
    return f"{values['up_from']}-{values['up_to']}"


def settle(records: list[Record], report: Report) -> list[Record]:
    seen = report.columns
    heading = seen.seen[seen.places["up_from"]] if seen and seen.has_header else "up"
    says_up = "up" in words(heading)
    if not says_up and any("direction" not in record.values for record in records):
        report.warn("up", f"UP trains are taken to leave the station under {quoted(heading)}.")
    for values in (record.values for record in records):
        if values.pop("direction", "up") == "dn" and not says_up:
            values["up_from"], values["up_to"] = values["up_to"], values["up_from"]
    return lists.distinct(
        records, report, _label, first_wins=False, key=lambda v: frozenset(v[end] for end in ENDS)
    )


def apply(work: Applying) -> None:
    for record, code in _to_keep(work):
        work.ask_to_keep(record, code)
    work.keep()
    listed = {
        frozenset((section.up_from.code, section.up_to.code)): section
        for section in Section.objects.select_related("up_from", "up_to")
    }
    for record in work.report.records:
        with work.row(record):
            _apply(work, record, listed.get(frozenset(record.values[end] for end in ENDS)))


def _named_as_kept(values: Values) -> list[str]:
    ends, given = [values[end] for end in ENDS], values.get("kept_here")
    return [code for code in ends if given in (code, "BOTH", "YES")]


def _to_keep(work: Applying) -> Iterator[tuple[Record, str]]:
    """Yields the code of each station to keep here, with the row that asks for it.

    This is settled before any row is applied, so that the order of the rows does not matter.
    """
    records = work.report.records
    named = [(record, code) for record in records for code in _named_as_kept(record.values)]
    yield from named
    kept = {code for _, code in named}
    for record in records if work.is_first_set_up and work.flagged is not None else ():
        ends = [record.values[end] for end in ENDS]
        if "kept_here" not in record.values and kept.isdisjoint(ends):
            work.report.warn(
                "both",
                f"{record.where}: no station is kept here yet, so both ends of "
                f"{_label(record.values)} will be. If one stays on paper, put the other's code in "
                "a “kept here” column.",
            )
            yield from ((record, code) for code in ends)


def _apply(work: Applying, record: Record, section: Section | None) -> None:
    values, label, report = dict(record.values), _label(record.values), work.report
    one, other = (work.station(values.pop(end)) for end in ENDS)
    given = values.pop("kept_here", "NO")
    if given not in ("NO", "NEITHER", "NONE") and not _named_as_kept(record.values):
        raise ValidationError(f"kept here {quoted(given)} is not both, {one.code} or {other.code}.")
    if section is None:
        section = Section(up_from=one, up_to=other, **values)
        validation.check_section(section)
        registers = changes.add_section(work.draft, section)
        detail = [
            f"UP towards {other.name}",
            f"{section.lines} line",
            terms.INSTRUMENTS[section.instrument],
            f"a register at {' and '.join(r.station.code for r in registers) or 'neither end'}",
        ]
        report.new.append(Outcome(record.where, label, "; ".join(detail)))
        return
    before = {"UP_towards": section.up_to.code} | {name: getattr(section, name) for name in values}
    after = {"UP_towards": other.code, **values}
    if before != after:
        changes.update_section(work.draft, section, up_from_id=one.id, up_to_id=other.id, **values)
    report.compared(record, label, before, after)
