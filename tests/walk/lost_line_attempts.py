"""What an SM may try in single line working or an interruption, in the manner of `attempts`."""

from registers.common import clock
from registers.rules import movements
from registers.rules.movements import MESSENGER, RETURN, TRAIN
from registers.rules.procedures import single_line
from tests.walk.railway import Movement, nothing
from tests.walk.unit_attempts import CERTIFIER, UnitAttempts


class LostLineAttempts(UnitAttempts):
    def work_single_line(self):
        ours, theirs = self.ctx.book.single_line, self.far.book.single_line
        way = self.random.choice(("wrong", "right"))
        if theirs and not single_line.alike(ours, theirs) and not self.chance("mishearing"):
            way = theirs.way.value
        return {"way": way, "pn": self.walk.fresh("pn")}, nothing

    def end_single_line(self):
        certifier = CERTIFIER if self.random.random() < 0.8 else ""
        return {"certified_by": certifier, "pn": self.walk.fresh("pn")}, nothing

    def _on_their_way(self, *kinds):
        theirs = (each for each in self.track.moving if each.origin != self.end)
        return [each for each in theirs if not kinds or each.kind in kinds]

    def restore(self):
        told = [] if self.chance("hearsay") else [each.name for each in self._on_their_way()]
        told += [self.walk.fresh("train")] if self.chance("mishearing") else []
        return {"still_out": told if self.ctx.receives_on(self.line) else None}, nothing

    def _sending(self, given, name, kind, paper=dict):
        late = kind != RETURN and self.chance("too late") and self.chance("rogue")

        def sent():
            known = {"left": late, "sent_at": clock.now(), "paper": paper()}
            self.track.movements.append(Movement(name, self.end, kind, late, **known))
            # With no wire, nothing can tell a paired end that it has entered an arrival too early.
            early = any(run.train in self.track.entered_as_arrived for run in self.track.holding)
            self.track.unguarded |= late or (early and not self.walk.on_one_server)

        return given | {"already_done": late}, sent

    def _train_to_send(self):
        """A train that is granted, or else one that has been given a caution order."""
        known = [each.name for each in movements.granted_to_us(self.ctx.line)]
        known = known or [paper.train for paper in self.ctx.line.papers]
        gone = {each.name for each in self.track.movements}
        return self._one_of([name for name in known if name not in gone]) or self.walk.fresh(
            "train"
        )

    def issue_caution(self):
        if not self.ctx.book.interrupted or self.ours or self.ctx.line.blocks:
            return super().issue_caution()
        name = self._train_to_send()
        return {"unit": name}, lambda: self._warn(name)

    def send_train(self):
        name = self._train_to_send()
        return self._sending({"unit": name}, name, TRAIN)

    def send_messenger(self):
        waiting = [self.walk.fresh("train") for _ in range(self.random.choice((0, 1, 1, 2)))]
        given = {"unit": self.walk.fresh("unit"), "pn": self.walk.fresh("pn"), "waiting": waiting}

        def paper():
            sent = movements.own_messenger(self.walk.ctx(self.end, self.line).line)
            return given | {"cancels": list(sent.cancels)}

        return self._sending(given, given["unit"], MESSENGER, paper)

    def return_messenger(self):
        visitor = movements.visitor(self.ctx.line)
        if visitor is None:
            return {}, nothing
        granted = [name for name in visitor.trains if self.random.random() < 0.8]
        given = {"granted": granted, "pn": self.walk.fresh("pn")}
        return self._sending(given, visitor.name, RETURN, given.copy)

    def _entering(self, kinds, typed):
        came = self._one_of(self._on_their_way(*kinds))

        def entered():
            came.came_in, came.left = self.end, True

        return came and (typed(came), entered)

    def _as_read(self, came):
        return came.paper | self._as_heard(pn=came.paper["pn"])

    def messenger_arrived(self):
        return self._entering([MESSENGER], self._as_read)

    def messenger_returned(self):
        return self._entering([RETURN], self._as_read)

    def train_arrived(self):
        return self._entering([], lambda came: {"unit": came.name})

    def record_train_arrived(self):
        own = self._one_of(movements.out(self.ctx.line))
        return own and ({"unit": own.name}, nothing)

    def cancel_train(self):
        """What has left is cancelled only if it is a messenger, and has turned back."""
        granted = (each for each in movements.awaited(self.far.line) if each.pn)
        named = self._one_of([*movements.out(self.ctx.line), *granted])
        trips = [each for each in self.track.movements if named and each.name == named.name]
        ours = [each for each in trips if each.origin == self.end]
        out = [each for each in ours if each.came_in is None]
        went = any(each.came_in == 1 - self.end for each in ours)
        if named is None or went or any(each.left and each.kind == TRAIN for each in out):
            return None

        def cancelled():
            for each in out:
                each.came_in = self.end

        never_ran = not any(each.left for each in out)
        return {"unit": named.name, "ticket_recovered": True, "never_ran": never_ran}, cancelled
