"""The thread in which a server sends. No entry ever waits for it, or even knows of it."""

import logging
import threading
import time
from dataclasses import dataclass
from uuid import UUID

from django.db import connection

from registers.division.sending import outline, parts
from registers.division.sending.client import Division, Trouble
from registers.division.sending.sender import Sender
from registers.journal import queries
from registers.models.contact import HEARTBEAT

# In seconds.
LOOK_EVERY = 0.5
FIRST_WAIT, LONGEST_WAIT = 1.0, HEARTBEAT.total_seconds()
log = logging.getLogger(__name__)


@dataclass
class _Turn:
    """When one station next sends."""

    sender: Sender
    sent: tuple[str, ...] = ()
    due: float = 0
    # After a failure, until the next try.
    wait: float = 0
    trouble: str = ""

    def take(self) -> None:
        heads = tuple(each.head for each in parts.journals_of(self.sender.station))
        if time.monotonic() < self.due and (self.wait or heads == self.sent):
            return
        try:
            self.sender.round()
            self.sent, self.wait, self.trouble = heads, 0, ""
        except Trouble as trouble:
            self.wait = min(2 * self.wait or FIRST_WAIT, LONGEST_WAIT)
            if str(trouble) != self.trouble:
                log.warning("Not sent to the division. %s", trouble)
            self.trouble = str(trouble)
        self.due = time.monotonic() + (self.wait or HEARTBEAT.total_seconds())


def run(division: Division, stop: threading.Event) -> None:
    turns: dict[UUID, _Turn] = {}
    version, pause = "", 0.0
    while not stop.wait(pause):
        try:
            if version != (now := queries.set_up_version()):
                ids = [station.id for station in outline.stations()]
                turns = {pk: turns.get(pk) or _Turn(Sender(division, pk)) for pk in ids}
                version = now
            for turn in turns.values():
                turn.take()
            pause = LOOK_EVERY
        except Exception:
            # Whatever went wrong, such as a database that is away, may be over by the next try.
            log.exception("Sending to the division failed.")
            connection.close()
            pause = LONGEST_WAIT
    connection.close()


def start() -> threading.Event:
    """Returns the event that stops it. Raises Trouble if `PLCR_DIVISION` cannot be used."""
    stop = threading.Event()
    threading.Thread(target=run, args=(Division(), stop), name="sending", daemon=True).start()
    return stop
