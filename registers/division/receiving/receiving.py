"""A sending, from its admission to its receipt."""

import logging
import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any
from uuid import UUID

from django.db import Error as DatabaseError

from registers.bundles import trust
from registers.bundles.format import BundleError, Line
from registers.bundles.importing import refusing
from registers.bundles.reconciling import reconcile_around
from registers.common import clock
from registers.division.format import Part, kind_of
from registers.division.receiving import admission, comparing, taking
from registers.division.receiving.admission import Admitted, Refused
from registers.division.receiving.taking import Taken
from registers.journal import chain, cover, queries, sql
from registers.journal.cover import Cover
from registers.models import Contact, Journal, Review, Station
from registers.network import changes
from registers.retention import copies
from registers.state import receipts, set_up, snapshots
from registers.state.receipts import Held, Receipt

# An entry is timed before it is committed, by less than this.
COMMITTING = timedelta(seconds=20)
# From each station's last review. By the clock's minutes, a whole zone's would fall together.
REVIEW_EVERY = timedelta(minutes=1)
log = logging.getLogger(__name__)


@dataclass
class Receiving:
    sent: Admitted
    answers: dict[UUID, Held] = field(default_factory=dict)
    taken: dict[UUID, Taken] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.parts = self.sent.sending.manifest.parts
        self.answers = {part.id: Held() for part in self.parts}
        self.contact = next(iter(sql.rows_with(Contact, "station_id", [self.station.id])), None)
        self._read_heads()

    @property
    def station(self) -> Station:
        return self.sent.station

    def _read_heads(self) -> None:
        self.set_up_version = set_up.version()
        own = snapshots.registers_of_station(self.station.id, self.set_up_version)
        self.registers = {each.id: each for each in own}
        ids = [*self.registers, *filter(None, [self.station.duty_journal])]
        self.held: dict[UUID, Journal] = queries.journals(ids, lock=False)

    def receipt(self) -> Cover:
        """Takes what may be taken, and answers for what is then held."""
        if as_at := self.sent.as_at:
            self._require_trust()
            if any(map(self._contradicts, self.parts)):
                self._note_second_sender(as_at)
            else:
                self._take_all()
                self._compare(self._note_contact(as_at))
        for part in (each for each in self.parts if each.id in self.held):
            answer = self.answers[part.id]
            answer.seal = chain.seal(self.held[part.id])
            answer.shared = max(
                (n for n, h in part.probes if queries.hash_at(part.id, n) == h), default=0
            )
        now, nonce = clock.now(), self.sent.sending.manifest.nonce
        second = self.contact is not None and self.contact.has_second_sender(now)
        receipt = Receipt(now, nonce, admission.challenge(self.station), self.answers, second)
        return cover.signed(receipts.FORMAT, receipt)

    def _require_trust(self) -> None:
        """A key that was only confirmed becomes the station's, if it carries on what is held."""
        key = self.sent.sending.public_key
        if trust.is_trusted(self.station, key):
            return
        follows = {(part.id, part.after, part.previous) for part in self.parts}
        with changes.changing("accept_key") as writer:
            self.station.refresh_from_db()
            if not (trust.is_awaited(self.station, key) or trust.is_trusted(self.station, key)):
                raise Refused(HTTPStatus.FORBIDDEN, "This key is no longer confirmed.")
            held = (each for each in trust.held_journals(self.station) if each.sequence)
            if any((each.id, each.sequence, each.head) not in follows for each in held):
                raise Refused(HTTPStatus.FORBIDDEN, str(trust.must_extend(self.station)))
            trust.adopt(writer, self.station, key)

    def _contradicts(self, part: Part) -> bool:
        """Whether it lacks an entry that is held here, with no later restore to account for it."""
        return part.lacks and part.id in self.held and part.epoch <= self.held[part.id].epoch

    def _note_second_sender(self, as_at: datetime) -> None:
        """Nothing of it is taken, since a journal that it happens to extend would then fork too."""
        contact, register = self.contact, next(iter(self.registers.values()), None)
        if contact is None:
            # Its books have so far come only in bundles.
            heard_at = (register.copied_at if register else None) or as_at
            contact = self.contact = Contact.objects.create(
                station=self.station, heard_at=heard_at, clock_ahead=timedelta(0)
            )
        if register and not contact.has_second_sender(as_at):
            text = (
                f"A computer with {self.station.code}'s key sent books that contradict those held "
                "here. Two may be in use, or the station's database was put back. "
                "Nothing was taken from it."
            )
            with changes.changing("raise_alarm") as writer:
                about = {"register_id": register.id, "subject": register.id}
                writer.add(Review(kind="second-sender", at=writer.at, text=text, **about))
        contact.second_sender_at = max(as_at, contact.second_sender_at or as_at)
        contact.save(update_fields=["second_sender_at"])

    def _take_all(self) -> None:
        sending = self.sent.sending
        read = [(part, list(sending.unchecked_lines(part))) for part in self.parts if part.head]
        sending.require_end()
        for part, lines in read:
            try:
                with refusing("sending"):
                    self.taken[part.id] = self._take(part, lines)
            except BundleError as error:
                self.answers[part.id].refusal = str(error)[:1000]
        if read:
            if self.station.duty_journal is None:
                self.station.refresh_from_db()
            self._read_heads()

    def _take(self, part: Part, unchecked: list[Line]) -> Taken:
        sending, kind = self.sent.sending, kind_of(part, self.sent.outline)
        lines = list(sending.checked(part, kind, sending.public_key, unchecked))
        held = self.held.get(part.id)
        if held is None:
            return taking.begin(self.sent, part, lines)
        if held.kind != kind:
            raise BundleError("This sending names a journal that belongs elsewhere.")
        assert part.head is not None
        if part.lacks and part.head.epoch > held.epoch and part.after < held.sequence:
            register = self.registers.get(part.id) or next(iter(self.registers.values()), None)
            if register is None:
                raise BundleError("No register of this station is held here yet.")
            return taking.replace_lost(part, held, register, lines)
        return taking.extend(part, held, lines)

    def _is_whole(self) -> bool:
        """Whether every register here is as the station had it. A duty journal holds no line."""
        stands = {part.id: part.sequence for part in self.parts if not part.probes}
        return all(stands.get(pk, math.inf) <= self.held[pk].sequence for pk in self.registers)

    def _note_contact(self, as_at: datetime) -> datetime | None:
        """Returns until when the copies are whole."""
        manifest, contact = self.sent.sending.manifest, self.contact
        before = contact.complete_at if contact else None
        whole_at = max(as_at, before or as_at) if self._is_whole() else before
        heard: dict[str, Any] = {"heard_at": as_at, "complete_at": whole_at}
        heard["clock_ahead"] = manifest.at - as_at
        heard["refusal"] = next(filter(None, (each.refusal for each in self.answers.values())), "")
        outline = chain.canonical(manifest.outline)
        if contact is None or contact.outline != outline:
            heard["outline"] = outline
            taking.note_running_times(self.sent.outline, self.registers)
        if contact is None:
            Contact.objects.get_or_create(station=self.station, defaults=heard)
        else:
            # A later time than now was left by a clock that has since been set right.
            not_overtaken = "station_id = %s AND (heard_at <= %s OR heard_at > %s)"
            sql.update(Contact, heard, not_overtaken, self.station.id, as_at, clock.now())
        return whole_at

    def _compare(self, whole_at: datetime | None) -> None:
        """Acts on the new entries and, once a minute, on all since the last such review.

        A review finds what a sending left undone if the server died after taking its entries.
        Once a minute is enough, since a train is not called missing for two.
        """
        last = self.contact.compared_to if self.contact else None
        review = whole_at is not None and (last is None or abs(whole_at - last) >= REVIEW_EVERY)
        registers = list(self.registers.values())
        disposed = {pk for pk, taken in self.taken.items() if taken.disposal}
        if review:
            disposed |= copies.disposed_since(registers, self._by_its_clock(last))
        copies.after_disposal(each for each in registers if each.id in disposed)
        pairs = comparing.with_opposites(registers, self.set_up_version)
        try:
            for register, lines in comparing.conflicts(pairs).items():
                self.answers.setdefault(register, Held()).conflicts = lines
            for ours, other in pairs:
                closed = taking.closed_passages(self.taken.get(ours.id, Taken()))
                opened = [each.opened_at for each in closed]
                if review:
                    opened += comparing.closed_since(ours, self._by_its_clock(last))
                    opened += comparing.newly_comparable(other, last)
                reconcile_around(ours, other, opened)
        except DatabaseError:
            raise
        except Exception:
            # The entries are in, and a state that cannot be compared must not hold up the rest.
            log.exception("The books of %s could not be compared.", self.station.code)
        if review:
            sql.update(Contact, {"compared_to": whole_at}, "station_id = %s", self.station.id)

    def _by_its_clock(self, moment: datetime | None) -> datetime | None:
        """The earliest time of an entry that the station had not yet committed at this moment."""
        return moment + self.contact.clock_ahead - COMMITTING if moment and self.contact else None
