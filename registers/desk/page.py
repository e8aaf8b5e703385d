"""Gathers all that the desk shows, from the rows of current state."""

from typing import Any

from django.http import Http404

from registers import actions
from registers.accounts import access
from registers.desk import comparison, notices, offers, onward, progress, pulse, words
from registers.desk.card import Card
from registers.desk.work import Work
from registers.journal import chain
from registers.models import Register, Staff
from registers.rules import terms
from registers.rules.state import Stage
from registers.state import snapshots
from tickets.models import TICKETS
from tickets.paper import ticket_wording


def own_registers(staff: Staff, here: str) -> list[Register]:
    registers = snapshots.registers_of_station(staff.station_id) if staff.station_id else ()
    # With none, the slower way tells an empty station from somebody else's.
    return [each for each in registers if each.here.code == here] or access.registers_at(
        staff, here
    )


class Desk:
    def __init__(self, staff: Staff, here: str) -> None:
        self.staff = staff
        self.cards = [Card(where) for where in snapshots.read_all(own_registers(staff, here))]

    def card(self, there: str, line: str) -> Card:
        for card in self.cards:
            if card.route[1:] == (there, line):
                return card
        raise Http404

    @property
    def version(self) -> str:
        """Changes with any entry at either end, and each minute for the countdowns."""
        where = self.cards[0].where
        heads = sorted(journal.head for journal in where.journals.values())
        return chain.digest(f"{heads} {where.now:%H%M}")[:16]

    @property
    def pulse(self) -> str:
        return pulse.address(self.cards[0].where.journals.values())

    @property
    def interval(self) -> int:
        """In milliseconds."""
        busy = any(card.holds or card.s.line.messages_pending for card in self.cards)
        return round(1000 * (pulse.BUSY_INTERVAL if busy else pulse.QUIET_INTERVAL))

    def context(self, card: Card, work: Work | None = None) -> dict[str, Any]:
        ticket = self._ticket(card)
        on_duty = card.where.station.on_duty == self.staff.id
        coming = onward.trains_for(card, self.cards)
        if work is None and card.turn.step:
            preset = {"train": coming[0].train} if len(coming) == 1 else {}
            form = actions.draw(card.where, card.turn.step, preset)
            work = Work(form, takes_focus=not ticket.get("first_print")) if form else None
        near, far = offers.offers(card, work.form.step.name if work else "")
        return {
            "desk": self,
            "card": card,
            "s": card.s,
            "work": work if on_duty else None,
            "work_title": work and offers.title(card, work.form.step, as_offered=False),
            "on_duty": on_duty,
            "means": terms.MEANS[card.s.means],
            "progress": progress.progress(card),
            "to_say": words.to_say(card, self.staff.name),
            "code_on_request": words.code_on_request(card.s),
            "notices": [*notices.notices(card, self.staff), *onward.prompts(card, coming)],
            "news": list(comparison.news(card.s)),
            "disagreement": comparison.disagreement(card.s),
            "near": near if on_duty else [],
            "far": far if on_duty else [],
            "emergencies": offers.emergencies(card) if on_duty else [],
            "alarmed": [each for each in self.cards if each.alarms],
            "due": [each for each in self.cards if each.turn.due],
            **ticket,
        }

    def _ticket(self, card: Card) -> dict[str, Any]:
        passage = card.s.line.passage
        if passage is None or passage.stage != Stage.ISSUED or card.turn.step != "deliver":
            return {}
        ticket = TICKETS[passage.direction].objects.get(id=passage.ticket)
        if ticket.serial is None:
            return {"ticket": ticket, "by_hand": ticket_wording(ticket)}
        return {"ticket": ticket, "first_print": not card.where.state.prints.get(card.where.line)}
