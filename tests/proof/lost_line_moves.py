"""What an SM may type in single line working or an interruption, whatever has really happened."""

from itertools import combinations

from registers.rules import movements
from registers.rules.procedures.interruption import StillOut
from registers.rules.procedures.messenger import MessengerDetails
from registers.rules.procedures.single_line import Spell
from registers.rules.state import Way
from tests.proof import block_moves
from tests.proof.block_moves import MISHEARD_NAME, MISHEARD_PN, train_from
from tests.proof.world import STATIONS

CODED = {
    *block_moves.CODED,
    *("messenger_arrived", "messenger_returned", "record_train_arrived", "cancel_train"),
}
# Added to a messenger's private number, it gives that of the grants which it takes back.
REPLY = 10


def subsets(names):
    return [each for size in range(len(names) + 1) for each in combinations(names, size)]


class Typing(block_moves.Typing):
    @property
    def on_first_line(self):
        return self.line.name == self.config.lines[0]

    def once_on_line(self, what, **way):
        return self.once(f"{what} on {self.line.name}", **way)

    def any_time(self, what, **way):
        return {"id": f"{self.here} {what}, as any", **way}

    def late_too(self, ways):
        late = [way | {"already_done": True} for way in ways if self.config.without_leave]
        return [*ways, *late]

    def has_train(self, end):
        return end in (self.config.trains if self.on_first_line else self.config.second_line_trains)

    def train_from(self, end):
        return train_from(end) if self.on_first_line else f"{STATIONS[end]}200"

    def obstruct(self):
        may = self.end in self.config.troubled and self.line.name in self.config.lost
        return [self.once_on_line("obstructs")] if may else []

    def work_single_line(self):
        spells = self.config.spells
        if self.config.in_order:
            done = sum(each.startswith(f"{self.here} works") for each in self.spent)
            spells = spells[done : done + 1] if self.book.single_line or not done else ()
        for line, way in spells:
            for disabled in (False, True) if line == self.line.name else ():
                yield self.once_on_line(f"works {way}", details=Spell(Way(way), "", disabled))

    def end_single_line(self):
        return [{}, {"certified_by": ""}] if self.on_first_line else []

    def interrupt(self):
        times = range(self.config.interruptions[self.end] if self.on_first_line else 0)
        ways = (self.once(f"is cut off {n}") for n in times)
        return [way for way in ways if way["id"] not in self.spent][:1]

    def errands(self, end):
        """That end's messengers, each with its PN."""
        return [(n, each) for n, each in enumerate(self.config.messengers, 61) if each.end == end]

    def trains(self, end):
        waiting = [name for _n, each in self.errands(end) for name in each.waiting]
        return list(dict.fromkeys([*waiting, *(n for at, n in self.config.others if at == end)]))

    def sent_by(self, end):
        engines = (each.name for each in self.config.messengers)
        return [*dict.fromkeys(engines), *self.trains(end)]

    def every_name(self):
        misheard = [MISHEARD_NAME] if self.config.mishearing else []
        return dict.fromkeys([*self.sent_by(0), *self.sent_by(1), *misheard])

    def restore(self):
        if not self.on_first_line:
            return
        yield self.any_time("restores")
        sent = self.sent_by(1 - self.end) + [MISHEARD_NAME] * self.config.mishearing
        may_come = self.config.hearsay and self.line.name != self.config.layouts[self.end].sends
        for names in subsets(sent)[1:] if may_come else ():
            told = StillOut(tuple((self.line.name, name) for name in names))
            yield self.once("hears what is out", details=told)

    def send_messenger(self):
        ways = [
            self.once(f"sends {n}", unit=each.name, pn=n, details=MessengerDetails(each.waiting))
            for n, each in self.errands(self.end)
        ]
        return self.late_too([way for way in ways if way["id"] not in self.spent][:1])

    def misread(self, way, **wrong):
        return [
            way,
            *(way | {name: value} for name, value in wrong.items() if self.config.mishearing),
        ]

    def messenger_arrived(self):
        for n, each in self.errands(1 - self.end):
            for cancels in subsets(self.trains(1 - self.end)):
                paper = MessengerDetails(each.waiting, cancels)
                way = self.once(f"has {n} in", unit=each.name, pn=n, details=paper)
                wrong = {"unit": MISHEARD_NAME, "pn": MISHEARD_PN, "details": MessengerDetails()}
                yield from self.late_too(self.misread(way, **wrong))

    def replies(self, n, end):
        """Each answer that a messenger from that end could take back."""
        asked = self.trains(end) + [MISHEARD_NAME] * self.config.mishearing
        return [
            {"pn": n + REPLY if granted else None, "details": MessengerDetails(granted)}
            for granted in subsets(asked)
        ]

    def return_messenger(self):
        visitor = movements.visitor(self.line)
        for n, _errand in self.errands(1 - self.end):
            if visitor and visitor.pn == n:
                # It may be cancelled and sent back afresh, with a new private number.
                again = self.config.mishaps and f"{self.here} returns {n}" in self.spent
                n += again * REPLY
                for reply in self.replies(n, 1 - self.end):
                    yield self.once(f"returns {n}", **reply)

    def messenger_returned(self):
        own = movements.own_messenger(self.line)
        for again in range(1 + self.config.mishaps) if own else ():
            for reply in self.replies(own.pn + again * REPLY, self.end):
                way = self.once(f"has {own.pn} back", **reply)
                yield from self.misread(way, **{"pn": MISHEARD_PN} if reply["pn"] else {})

    def send_train(self):
        """Each train goes once for each messenger that asks for it, or each time it is listed."""
        listed = [name for _n, each in self.errands(self.end) for name in each.waiting]
        listed += [name for end, name in self.config.others if end == self.end]
        ways = (self.once(f"sends train {n}", unit=name) for n, name in enumerate(listed))
        first = {way["unit"]: way for way in list(ways)[::-1] if way["id"] not in self.spent}
        return self.late_too(list(first.values())) if self.on_first_line else []

    def train_arrived(self):
        for name in self.every_name():
            way = self.any_time(f"has {name} in after {len(self.line.movements)}", unit=name)
            yield from self.late_too([way])
            if self.config.mishaps:
                yield way | {"incomplete": True}

    def record_train_arrived(self):
        return [{"unit": name} for name in self.every_name()]

    def cancel_train(self):
        for name in self.every_name():
            yield from ({"unit": name}, {"unit": name, "ticket_recovered": True})
            if any(name == each.name for _n, each in self.errands(self.end)):
                yield {"unit": name, "ticket_recovered": True, "never_ran": True}
        # A paired end types the private number of a grant that never reached it.
        for n, each in self.errands(self.end) if self.config.link == "paired" else ():
            for pn in (n + REPLY, n + 2 * REPLY):
                if f"{STATIONS[1 - self.end]} returns {pn - REPLY}" in self.spent:
                    for name in each.waiting:
                        yield self.once(f"gives up {name} {pn}", unit=name, pn=pn)

    def deliver_papers(self):
        return [{}]

    def issue_caution(self):
        return [self.any_time(f"warns {name}", unit=name) for name in self.trains(self.end)]
