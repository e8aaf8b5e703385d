from functools import partial

from registers.journal.scribe import Scribe
from registers.models import Station
from registers.setup import changes, validation
from registers.setup.importing import cells, lists
from registers.setup.importing.report import Outcome, Record, Report, quoted
from registers.setup.importing.table import Column, Layout

COLUMNS = [
    Column(
        "code",
        "Such as KMC",
        "station code,stn code,s code,st code,sta code,stn cd,alpha code,railway code,ref,"
        "station codes,कोड,स्टेशन कोड",
        cells.code,
        required=True,
    ),
    Column(
        "name",
        "As it is printed on forms",
        "station name,stn name,s name,st name,sta name,name of station,name of the station,"
        "name en,name english,station,stn,नाम,स्टेशन का नाम",
        required=True,
        may_be_blank=True,
    ),
    Column(
        "kept_here",
        "Yes if this installation keeps the station's books. It cannot be undone",
        "kept,books kept here",
        cells.yes_or_no,
    ),
]
_OTHER_NAME = Column("other_name", "", "name in datameet,alt name,alternate name,old name")
LAYOUT = Layout(
    [*COLUMNS, _OTHER_NAME], partial(lists.key_and_name, key="code", shape=r"[A-Z][A-Z0-9]{0,4}")
)
SAMPLE = [["UPW", "Uppalavai", ""], ["KMC", "Kamareddi", ""]]


def settle(records: list[Record], report: Report) -> list[Record]:
    records = lists.distinct(records, report, lambda values: values["code"], first_wins=True)
    for record in records:
        code = record.values["code"]
        if not validation.PLAIN_CODE.fullmatch(code):
            if "name" not in record.values:
                report.fail(record.where, f"{quoted(code)} is not a code, and has no name by it.")
            report.warn(
                "odd",
                f"{record.where}: the code {quoted(code)} is unusual. It is listed, but must be "
                "corrected before the station can have a section.",
            )
        lists.settle_name(record, "code", report)
    return records


def apply(report: Report, scribe: Scribe | None) -> None:
    listed = {station.code: station for station in Station.objects.all()}
    plain = []
    for record in report.records:
        code, name = record.values["code"], record.values["name"]
        keep = record.values.get("kept_here")
        station = listed.get(code)
        if keep and not (station and station.kept_here):
            report.warn("keep", f"{record.where}: the books of {code} will be kept here for good.")
        if station is None:
            report.new.append(Outcome(record.where, code, f"{name}; kept here" if keep else name))
            if not keep:
                plain.append(Station(code=code, name=name))
            elif scribe:
                changes.add_station(scribe, code=code, name=name, kept_here=True)
            continue
        if keep is False and station.kept_here:
            report.warn("kept", f"{record.where}: the books of {code} are kept here, and stay so.")
        before = {"name": station.name, "kept_here": station.kept_here}
        after = {
            "name": lists.better_name(record.values, "code", station.name),
            "kept_here": bool(keep or station.kept_here),
        }
        report.compared(record, code, before, after)
        if station.kept_here and after["name"] != station.name:
            # Among a national list's thousands of changes, these are the ones that matter.
            report.warn(
                "renamed",
                f"{record.where}: {code} is kept here. Its new forms will say "
                f"{quoted(str(after['name']))} instead of {quoted(station.name)}.",
            )
        if scribe and before != after:
            changes.change(scribe, station, name=after["name"])
            if keep:
                changes.keep_here(scribe, station)
    if scribe:
        scribe.add_all(plain)
