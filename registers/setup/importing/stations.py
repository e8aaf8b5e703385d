"""Imports a list of stations."""

import re
from functools import partial

from registers.network import changes, validation
from registers.setup.importing import cells, lists
from registers.setup.importing.applying import Applying
from registers.setup.importing.headings import Column, Layout
from registers.setup.importing.report import Outcome, Record, Report, quoted

COLUMNS = [
    Column(
        "code",
        "Such as KMC",
        "station code,stn code,s code,st code,sta code,stn cd,alpha code,railway code,ref,"
        "station codes,stop code,कोड,स्टेशन कोड",
        cells.code,
        required=True,
        guesses="stn,station,stop id,station id,stn id,station cd,abbreviation,abbr,key,id",
        shape=re.compile(r"[A-Za-z][A-Za-z0-9]{0,5}").fullmatch,
    ),
    Column(
        "name",
        "As it is printed on forms",
        "station name,stn name,s name,st name,sta name,name of station,name of the station,"
        "name en,name english,english name,stop name,station,stn,नाम,स्टेशन का नाम",
        required=True,
        is_name=True,
        guesses="title,label,english,en,value",
        shape=cells.has_a_letter,
    ),
    Column(
        "kept_here",
        "Yes if this installation keeps the station's books",
        "kept,books kept here",
        cells.yes_or_no,
    ),
]
_OTHER_NAME = Column(
    "other_name", "", "name in datameet,alt name,alternate name,old name", is_name=True
)
LAYOUT = Layout(
    [*COLUMNS, _OTHER_NAME],
    partial(lists.key_and_name, key="code", shape=re.compile(r"[A-Z][A-Z0-9]{0,4}").fullmatch),
    foreign="zone state district division city country pin zip postal train route agency "
    "source destination origin from to next previous parent file",
)
SAMPLE = [["UPW", "Uppalavai", ""], ["KMC", "Kamareddi", ""]]


def settle(records: list[Record], report: Report) -> list[Record]:
    records = lists.distinct(records, report, lambda values: values["code"], first_wins=True)
    for record in records:
        code = record.values["code"]
        if not validation.PLAIN_CODE.fullmatch(code):
            if "name" not in record.values:
                report.fail(record.where, f"{quoted(code)} is not a code, and has no name by it.")
                continue
            report.warn(
                "odd",
                f"{record.where}: the code {quoted(code)} is unusual. It is listed, but must be "
                "corrected before the station can have a section.",
            )
        lists.settle_name(record, "code", report)
    return [record for record in records if record.where not in report.faults]


def apply(work: Applying) -> None:
    report = work.report
    for record in report.records:
        code, name = record.values["code"], record.values["name"]
        if wanted := record.values.get("kept_here"):
            work.ask_to_keep(record, code)
        station, keep = work.stations.get(code), code in work.to_keep
        if keep and not (station and station.kept_here):
            report.warn("keep", f"{record.where}: the books of {code} will be kept here.")
        if station is None:
            report.new.append(Outcome(record.where, code, f"{name}; kept here" if keep else name))
            work.stations[code] = changes.add_station(
                work.draft, code=code, name=name, kept_here=False
            )
            continue
        if wanted is False and station.kept_here:
            report.warn(
                "kept", f"{record.where}: {code} stays kept here. Its own page can undo that."
            )
        name = lists.better_name(record, station.name)
        before = {"name": station.name, "kept_here": station.kept_here}
        report.compared(
            record, code, before, {"name": name, "kept_here": keep or station.kept_here}
        )
        if station.kept_here and name != station.name:
            # Among a national list's thousands of changes, these are the ones that matter.
            report.warn(
                "renamed",
                f"{record.where}: {code} is kept here. Its new forms will say "
                f"{quoted(name)} instead of {quoted(station.name)}.",
            )
        changes.change(work.draft, station, name=name)
