"""What an SM may try about a block, a unit or a caution, in the manner of `attempts`."""

from registers.rules import blocks
from registers.rules.block_kinds import CAUTION_ORDER, KINDS
from registers.rules.state import UnitStage
from tests.walk.railway import Trip, nothing

CERTIFIER = "Sample Engineer"
# Line blocks have the most to go wrong.
ASKED_FOR = (*KINDS, "line_block", "line_block", "relief")


class UnitAttempts:
    def _one_of(self, trips):
        return self.random.choice(trips) if trips else None

    def _as_heard(self, **said):
        misheard = self.random.choice(list(said)) if self.chance("mishearing") else None
        return {
            name: self.walk.fresh(name) if name == misheard else value
            for name, value in said.items()
        }

    def ask_block(self):
        kind = self.random.choice(ASKED_FOR)
        if blocks.leader(self.ctx.line, from_here=True):
            kind = self.random.choice(("following_trolley", "relief", kind))
        unit, back = self.walk.fresh("unit"), self.random.random() < 0.3
        return {"kind": kind, "unit": unit, "comes_back": back}, nothing

    def grant_block(self):
        asked = blocks.chosen(block for block in self.far.line.blocks if not block.granted)
        if asked is None:
            return {"kind": "shunt", "unit": self.walk.fresh("unit")}, nothing
        unit = self._as_heard(unit=asked.units[0].name) if asked.units else {}
        return {"kind": asked.kind, "pn": self.walk.fresh("pn"), **unit}, nothing

    def receive_block(self):
        return ({"pn": self.walk.fresh("pn")} if self.chance("mishearing") else {}), nothing

    def permit_unit(self):
        return {
            "unit": self.walk.fresh("unit"),
            "pn": self.walk.fresh("pn"),
            "unit_kind": self.random.choice(("tower_wagon", "track_machine", "material_train")),
            "clears_at": self.walk.codes[self.end if self.random.random() < 0.25 else 1 - self.end],
        }, nothing

    def _to_send(self):
        """A unit that the other end has permitted at some time, or one that it never has."""
        known = {trip.name for trip in self.track.trips}
        trips = blocks.trips(blocks.remembered(self.far.line))
        units = [unit for _, unit in trips if not unit.from_here and unit.name not in known]
        unit = self._one_of([each for each in units if each.name][-2:])
        if unit is None:
            return {"unit": self.walk.fresh("unit"), "pn": self.walk.fresh("pn")}
        end = self.walk.codes[1 - self.end if unit.clears_here else self.end]
        return {"unit": unit.name, "pn": unit.pn, "clears_at": end}

    def send_unit(self):
        given, late = self._to_send(), self.chance("too late") and self.chance("rogue")
        given |= self._as_heard(pn=given["pn"])

        def sent():
            block, unit = blocks.unaccounted(self.walk.ctx(self.end, self.line).line, given["unit"])
            self.track.trips.append(Trip(unit.name, self.end, block.kind, late, left=late))
            self.track.unguarded |= late
            if unit.form == CAUTION_ORDER:
                self._warn(unit.name)

        return given | {"already_done": late}, sent

    def unit_arrived(self):
        here = [trip for trip in self.track.trips if trip.came_in in (None, self.end)]
        trip = self._one_of([each for each in here if not each.entered])
        if trip is None:
            return None

        def entered():
            trip.came_in, trip.left, trip.entered = self.end, True, True

        pn = self.walk.fresh("pn")
        return {"unit": trip.name, "pn": pn, "already_done": trip.without_leave}, entered

    def _outstanding(self):
        return self._one_of([unit.name for _, unit in blocks.outstanding(self.ctx.line)])

    def record_unit_arrived(self):
        name = self._outstanding()
        return name and ({"unit": name}, nothing)

    def cancel_unit(self):
        """The sender can have its authority back only while the unit is still at his station."""
        withdrawn = [
            unit.name
            for _, unit in blocks.outstanding(self.far.line)
            if not unit.from_here and not blocks.unaccounted(self.ctx.line, unit.name)
        ]
        name = self._one_of([each for each in (self._outstanding(), *withdrawn) if each])
        own = [trip for trip in self.track.trips if trip.name == name and trip.origin == self.end]
        if name is None or any(trip.left for trip in own):
            return None

        def cancelled():
            for trip in own:
                trip.came_in, trip.entered = self.end, True

        return {"unit": name, "ticket_recovered": True}, cancelled

    def clear_block(self):
        block = self._one_of(self.ctx.line.blocks)
        return {"about": block and block.id, "certified_by": CERTIFIER}, nothing

    def declared_blocks(self):
        """What the two ends agree is out, for a recovery. The form takes one kind of block."""
        units = {trip.name: (trip.kind, trip.origin, None) for trip in self.track.out}
        for block, unit in blocks.outstanding(self.far.line):
            if unit.name in units or (unit.from_here and unit.stage == UnitStage.PERMITTED):
                units[unit.name] = block.kind, 1 - self.end if unit.from_here else self.end, unit.pn
        kinds = {kind for kind, _, _ in units.values()}
        held = [block.kind for block in blocks.with_several_units(self.far.line.blocks)]
        self.track.unguarded |= len(kinds) > 1 or bool(self.far.line.blocks and not units)

        def listed(end):
            return ", ".join(
                f"{name} PN {pn}" if pn else name
                for name, (_, origin, pn) in units.items()
                if origin == end
            )

        return {
            "block_kind": min(kinds or held, default=None),
            "units_sent": listed(self.end),
            "units_permitted": listed(1 - self.end),
        }

    def impose_caution(self):
        name = self.random.choice(("Bridge", "Fracture"))
        return {"caution": name}, lambda: self.track.cautions[self.end].add(name)

    def cancel_caution(self):
        name = self._one_of(sorted(self.track.cautions[self.end]))
        return name and ({"caution": name}, lambda: self.track.cautions[self.end].discard(name))

    def advise_notice_station(self):
        name = self._one_of(sorted(self.walk.cautions_known(self.end)))
        return name and ({"caution": name}, lambda: self.track.advised.add((self.end, name)))

    def _warn(self, name):
        self.track.warned[name] = self.walk.cautions_known(self.end)

    def issue_caution(self):
        sending = self.ours and self.ours.end == "X" and self.ours.stage != "departed"
        name = self.ours.train if sending else self._to_send()["unit"]
        return {"unit": name}, lambda: self._warn(name)
