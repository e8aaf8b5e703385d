"""One station's requests to the division, each quoting the receipt of the last."""

import io
import secrets
import time
from collections.abc import Iterable
from typing import IO
from uuid import UUID

import msgspec

from registers.bundles.format import Line
from registers.common import clock
from registers.division import format
from registers.division.format import Manifest, Part
from registers.division.sending import client, outline
from registers.division.sending.client import Division, Trouble
from registers.journal import cover
from registers.journal.cover import Cover
from registers.state import receipts
from registers.state.receipts import Held, Receipt

# In seconds.
MOST_DRIFT = 5


class Conversation:
    def __init__(self, division: Division, station: UUID) -> None:
        self.division, self.station = division, station
        self.signed: Cover | None = None
        self.receipt: Receipt | None = None
        self._received = self._received_by_clock = 0.0

    @property
    def can_send(self) -> bool:
        """Whether there is a receipt of known age. Time asleep is on one of the clocks alone."""
        drift = time.time() - self._received_by_clock - (time.monotonic() - self._received)
        return self.receipt is not None and abs(drift) < MOST_DRIFT

    def held(self, journal: UUID) -> Held:
        return self.receipt.journals.get(journal, Held()) if self.receipt else Held()

    def manifest(self, parts: list[Part], asking: bool = False) -> Manifest:
        """Make it as soon as the journals are read, since it says when that was."""
        challenge = "" if asking or self.receipt is None else self.receipt.challenge
        elapsed = time.monotonic() - self._received if challenge else 0
        nonce, signed = secrets.token_hex(16), outline.signed(self.station)
        return Manifest(clock.now(), nonce, challenge, elapsed, signed, parts)

    def post(
        self,
        path: str,
        name: str,
        manifest: Manifest,
        batches: Iterable[list[Line]],
        answer: IO[bytes],
        most: int,
    ) -> None:
        body = io.BytesIO()
        format.write(body, name, manifest, batches)
        self.division.post(path, body.getvalue(), answer, most)

    def send(self, manifest: Manifest, batches: Iterable[list[Line]] = ()) -> Receipt:
        """After any trouble there is no receipt, so no entry goes until the key is seen again."""
        self.receipt, answer = None, io.BytesIO()
        self.post(format.SENDINGS_PATH, format.SENDING, manifest, batches, answer, receipts.LARGEST)
        self._received, self._received_by_clock = time.monotonic(), time.time()
        try:
            signed = msgspec.json.decode(answer.getvalue(), type=Cover)
            receipt = cover.opened(signed, receipts.FORMAT, Receipt)
        except (ValueError, RecursionError) as error:
            raise Trouble("The answer is not a receipt that a division has signed.") from error
        if receipt.answers != manifest.nonce:
            raise Trouble("The answer is a receipt for another sending.")
        if self.signed is None or self.signed.public_key != signed.public_key:
            client.require_pinned(signed.public_key)
        self.signed, self.receipt = signed, receipt
        return receipt

    def ask(self, parts: list[Part]) -> Receipt:
        """Learns what is held. It sends no entry, and does not count as being heard."""
        return self.send(self.manifest(parts, asking=True))
