"""What an SM may type in a search of blocks, whatever has really happened."""

from datetime import timedelta

from registers.rules import blocks, papers
from registers.rules.block_kinds import KINDS
from registers.rules.procedures.block import BlockDetails
from registers.rules.procedures.unit_out import UnitDetails
from registers.rules.state import CautionInForce, Stage
from tests.proof.moves import said
from tests.proof.world import NOW, STATIONS

MISHEARD_NAME, MISHEARD_PN, ARRIVAL_PN = "X9", 99, 50
# The steps that read nothing typed.
BLANK = {
    *("issue", "deliver", "depart", "record_departure", "arrive", "record_arrival", "cancel_reply"),
    *("record_detained", "confirm_arrival", "record_return", "restore"),
}
CODED = {
    *("grant", "receive", "issue", "record_departure", "confirm_arrival", "record_arrival"),
    *("record_detained", "record_return", "grant_block", "receive_block", "send_unit"),
    *("unit_arrived", "record_unit_arrived", "cancel_unit"),
}


def train_from(end):
    return f"{STATIONS[end]}100"


class Typing:
    """One end's entries. Each method gives the ways of trying the step of its name.

    An entry with an id of its own is made only once, which keeps the search finite.
    """

    def __init__(self, config, end, book, line, spent):
        self.config, self.end, self.book, self.spent = config, end, book, spent
        self.line, self.here = book.line(line), STATIONS[end]

    def entries(self, name):
        ways = getattr(self, name, None)
        if name in BLANK and not ways:
            return [said(self.line.name)]
        assert ways, f"Give `Typing` a method for {name}, or list it in BLANK."
        entries = (said(self.line.name, **way) for way in ways())
        return [entry for entry in entries if entry.id not in self.spent]

    def once(self, what, **way):
        return {"id": f"{self.here} {what}", **way}

    def heard(self, spoken, wrong):
        return (spoken, wrong) if self.config.mishearing else (spoken,)

    def pns(self, pn, last):
        return dict.fromkeys((pn, last or pn))

    def has_train(self, end):
        return end in self.config.trains

    def train_from(self, end):
        return train_from(end)

    def open_inquiry(self):
        return [self.once(f"sends on {self.line.name}")] if self.has_train(self.end) else []

    def open_reply(self):
        return [self.once(f"receives on {self.line.name}")] if self.has_train(1 - self.end) else []

    def ask(self):
        back = NOW + timedelta(hours=1) if self.config.comes_back else None
        return [{"train": self.train_from(self.end), "message_number": 1, "returns_by": back}]

    def grant(self):
        return [{**self.ask()[0], "train": self.train_from(1 - self.end), "pn": 41 - self.end}]

    def ask_on_instrument(self):
        return [way | self.ask()[0] for way in self.open_inquiry()]

    def grant_on_instrument(self):
        return [way | self.grant()[0] for way in self.open_reply()]

    def receive(self):
        return [{"pn": 40 + self.end}]

    def state_detained(self):
        return [{"train": self.train_from(self.end), "pn": 40 + self.end}]

    def cancel_inquiry(self):
        return [] if self.line.passage.stage == Stage.DEPARTED else self.arrive_back()

    def arrive_back(self):
        return [{"ticket_recovered": True}]

    def obstruct(self):
        return [self.once("obstructs")] if self.end in self.config.troubled else []

    def interrupt(self):
        return [self.once("is cut off")] if self.end in self.config.troubled else []

    def remove_obstruction(self):
        return [{}]

    def requests(self, end):
        """That end's blocks, each with its number, which is also its PN."""
        return [(n, each) for n, each in enumerate(self.config.blocks, 1) if each.end == end]

    def ask_block(self):
        for n, block in self.requests(self.end):
            yield self.once(f"asks {n}", kind=block.kind, unit=block.unit, number=str(n))

    def grant_block(self):
        for n, block in self.requests(1 - self.end):
            again = " again" if f"{self.here} grants {n}" in self.spent else ""
            for unit in self.heard(block.unit, MISHEARD_NAME) if block.unit else [""]:
                for pn in self.pns(n, self.book.last_pn_given):
                    way = {"kind": block.kind, "unit": unit, "refers_to": str(n), "pn": pn}
                    yield self.once(f"grants {n}{again}", **way)

    def receive_block(self):
        for block in self.line.blocks:
            if not block.granted:
                for n, _request in self.requests(self.end):
                    for pn in self.heard(n, MISHEARD_PN):
                        yield {"about": block.id, "pn": pn}

    def extend_block(self):
        return [{"about": block.id} for block in self.line.blocks]

    def clear_block(self):
        for block in self.line.blocks:
            yield {"about": block.id}
            if block.granted and KINDS[block.kind].excuses:
                excused = BlockDetails(excused=True)
                yield {"about": block.id, "certified_by": "", "details": excused}
            if block.kind == "relief" and self.config.link == "paired":
                yield {"about": block.id, "details": BlockDetails(given_up=True)}
            if self.book.last_pn_given:
                yield {"about": block.id, "pn": self.book.last_pn_given}
        for n, _request in self.requests(1 - self.end) if self.config.link == "linked" else ():
            yield self.once(f"refuses {n}", about=f"{STATIONS[1 - self.end]} asks {n}")

    def units(self, end):
        """The trips from that end that need a permit, each with its PN."""
        return [(n, each) for n, each in enumerate(self.config.units, 11) if each.end == end]

    def under(self, unit):
        """The id of the unit's block. With none, the rules choose."""
        return next((block.id for block in self.line.blocks if block.kind == unit.block), "")

    def permit_unit(self):
        for n, unit in self.units(1 - self.end):
            way = {"about": self.under(unit), "details": UnitDetails(unit.kind, unit.through)}
            earlier = [m for m, each in self.units(unit.end) if m < n and each.name == unit.name]
            if all(f"{self.here} permits {m}" in self.spent for m in earlier):
                if self.config.keeps_last_pn and self.config.link == "linked":
                    # The block's own PN may be the last that the sender received.
                    earlier.append(1)
                for name in self.heard(unit.name, MISHEARD_NAME):
                    for pn in (*self.pns(n, self.book.last_pn_given), *earlier):
                        yield self.once(f"permits {n}", unit=name, pn=pn, **way)

    def send_unit(self):
        ways = [
            {"unit": block.unit, "details": UnitDetails()}
            for _n, block in self.requests(self.end)
            if block.unit
        ]
        late = list(ways)
        for n, unit in self.units(self.end):
            details = UnitDetails(unit.kind, unit.through, order=f"order {n}")
            way = {"unit": unit.name, "about": self.under(unit), "details": details}
            spoken = [m for m, each in self.units(self.end) if each.name == unit.name]
            spoken += [1] if self.config.keeps_last_pn else []
            for pn in (*spoken, *self.heard(n, MISHEARD_PN)[1:]):
                ways.append(self.once(f"sends unit {n}", pn=pn, **way))
            permitted = f"{STATIONS[1 - self.end]} permits {n}" in self.spent
            late += [way | {"pn": pn} for pn in (None, n if permitted else MISHEARD_PN)]
        gone = self.once("loses a unit", already_done=True)
        return [*ways, *(way | gone for way in late if self.config.without_leave)]

    def names(self):
        named = [*(b.unit for b in self.config.blocks), *(u.name for u in self.config.units)]
        named += [MISHEARD_NAME] if self.config.mishearing else []
        return dict.fromkeys(filter(None, named))

    def withdraw_unit(self):
        return [{"unit": name} for name in self.names()]

    def retract_arrival(self):
        return [self.once("retracts", unit=name) for name in self.names()]

    def arrival_pns(self, last):
        return self.pns(ARRIVAL_PN + (last == ARRIVAL_PN), last)

    def unit_arrived(self):
        for name in self.names():
            # Its id is for a unit that this book does not wait for.
            way = {"id": f"{self.here} has {name} in, as any", "unit": name}
            for pn in self.arrival_pns(self.book.last_pn_given):
                yield way | {"pn": pn}
            had = any(block.id == way["id"] for block in self.line.closed_blocks)
            if self.config.without_leave and self.config.link == "paired" and not had:
                yield way | {"pn": ARRIVAL_PN, "already_done": True}

    def record_unit_arrived(self):
        pns = self.arrival_pns(self.book.last_pn_received)
        return [{"unit": name, "pn": pn} for name in self.names() for pn in pns]

    def cancel_unit(self):
        held = {unit.name for block in self.line.blocks for unit in block.units if _open(unit)}
        held |= {trip.unit.name for trip in blocks.retracted(self.line)}
        for name in self.names():
            if name in held:
                yield from ({"unit": name}, {"unit": name, "ticket_recovered": True})
                continue
            for n, unit in self.units(self.end):
                if name in (unit.name, MISHEARD_NAME):
                    # Only a paired sender types the PN of the permit that he gives up.
                    earlier = [m for m, each in self.units(self.end) if each.name == unit.name]
                    pn = n if self.config.link == "paired" else None
                    permits = (f"{STATIONS[1 - self.end]} permits {m}" for m in earlier if m >= n)
                    if any(each in self.spent for each in permits):
                        for about in self.blocks_to_pick():
                            what = f"gives up {name} {n} {about}"
                            yield self.once(what, unit=name, pn=pn, about=about)

    def blocks_to_pick(self):
        known = blocks.with_several_units(blocks.remembered(self.line))
        return [block.id for block in known] if self.config.link == "paired" else [""]

    def impose_caution(self):
        for end, speed in self.config.cautions:
            if end == self.end:
                details = CautionInForce("", (), NOW, "", speed=speed)
                yield self.once(f"imposes {speed}", details=details)

    def cancel_caution(self):
        return [{"about": caution.id} for caution in self.book.cautions]

    def advise_notice_station(self):
        for end, speed in self.config.cautions:
            about = f"{STATIONS[end]} imposes {speed}"
            yield {"about": about, "train": "1"}
            yield self.once(f"is past the notice of {speed}", about=about, already_done=True)

    def issue_caution(self):
        ours = [block.unit for _n, block in self.requests(self.end) if block.unit]
        ours += [unit.name for _n, unit in self.units(self.end)]
        ours += [train_from(self.end)] if self.end in self.config.trains else []
        return [{"id": f"order for {name}, as any", "unit": name} for name in ours]

    def spoil_paper(self):
        for paper in papers.held(self.line):
            for recovered in (False, True):
                yield {"about": paper.id, "unit": paper.train, "ticket_recovered": recovered}


def _open(unit):
    return unit.stage in ("named", "permitted", "withdrawn", "sent")


def is_once(entry):
    return entry.id != "new" and not entry.id.endswith("as any")
