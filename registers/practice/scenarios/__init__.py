"""What can be rehearsed. Sessions keep these names, so none is ever changed."""

from registers.practice.rehearsal import Rehearsal
from registers.practice.scenarios import trains
from registers.practice.scenarios.base import Scenario
from registers.practice.scenarios.line_block import LineBlockWork
from registers.practice.scenarios.relief import Relief

SCENARIOS: dict[str, type[Scenario]] = {
    "send": trains.Send,
    "receive": trains.Receive,
    "misheard-pn": trains.MisheardPn,
    "misheard-train": trains.MisheardTrain,
    "cancellation": trains.Cancellation,
    "counter-inquiry": trains.CounterInquiry,
    "line-block": LineBlockWork,
    "relief": Relief,
}


def as_it_stands(rehearsal: Rehearsal, rung: bool = False) -> Scenario:
    return SCENARIOS[rehearsal.name](rehearsal, rehearsal.ours(), rung)
