"""Gathers all that the desk shows, from the rows of current state."""

from typing import Any

from django.conf import settings
from django.http import Http404

from registers import actions
from registers.accounts import access
from registers.desk import (
    comparison,
    connecting_trains,
    division_news,
    in_force,
    interruption,
    notices,
    offers,
    phone_script,
    polling,
    progress,
    to_write,
)
from registers.desk.active_form import ActiveForm
from registers.desk.line_status import LineStatus
from registers.journal import chain
from registers.models import Staff
from registers.paper.printed_forms import as_printed, by_hand, tickets_of
from registers.rules import terms
from registers.rules.state import Stage
from registers.state import snapshots
from tickets import ahead
from tickets.paper import CopyKind


class Desk:
    def __init__(self, staff: Staff, here: str) -> None:
        self.staff = staff
        registers = access.registers_at(staff, here)
        self.statuses = [LineStatus(snapshot) for snapshot in snapshots.read_all(registers)]

    def status(self, there: str, line: str) -> LineStatus:
        for status in self.statuses:
            if status.route[1:] == (there, line):
                return status
        raise Http404

    @property
    def version(self) -> str:
        """A hash that changes with any entry at either end, and each minute for countdowns."""
        snapshot = self.statuses[0].snapshot
        heads = sorted(journal.head for journal in snapshot.journals.values())
        return chain.digest(f"{heads} {snapshot.now:%H%M}")[:16]

    @property
    def pulse(self) -> str:
        return polling.address(self.statuses[0].snapshot.journals.values())

    @property
    def interval(self) -> int:
        """How often the desk polls, in milliseconds."""
        busy = any(status.holds or status.ctx.line.messages_pending for status in self.statuses)
        return round(1000 * (polling.BUSY_INTERVAL if busy else polling.QUIET_INTERVAL))

    @property
    def redraw_interval(self) -> int:
        """How often the desk is fetched again with no news, in milliseconds."""
        # The words about the division change with no entry.
        resting = not settings.PLCR_DIVISION and all(each.at_rest for each in self.statuses)
        return 1000 * (polling.REDRAW_AT_REST if resting else polling.REDRAW)

    def context(self, status: LineStatus, active: ActiveForm | None = None) -> dict[str, Any]:
        ticket = self._ticket(status)
        on_duty = status.snapshot.station.on_duty == self.staff.id
        coming = connecting_trains.trains_for(status, self.statuses)
        if active is None and status.next_step.step:
            preset = {"about": status.next_step.about, "unit": status.next_step.unit}
            preset |= {"train": coming[0].train} if len(coming) == 1 else {}
            form = actions.blank_form(status.snapshot, status.next_step.step, preset)
            active = ActiveForm(form, takes_focus=not ticket.get("first_print")) if form else None
        primary_actions, more_actions = offers.offers(
            status, active.form.step.name if active else ""
        )
        return {
            "desk": self,
            "status": status,
            "ctx": status.ctx,
            "active": active if on_duty else None,
            "on_duty": on_duty,
            "means": terms.MEANS[status.ctx.means],
            "progress": progress.progress(status),
            "to_say": phone_script.to_say(status, self.staff.name),
            "code_on_request": phone_script.code_on_request(status.ctx),
            "notices": [
                *notices.notices(status, self.staff),
                *connecting_trains.prompts(status, coming),
            ],
            "division": division_news.in_words(self.statuses),
            "news": list(comparison.news(status.ctx)),
            "disagreement": comparison.disagreement(status.ctx),
            "primary_actions": primary_actions if on_duty else [],
            "more_actions": more_actions if on_duty else [],
            "needs": offers.needs_the_line(status) if on_duty else [],
            "in_force": [*interruption.items(status), *in_force.items(status, self.statuses)],
            "not_yet": list(interruption.not_yet(status.ctx)),
            "to_write": [*to_write.papers_due(status), *interruption.papers_due(status.ctx)],
            "emergencies": offers.emergencies(status) if on_duty else [],
            "alarmed": [each for each in self.statuses if each.alarms],
            "due": [each for each in self.statuses if each.next_step.due],
            **ticket,
        }

    def _ticket(self, status: LineStatus) -> dict[str, Any]:
        passage = status.ctx.line.passage
        if passage is None or passage.stage != Stage.ISSUED or status.next_step.step != "deliver":
            return {}
        model, pk = tickets_of(passage)[0]
        ticket = model.objects.get(id=pk)
        if ticket.serial is None:
            return {"ticket": ticket, "by_hand": by_hand(ticket)}
        ahead.renderer.begin(as_printed(ticket, CopyKind.AUTHORITY))
        return {
            "ticket": ticket,
            "first_print": not status.snapshot.state.prints.get(status.snapshot.line),
        }

    @property
    def alarm_names(self) -> str:
        """A word for each line's alarms, which changes when they do, so that the desk sounds."""
        alarmed = (each for each in self.statuses if each.alarms)
        return " ".join(f"{each.url}{len(''.join(each.alarms))}alarm" for each in alarmed)
