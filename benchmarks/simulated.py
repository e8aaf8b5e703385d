"""A zone's stations as a division meets them: each has its own key, and sends over HTTP.

Their entries are made beforehand, by the desk's own actions. Each sending is made and signed as
it goes, since it quotes the last receipt.
"""

import asyncio
import io
import math
import secrets
import time
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from uuid import UUID

import msgspec
from django.test import override_settings

from benchmarks.poller import Connection
from registers.bundles.exporting import head_of, lines_of
from registers.bundles.format import Line
from registers.common import clock
from registers.division import format
from registers.division.format import Manifest, Part
from registers.division.sending import client, outline, parts
from registers.division.sending.background import FIRST_WAIT, LOOK_EVERY
from registers.journal import chain, cover, keys, queries
from registers.journal.cover import Cover
from registers.models import Journal
from registers.models.contact import HEARTBEAT
from registers.state import receipts
from registers.state.receipts import Receipt

PATIENCE = client.TIMEOUT.read_timeout or 0
HEADERS = "Content-Type: application/octet-stream\r\nConnection: close\r\n"


class Commit(NamedTuple):
    # In seconds from the start of the run.
    at: float
    journal: Journal


@dataclass
class SimulatedStation:
    home: Path
    code: str
    signed_outline: Cover = field(init=False)
    fingerprint: str = field(init=False)
    # Each journal's head as the station now has it, and all its entries, even those to come.
    heads: dict[UUID, Journal] = field(default_factory=dict)
    lines: dict[UUID, list[Line]] = field(default_factory=dict)
    commits: list[Commit] = field(default_factory=list)
    receipt: Receipt | None = None
    received: float = 0
    # How long each sending took in the run, in milliseconds.
    sendings: list[float] = field(default_factory=list)

    def _own_key(self) -> AbstractContextManager[Any]:
        return override_settings(PLCR_HOME=self.home)

    def begin_from(self, station: UUID) -> None:
        """Takes a station's set-up and journals, as they now stand in the database."""
        self.home.mkdir(parents=True)
        drawn = outline.outline_of(station)
        with self._own_key():
            self.fingerprint = keys.fingerprint(keys.signing_key().public_key())
            self.signed_outline = cover.signed(format.OUTLINE, drawn)
        ids = [*(side.id for side in drawn.registers), station]
        self.heads = {pk: self._read(pk) for pk in ids}

    def will_commit(self, journal: UUID, at: float) -> Commit:
        """What this journal has gained in the database is committed at that time in the run."""
        self.commits.append(commit := Commit(at, self._read(journal)))
        return commit

    def _read(self, pk: UUID) -> Journal:
        journal, lines = queries.journals([pk], lock=False)[pk], self.lines.setdefault(pk, [])
        for batch in lines_of(pk, len(lines) + 1, journal.sequence):
            lines += batch
        with self._own_key():
            chain.sign(journal)
        return journal

    def _held(self, journal: UUID) -> tuple[int, str] | None:
        held = self.receipt.journals.get(journal) if self.receipt else None
        return (held.seal.sequence, held.seal.head) if held and held.seal else None

    async def _post(self, port: int, sent: list[Part], batches: list[list[Line]]) -> None:
        challenge = self.receipt.challenge if self.receipt else ""
        elapsed = time.monotonic() - self.received if challenge else 0
        nonce, body = secrets.token_hex(16), io.BytesIO()
        manifest = Manifest(clock.now(), nonce, challenge, elapsed, self.signed_outline, sent)
        with self._own_key():
            format.write(body, format.SENDING, manifest, batches)
        url = f"/{format.SENDINGS_PATH}"
        with closing(Connection(port, PATIENCE)) as connection:
            _, answer = await connection.ask("POST", url, self.sendings, HEADERS, body.getvalue())
        self.received = time.monotonic()
        signed = msgspec.json.decode(answer, type=Cover)
        self.receipt = cover.opened(signed, receipts.FORMAT, Receipt)

    async def round(self, port: int) -> None:
        """Raises unless the division then holds everything, and has no alarm."""
        sent, batches = [parts.standing(each) for each in self.heads.values()], []
        if self.receipt is None:
            await self._post(port, sent, [])
        for part, journal in zip(sent, self.heads.values(), strict=True):
            if (held := self._held(part.id)) != (journal.sequence, journal.head):
                (part.after, part.previous), part.head = held or (0, ""), head_of(journal)
                batches.append(self.lines[part.id][part.after : journal.sequence])
        await self._post(port, sent, batches)
        assert self.receipt
        if any(self._held(pk) != (j.sequence, j.head) for pk, j in self.heads.items()) or any(
            each.conflicts for each in self.receipt.journals.values()
        ):
            raise RuntimeError(f"The division answered {self.code} with {self.receipt}")

    async def run(self, port: int, start: float, first_heartbeat: float) -> None:
        """Sends when `background.run` would. It sleeps through the looks that find nothing."""
        self.sendings.clear()
        due = next_look = first_heartbeat
        while True:
            wanted = min([due, *(start + each.at for each in self.commits[:1])])
            look = next_look + max(0, math.ceil((wanted - next_look) / LOOK_EVERY)) * LOOK_EVERY
            await asyncio.sleep(look - time.monotonic())
            while self.commits and start + self.commits[0].at <= max(look, time.monotonic()):
                journal = self.commits.pop(0).journal
                self.heads[journal.id] = journal
            try:
                await self.round(port)
                wait = HEARTBEAT.total_seconds()
            except TimeoutError:
                self.sendings.append(PATIENCE * 1000)
                self.receipt, wait = None, FIRST_WAIT
            next_look, due = time.monotonic() + LOOK_EVERY, time.monotonic() + wait
