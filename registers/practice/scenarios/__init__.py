"""What can be rehearsed. Sessions keep these names, so none is ever changed."""

from registers.practice.rehearsal import Rehearsal
from registers.practice.scenarios import trains
from registers.practice.scenarios.base import Scenario
from registers.practice.scenarios.line_block import LineBlockWork
from registers.practice.scenarios.messenger import Messenger
from registers.practice.scenarios.relief import Relief
from registers.practice.scenarios.single_line import SingleLineWorking
from registers.practice.scenarios.without_line_clear import DoubleLineInterruption

SCENARIOS: dict[str, type[Scenario]] = {
    "send": trains.Send,
    "receive": trains.Receive,
    "misheard-pn": trains.MisheardPn,
    "misheard-train": trains.MisheardTrain,
    "cancellation": trains.Cancellation,
    "counter-inquiry": trains.CounterInquiry,
    "line-block": LineBlockWork,
    "relief": Relief,
    "single-line-working": SingleLineWorking,
    "interruption-double": DoubleLineInterruption,
    "interruption-single": Messenger,
}


def as_it_stands(rehearsal: Rehearsal, rung: bool = False) -> Scenario:
    return SCENARIOS[rehearsal.name](rehearsal, rehearsal.ours(), rung)
