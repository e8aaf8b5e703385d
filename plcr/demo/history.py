"""What is already in the books. Scenarios that share a section are listed oldest first."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeVar

from django.db import transaction

from plcr.demo import network
from plcr.demo.failure import Failure
from plcr.demo.full_day import FullDay
from plcr.demo.line_block import ENGINEER, LineBlock
from plcr.demo.lost_line import Interruption, SingleLineWorking
from plcr.demo.two_ends import TwoEnds
from registers.common import clock
from registers.rules import times

# In days. Records are due for disposal within eighteen months.
LONG_AGO = 600
# Longer than a day of training, so that no alarm sounds during one.
BLOCK_REMAINING = timedelta(hours=10)

Story = TypeVar("Story", bound=TwoEnds)


def days_ago(now: datetime, days: int, hour: int, minute: int) -> datetime:
    return (times.booked(now) - timedelta(days=days)).replace(hour=hour, minute=minute)


def earlier_today(
    story: type[Story], one: str, other: str, now: datetime, *, minutes: int, line: str = "single"
) -> Story:
    """A story that began `minutes` ago, or at midnight, so that today's TSR shows all of it."""
    since_midnight = max(now - days_ago(now, 0, 0, 0), timedelta(0))
    wanted = timedelta(minutes=minutes)
    span = min(wanted, since_midnight)
    return story(one, other, now - span, line=line, pace=span / wanted)


def a_failure_now_due_for_disposal(now: datetime) -> None:
    failure = Failure("BKU", "AKE", days_ago(now, LONG_AGO, 9, 20))
    failure.suspend("BKU", cause="instrument_failure")
    failure.pass_train("BKU", "17057")
    failure.resume()


def a_bad_night_on_vhf(now: datetime) -> None:
    """A failure worked on VHF, with mistakes that leave findings for the supervisor."""
    failure = Failure("KMC", "TMD", days_ago(now, 2, 1, 10))
    failure.suspend("KMC", cause="instrument_failure", means="vhf")
    failure.issue_ticket("KMC", "17064", misheard=2)
    for _ in range(3):
        failure.enter("KMC", "print_ticket")
    failure.enter("KMC", "deliver")
    failure.enter("KMC", "depart")
    failure.enter("TMD", "record_departure")
    failure.wait(45)
    failure.enter("TMD", "arrive")
    failure.enter("KMC", "record_arrival")
    failure.resume()


def a_night_failure(now: datetime) -> None:
    failure = Failure("UPW", "KMC", days_ago(now, 13, 2, 40))
    failure.suspend("KMC", cause="instrument_failure")
    failure.pass_train("KMC", "17405")
    failure.pass_train("UPW", "77644")
    failure.resume()


def maintenance_with_gates(now: datetime) -> None:
    failure = Failure("NZB", "DHP", days_ago(now, 10, 11, 15))
    failure.suspend("NZB", cause="maintenance", means="fixed_phone")
    failure.pass_train("NZB", "17057")
    failure.pass_train("DHP", "12793")
    failure.resume()


def a_refusal(now: datetime) -> None:
    failure = Failure("SCP", "UPW", days_ago(now, 7, 19, 5))
    failure.suspend("UPW", cause="instrument_failure")
    failure.ask("UPW", "17064")
    failure.enter("SCP", "refuse", reason="Shunting in progress")
    failure.enter("UPW", "record_refusal")
    failure.wait(12)
    failure.pass_train("UPW", "17064")
    failure.resume()


def single_line_working(now: datetime) -> None:
    """The DN line is lost, so that the failure on it takes the first train's caution order."""
    working = SingleLineWorking("GNP", "IPG", days_ago(now, 6, 13, 10), line="up")
    working.on_lost_line("GNP", "obstruct", reason="Rail fracture")
    working.wait(15)
    people = {"clear_by": ENGINEER, "ordered_by": "Sample Operations Manager"}
    working.work("wrong", reason="Rail fracture", place="km 281/4", **people)
    working.pass_wrong_way("IPG", "12727")
    working.work("right")
    working.pass_right_way("GNP", "17201")
    working.wait(20)
    working.on_lost_line("GNP", "remove_obstruction")
    working.end()


def an_interruption_with_a_train_too_soon(now: datetime) -> None:
    interruption, trains = Interruption("DHP", "IDL", days_ago(now, 4, 21, 5)), ["17058", "77644"]
    interruption.interrupt()
    interruption.wait(10)
    interruption.fetch_line_clear("DHP", "LE30412", trains)
    interruption.pass_train("DHP", "17058", serial="0862")
    interruption.wait(5)
    interruption.pass_train("DHP", "77644", serial="0863", already_done=True)
    interruption.wait(25)
    interruption.restore("DHP", trains)


def a_power_failure_on_the_double_line(now: datetime) -> None:
    failure = Failure("GNP", "IPG", days_ago(now, 5, 6, 50), line="dn")
    failure.suspend("IPG", cause="power_failure")
    failure.pass_train("IPG", "12723")
    failure.resume()


def a_cancelled_ticket(now: datetime) -> None:
    failure = Failure("UPW", "KMC", days_ago(now, 3, 15, 30))
    failure.suspend("UPW", cause="instrument_failure", means="fixed_phone")
    failure.issue_ticket("UPW", "77644")
    failure.wait(4)
    failure.enter("UPW", "cancel_inquiry", reason="Engine failure", ticket_recovered=True)
    failure.enter("KMC", "cancel_reply")
    failure.enter("KMC", "record_detained")
    failure.pass_train("KMC", "17058")
    failure.resume()


def a_line_block_that_overran(now: datetime) -> None:
    block = LineBlock("TMD", "THPR", days_ago(now, 1, 10, 30))
    block.take("TMD", days_ago(now, 1, 12, 30), "Tamping", "km 518/2")
    block.send("TMD", "CSM952", "track_machine", serial="4107")
    block.wait(155)
    block.take_in("TMD", "CSM952")
    block.clear()


def a_full_day(now: datetime) -> None:
    """Yesterday's trains on one run, around its line block and a failure."""
    day = FullDay(days_ago(now, 1, 0, 0))
    day.run_until("10:30")
    a_line_block_that_overran(now)
    day.fail_and_mend()
    day.run_until("23:59")


def a_caution_in_force(now: datetime) -> None:
    """It was imposed during a failure, so a train has had its caution order with its ticket."""
    failure = Failure("IDL", "SCP", days_ago(now, 1, 16, 5))
    failure.suspend("IDL", cause="instrument_failure")
    place = {"from_km": "486/3", "to_km": "486/9"}
    failure.exchange(
        "impose_caution", speed=30, reason="Bridge repairs", asked_by=ENGINEER, **place
    )
    failure.pass_train("IDL", "17058")
    failure.resume()


def a_line_block_with_a_unit_out(now: datetime) -> None:
    block = earlier_today(LineBlock, "THPR", "BKU", now, minutes=40)
    until = (times.booked(now) + BLOCK_REMAINING).replace(minute=0)
    block.take("BKU", until, "Overhead wire renewal", "km 523/6")
    block.send("BKU", "TW8107", "tower_wagon", serial="2231")


def suspended_with_the_line_free(now: datetime) -> None:
    """A failure still in force, where a new user begins: either end can open an inquiry at once."""
    failure = earlier_today(Failure, "UPW", "KMC", now, minutes=75)
    failure.suspend("UPW", cause="instrument_failure")
    failure.pass_train("UPW", "17406")
    failure.pass_train("KMC", "12793")
    failure.pass_train("UPW", "17063")


def a_train_in_the_section(now: datetime) -> None:
    failure = earlier_today(Failure, "AKE", "MZL", now, minutes=31)
    failure.suspend("MZL", cause="instrument_failure")
    failure.pass_train("AKE", "17406")
    failure.send("MZL", "17064")


def the_up_line_suspended(now: datetime) -> None:
    failure = earlier_today(Failure, "GNP", "IPG", now, minutes=25, line="up")
    failure.suspend("GNP", cause="instrument_failure")
    failure.pass_train("GNP", "12759")


SCENARIOS: list[Callable[[datetime], None]] = [
    a_failure_now_due_for_disposal,
    a_bad_night_on_vhf,
    a_night_failure,
    maintenance_with_gates,
    a_refusal,
    single_line_working,
    a_power_failure_on_the_double_line,
    an_interruption_with_a_train_too_soon,
    a_cancelled_ticket,
    a_full_day,
    a_caution_in_force,
    a_line_block_with_a_unit_out,
    suspended_with_the_line_free,
    a_train_in_the_section,
    the_up_line_suspended,
]


# One transaction spares a wait for the disk at each entry.
@transaction.atomic
def fill() -> None:
    """Turns an empty database into the training installation."""
    now = clock.now()
    with clock.set_to(days_ago(now, LONG_AGO + 1, 8, 0)):
        network.build()
    for scenario in SCENARIOS:
        scenario(now)
    network.take_up_printed_books("NZB", "DHP")
