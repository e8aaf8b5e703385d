from functools import partial

from django.core.exceptions import ValidationError

from registers.journal.scribe import Scribe
from registers.models import Section, Station
from registers.rules import terms
from registers.setup import changes, validation
from registers.setup.importing import cells, lists
from registers.setup.importing.report import Outcome, Record, Report, Values, quoted
from registers.setup.importing.table import Column, Layout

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
        cells.one_of(_INSTRUMENTS),
        required=True,
    ),
    Column(
        "kept_here",
        "Whose books this installation keeps: both, or one end's code. If blank, and neither "
        "end is kept yet, both. It cannot be undone",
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
LAYOUT = Layout(COLUMNS, partial(lists.in_order, COLUMNS))
SAMPLE = [["UPW", "KMC", "single", "daido", "both", "10", "all", "5", "yes", "no", "no", ""]]


def _label(values: Values) -> str:
    return f"{values['up_from']}-{values['up_to']}"


def settle(records: list[Record], report: Report) -> list[Record]:
    return lists.distinct(
        records, report, _label, first_wins=False, key=lambda v: frozenset(v[end] for end in ENDS)
    )


def apply(report: Report, scribe: Scribe | None) -> None:
    assert scribe, "A row is checked against those before it, so even a dry run writes."
    stations = {station.code: station for station in Station.objects.all()}
    # Settled before any row is applied, so that the order of the rows does not matter.
    kept = {code for code, station in stations.items() if station.kept_here}
    kept.update(code for record in report.records for code in _named_as_kept(record.values))
    for record in report.records:
        try:
            _apply(record, stations, kept, report, scribe)
        except ValidationError as error:
            lists.note_failure(report, record, error)


def _named_as_kept(values: Values) -> list[str]:
    ends, given = [values[end] for end in ENDS], values.get("kept_here")
    return [code for code in ends if given in (code, "BOTH", "YES")]


def _apply(
    record: Record, stations: dict[str, Station], kept: set[str], report: Report, scribe: Scribe
) -> None:
    values, label = dict(record.values), _label(record.values)
    codes = [values.pop(end) for end in ENDS]
    if unknown := [quoted(code) for code in codes if code not in stations]:
        raise ValidationError(
            f"no station has the code {' or '.join(unknown)}. Import the stations first."
        )
    to_keep = _named_as_kept(record.values)
    if (given := values.pop("kept_here", "")) and not to_keep:
        raise ValidationError(f"kept here {quoted(given)} is not both, {' or '.join(codes)}.")
    one, other = (stations[code] for code in codes)
    either_way = Section.objects.filter(validation.touching(one), validation.touching(other))
    section = either_way.first() if one != other else None
    if section is None and kept.isdisjoint(codes):
        to_keep = codes
        report.warn(
            "both",
            f"{record.where}: neither end of {label} was kept here, so both will be. If one stays "
            "on paper, put the other's code in a “kept here” column.",
        )
    for code in to_keep:
        if not stations[code].kept_here:
            changes.keep_here(scribe, stations[code])
            report.changed.append(Outcome(record.where, code, "kept here: no → yes"))
    if section is None:
        section = Section(up_from=one, up_to=other, **values)
        validation.check_section(section)
        changes.add_section(scribe, section)
        detail = f"UP towards {other.name}; {section.lines} line; "
        detail += terms.INSTRUMENTS[section.instrument]
        report.new.append(Outcome(record.where, label, detail))
        return
    before = {"UP_towards": section.up_to.code} | {name: getattr(section, name) for name in values}
    report.compared(record, label, before, {"UP_towards": other.code, **values})
    changes.update_section(scribe, section, up_from_id=one.id, up_to_id=other.id, **values)
