"""A round of sending for one station. It only reads the books, but for an alarm."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from registers.actions import division_alarms
from registers.bundles.format import Line
from registers.common.printable import printable
from registers.division.format import Part
from registers.division.sending import parts
from registers.division.sending.client import Away, Division, Trouble
from registers.division.sending.conversation import Conversation
from registers.journal import chain, keys
from registers.models import Journal
from registers.state import receipts, snapshots, stored
from registers.state.receipts import Standing

# No further journal's entries are added to a sending that has this many bytes of content.
ENOUGH = 512 * 1024
MOST_IDLE = 4
AWAITS_RECOVERY = (
    "This station was restored, or found damaged. Nothing is sent until its SM has entered the "
    "recovery on every line."
)
CONTRADICTED = (
    "The division holds entries that this computer does not have. Another computer may be sending "
    "for this station, or this database was put back. Stop any other. Then, if this is the "
    "station's true book, back it up, restore that backup, and enter the recovery."
)


class _AwaitsRecovery(Trouble):
    pass


@dataclass
class _Next:
    """The next sending."""

    parts: list[Part]
    batches: list[list[Line]]
    troubles: list[str]


class Sender:
    def __init__(self, division: Division, station: UUID) -> None:
        self.station, self.talk = station, Conversation(division, station)
        self.backlog, self.standing = parts.Backlog(), receipts.read(station)
        self.entries_sent = 0

    @property
    def has_alarm(self) -> bool:
        receipt = self.talk.receipt
        held = receipt.journals.values() if receipt else ()
        return bool(receipt and receipt.second_sender) or any(each.conflicts for each in held)

    def round(self) -> None:
        """Sends until the division holds everything, or raises Trouble."""
        try:
            self._send_all()
        except Trouble as trouble:
            self._keep(trouble=trouble)
            raise

    def _send_all(self) -> None:
        journals = self._ready()
        if not all(map(chain.signature_fits, journals)):
            keys.read_again_if_sound()
        if not self.talk.can_send:
            self.talk.ask([parts.standing(each) for each in journals])
        # An answer that takes nothing may only have corrected what the last one said.
        idle = 0
        while idle < MOST_IDLE:
            # Read after the receipt, so that an entry which it has and these lack is truly lost.
            journals, before = self._ready(), self._held(journals)
            sending = self._next(journals)
            manifest = self.talk.manifest(sending.parts)
            self.talk.send(manifest, sending.batches)
            self.entries_sent += sum(map(len, sending.batches))
            alarmed = self._enter_alarms(journals)
            if not sending.troubles and all(map(self._is_held, journals)):
                self._keep(whole_at=manifest.at)
                if not alarmed:
                    return
                idle += 1
                continue
            refusals = (self.talk.held(each.id).refusal for each in journals)
            troubles = [*sending.troubles, *(f"The division refused. {r}" for r in refusals if r)]
            if self._held(journals) != before:
                self._keep()
            elif troubles:
                raise Trouble(printable(troubles[0]))
            else:
                idle += 1
        raise Trouble("The division does not take what is sent.")

    def _ready(self) -> list[Journal]:
        journals = parts.journals_of(self.station)
        books = (stored.register_state(each).book for each in journals if each.kind == "register")
        lines = (each.layout.lines for each in snapshots.registers_of_station(self.station))
        if any(
            book.line(n).recovering for book, own in zip(books, lines, strict=False) for n in own
        ):
            raise _AwaitsRecovery(AWAITS_RECOVERY)
        return journals

    def _held(self, journals: list[Journal]) -> list[str | None]:
        return [seal.head if (seal := self.talk.held(each.id).seal) else None for each in journals]

    def _is_held(self, journal: Journal) -> bool:
        return self._held([journal]) == [journal.head]

    def _next(self, journals: list[Journal]) -> _Next:
        sending, seals = _Next([], [], []), [self.talk.held(each.id).seal for each in journals]
        for journal, seal in zip(journals, seals, strict=True):
            sending.parts.append(part := parts.standing(journal))
            part.after, part.previous = (seal.sequence, seal.head) if seal else (0, "")
            part.lacks = parts.hash_at(journal, part.after) != part.previous
            if part.lacks and seal:
                most = min(journal.sequence, seal.sequence) if journal.epoch > seal.epoch else 0
                part.after = parts.shared(self.talk, journals, journal, most)
                part.previous = parts.hash_at(journal, part.after) or ""
                sending.troubles += [CONTRADICTED] * (journal.epoch <= seal.epoch)
        if not sending.troubles:
            self._add_entries(sending, journals)
        return sending

    def _add_entries(self, sending: _Next, journals: list[Journal]) -> None:
        size = 0
        for journal, part in zip(journals, sending.parts, strict=True):
            if size < ENOUGH and not self._is_held(journal):
                try:
                    sending.batches.append(lines := self.backlog.next_part(journal, part))
                    size += sum(len(line.content or "") for line in lines)
                except Trouble as trouble:
                    sending.troubles.append(str(trouble))

    def _enter_alarms(self, journals: list[Journal]) -> bool:
        """Returns whether that made an entry."""
        second = self.talk.receipt is not None and self.talk.receipt.second_sender
        registers = snapshots.registers_of_station(self.station)
        entered = False
        for register, journal in zip(registers, journals, strict=False):
            conflicts, told = self.talk.held(register.id).conflicts, register == registers[0]
            entered |= division_alarms.enter(register, journal, conflicts, second and told)
        return entered

    def _keep(self, whole_at: datetime | None = None, trouble: Trouble | None = None) -> None:
        before, receipt = self.standing, self.talk.receipt
        seals = (each.seal for each in receipt.journals.values()) if receipt else ()
        self.standing = Standing(
            self.talk.signed or before.receipt,
            whole_at or before.whole_at,
            sum(seal.sequence for seal in seals if seal) if receipt else before.entries,
            str(trouble or ""),
            needs_help=trouble is not None and not isinstance(trouble, Away | _AwaitsRecovery),
        )
        if self.standing != before:
            # A full disk is the desk's to report. It need not stop the sending too.
            with suppress(OSError):
                receipts.keep(self.station, self.standing)
