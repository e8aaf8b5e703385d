import re
from functools import partial

from registers.journal.scribe import Scribe
from registers.models import Train
from registers.rules.situation import train_key
from registers.setup import changes
from registers.setup.importing import cells, lists
from registers.setup.importing.report import Outcome, Record, Report
from registers.setup.importing.table import Column, Layout

# How a spreadsheet shows 17058 once it has taken it for an amount.
_AS_AMOUNT = re.compile(r"([0-9]{1,2})[,.'’]?([0-9]{3})([.,]00?)?|([0-9]{3})[.,]00?")


def number(text: str) -> str:
    key = train_key(text)
    if match := _AS_AMOUNT.fullmatch(key):
        return match[4] or match[1] + match[2]
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9/()-]*", key):
        raise ValueError("is not a train's number. Format the column as text, and type it again.")
    return cells.up_to(20)(key)


COLUMNS = [
    Column(
        "number",
        "With any leading zero, such as 07058",
        "train no,train number,train num,train nbr,trn no,tr no,t no,train code,train,गाड़ी संख्या",
        number,
        required=True,
    ),
    Column(
        "name",
        "Offered as the description when the number is typed",
        "train name,trn name,tr name,t name,name of train,name of the train,description,"
        "नाम,गाड़ी का नाम",
        required=True,
        may_be_blank=True,
    ),
]
LAYOUT = Layout(COLUMNS, partial(lists.key_and_name, key="number", shape=r"\d{3,5}[A-Z]?"))
SAMPLE = [["17057", "Devagiri Express"], ["17058", "Devagiri Express"]]


def settle(records: list[Record], report: Report) -> list[Record]:
    records = lists.distinct(records, report, lambda values: values["number"], first_wins=True)
    for record in records:
        lists.settle_name(record, "number", report)
    if short := [r for r in records if re.fullmatch("[0-9]{3,4}", r.values["number"])]:
        report.warn(
            "zeros",
            f"{len(short):,} train number{' has' if len(short) == 1 else 's have'} three or four "
            f"digits, such as {short[0].values['number']} in {short[0].where.lower()}. Leading "
            "zeros may have been lost in a spreadsheet. None was added.",
        )
    return records


def apply(report: Report, scribe: Scribe | None) -> None:
    listed = {train.number: train for train in Train.objects.all()}
    new = []
    for record in report.records:
        train = listed.get(record.values["number"])
        if train is None:
            new.append(train := Train(**record.values))
            report.new.append(Outcome(record.where, train.number, train.name))
            continue
        name = lists.better_name(record.values, "number", train.name)
        report.compared(record, train.number, {"name": train.name}, {"name": name})
        if scribe:
            changes.change(scribe, train, name=name)
    if scribe:
        scribe.add_all(new)
