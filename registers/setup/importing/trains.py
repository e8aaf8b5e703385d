"""Imports a list of trains."""

import re
from functools import partial
from itertools import accumulate

from registers.models import Train
from registers.network import changes
from registers.rules import trains
from registers.rules.context import train_key, western_digits
from registers.setup.importing import cells, lists
from registers.setup.importing.applying import Applying
from registers.setup.importing.headings import Column, Layout
from registers.setup.importing.report import Outcome, Record, Report, quoted

# How a spreadsheet shows 17058 once it has taken it for an amount.
_AS_AMOUNT = re.compile(r"([0-9]{1,2})[,.'’]?([0-9]{3})([.,]00?)?|([0-9]{3})[.,]00?")
_DIRECTION = re.compile(r"\(? ?(?<![A-Z])(UP|DN|DOWN)\b\.? ?\)?")
_SEVERAL = re.compile(r"[0-9]{4,5}( ?([/,;&+ -]|AND) ?[0-9]{4,5})+")
# Trains with the figures in common left out after the first, such as 17063/64.
_SHORTENED = re.compile(r"[0-9]{4,5}( ?/ ?[0-9]{1,3})+|[0-9]{5}([ -][0-9]{2})+")
_STRAY = " ,;.:'\"‘’`/-"


def _next_ending_in(before: str, ending: str) -> str:
    """The nearest number with that ending, so that 12599/00 is 12600 and 17064/63 is 17063."""
    step, same = 10 ** len(ending), int(before[: -len(ending)] + ending)
    nearest = min((same, same + step), key=lambda each: abs(each - int(before)))
    return str(nearest).zfill(len(before))


def numbers(text: str) -> list[str]:
    """The trains that a cell names, each as the desk looks it up."""
    bare = _DIRECTION.sub("", western_digits(text).upper()).strip(_STRAY)
    key = train_key(bare)
    if match := _AS_AMOUNT.fullmatch(key):
        return [match[4] or match[1] + match[2]]
    if _SEVERAL.fullmatch(bare) or _SEVERAL.fullmatch(key):
        return re.findall("[0-9]+", bare if _SEVERAL.fullmatch(bare) else key)
    if _SHORTENED.fullmatch(bare):
        return list(accumulate(re.findall("[0-9]+", bare), _next_ending_in))
    if re.fullmatch("[0-9]{5}", without_commas := key.replace(",", "")):
        return [without_commas]
    if cells.says_nothing(key) or not re.fullmatch(r"[A-Z0-9][A-Z0-9/()-]*", key):
        raise ValueError("is not a train's number. Format the column as text, and type it again.")
    return [cells.up_to(20)(key)]


def _is_number(text: str) -> bool:
    """Whether a cell holds only train numbers, strictly enough to tell a list with no header by."""
    return cells.fits(numbers, text) and all(
        re.fullmatch(r"[0-9]{3,5}[A-Z]?", number) for number in numbers(text)
    )


def _kind(text: str) -> str:
    named = {cells.word(name): name for name in trains.KINDS}
    return named.get(cells.word(text)) or trains.suggested_by(text)


COLUMNS = [
    Column(
        "number",
        "With any leading zero, such as 07058",
        "train no,train number,train num,train nbr,trn no,tr no,t no,train code,train,गाड़ी संख्या",
        numbers,
        required=True,
        guesses="route short name,trip short name,route id,trip id,train id,no,num,code,key,id",
        shape=_is_number,
    ),
    Column(
        "name",
        "Offered as the description when the number is typed",
        "train name,trn name,tr name,t name,name of train,name of the train,description,"
        "route long name,नाम,गाड़ी का नाम",
        is_name=True,
        guesses="title,label,trip headsign,english,en,value",
        shape=cells.has_a_letter,
    ),
    Column(
        "kind",
        "Such as goods, light engine or material train. Any other is taken to carry passengers",
        "kind of train,train kind,train type,type of train",
        _kind,
    ),
]
LAYOUT = Layout(
    COLUMNS,
    partial(lists.key_and_name, key="number", shape=_is_number, may_stand_alone=True),
    foreign="station stn stop source destination origin from to zone agency serial sl sr "
    "platform coach sequence file short",
)
SAMPLE = [["17057", "Devagiri Express", "passenger"], ["17058", "Devagiri Express", "passenger"]]


def settle(records: list[Record], report: Report) -> list[Record]:
    records = [
        Record(record.where, record.values | {"number": number}, record.name_in_doubt)
        for record in records
        for number in record.values["number"]
    ]
    records = lists.distinct(records, report, lambda values: values["number"], first_wins=True)
    for record in records:
        if report.columns and "name" in report.columns.places:
            lists.settle_name(record, "number", report)
        else:
            record.values["name"], record.name_in_doubt = "", True
    for record in (each for each in records if not _is_number(each.values["number"])):
        odd = quoted(record.values["number"])
        report.warn(
            "odd", f"{record.where}: {odd} is an unusual number, and was taken as one train."
        )
    if short := [r for r in records if re.fullmatch("[0-9]{3,4}", r.values["number"])]:
        report.warn(
            "zeros",
            f"{len(short):,} train number{' has' if len(short) == 1 else 's have'} three or four "
            f"digits, such as {short[0].values['number']} in {short[0].where.lower()}. Leading "
            "zeros may have been lost in a spreadsheet. None was added.",
        )
    return records


def apply(work: Applying) -> None:
    report, listed = work.report, {train.number: train for train in Train.objects.all()}
    for record in report.records:
        train = listed.get(record.values["number"])
        if train is None:
            train = work.draft.add(Train(**record.values))
            report.new.append(Outcome(record.where, train.number, train.name))
            continue
        name = lists.better_name(record, train.name)
        after = {"name": name, "kind": record.values.get("kind") or train.kind}
        report.compared(record, train.number, {"name": train.name, "kind": train.kind}, after)
        changes.change(work.draft, train, **after)
