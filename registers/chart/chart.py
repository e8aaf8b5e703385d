"""What the chart of one run shows, for a day or some hours of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from uuid import UUID

from registers.accounts import access
from registers.chart.gaps import Gap, gaps
from registers.chart.journeys import LONGEST_HALT, Journey, journeys
from registers.chart.legs import legs
from registers.chart.records import Records
from registers.chart.runs import Run
from registers.chart.spells import Spell, spells
from registers.common import clock
from registers.history.period import Period
from registers.journal import chain
from registers.models import Journal, Register, Section, Staff
from registers.rules.context import same_train


def registers_on(sections: Iterable[Section], reader: Staff) -> dict[UUID, Register]:
    return access.registers_of(reader).filter(section__in=list(sections)).in_bulk()


@dataclass
class Chart:
    run: Run
    # Whole hours of one day.
    period: Period
    reader: Staff
    # The one train to show, if not all.
    train: str = ""

    @property
    def day(self) -> date:
        return self.period.days[0]

    @property
    def is_live(self) -> bool:
        return self.day >= clock.now().astimezone(self.period.start.tzinfo).date()

    @property
    def hours(self) -> range:
        length = round((self.period.end - self.period.start) / timedelta(hours=1))
        return range(self.period.start.hour, self.period.start.hour + length + 1)

    @cached_property
    def records(self) -> Records:
        # A train may be standing at a station as the period begins or ends.
        around = Period(self.period.start - LONGEST_HALT, self.period.end + LONGEST_HALT)
        return Records(registers_on(self.run.sections, self.reader), around, self.reader)

    @cached_property
    def version(self) -> str:
        """It changes with any entry, with a copy's reach, and each minute. It reads no history."""
        registers = self.records.registers
        heads = sorted(Journal.objects.filter(id__in=registers).values_list("head", flat=True))
        stale = sorted(map(str, self.records.stale.items()))
        return chain.digest(chain.canonical([heads, stale, str(self.records.now)]))[:16]

    def _shows(self, began: datetime, ended: datetime) -> bool:
        return began <= self.period.end and ended >= self.period.start

    @cached_property
    def journeys(self) -> list[Journey]:
        return [
            each
            for each in journeys(legs(self.records), self.run)
            if self._shows(each.legs[0].began, each.legs[-1].ended)
            and (not self.train or same_train(each.name, self.train))
        ]

    @cached_property
    def spells(self) -> list[Spell]:
        return [each for each in spells(self.records) if self._shows(each.began, each.ended)]

    @cached_property
    def gaps(self) -> list[Gap]:
        return [gap for each in self.run.sections for gap in gaps(each, self.records, self.period)]

    @property
    def unknown(self) -> list[Gap]:
        return [each for each in self.gaps if each.station is None]
