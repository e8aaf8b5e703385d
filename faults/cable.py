"""The network between a station and its division, which can stop a sending at a chosen moment."""

import gzip
import json
import random
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.client import parse_headers
from select import select
from threading import Event

from faults.relay import Relay

HALF_SENT = "half sent"
AT_WORK = "with the division at work"
UNANSWERED = "with the receipt on its way"
MOMENTS = (AT_WORK, UNANSWERED, HALF_SENT)


@dataclass
class Trap:
    """Waits for a sending that has entries, and strikes at one moment of it."""

    moment: str
    strike: Callable[[], None]
    # Whether it is to be a sending that leaves part of a journal for the next.
    in_parts: bool


class Cable(Relay):
    def __init__(self, behind: int) -> None:
        super().__init__(behind)
        self._traps: list[Trap] = []
        self.struck = Event()
        # How long the division last worked on a sending, by whether that was in parts.
        self._took = {False: 0.05, True: 0.3}

    def set(self, trap: Trap) -> None:
        self.struck.clear()
        self._traps.append(trap)

    def carry(self, near: socket.socket, far: socket.socket) -> None:
        request, body = _read_request(near)
        manifest, *entries = gzip.decompress(body).splitlines() or [b""]
        in_parts = bool(entries) and _leaves_some(manifest)
        trap = self._take_trap(in_parts) if entries else None
        moment = trap.moment if trap else ""
        far.sendall(request + body[: len(body) // 2 if moment == HALF_SENT else None])
        began = time.monotonic()
        if moment != HALF_SENT:
            patience = random.uniform(0, self._took[in_parts]) if moment == AT_WORK else None
            answered = bool(select([far], [], [], patience)[0])
            if answered and entries:
                self._took[in_parts] = time.monotonic() - began
        if trap:
            trap.strike()
            self.struck.set()
        else:
            self._pass_on(far, near)

    def _take_trap(self, in_parts: bool) -> Trap | None:
        try:
            return self._traps.pop() if self._traps[-1].in_parts == in_parts else None
        except IndexError:
            return None


def _read_request(near: socket.socket) -> tuple[bytes, bytes]:
    """Its head, and its body."""
    with near.makefile("rb") as stream:
        first, headers = stream.readline(), parse_headers(stream)
        body = stream.read(length := int(headers.get("Content-Length", -1)))
    if len(body) != length:
        raise ConnectionResetError
    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return first + f"{lines}\r\n".encode(), body


def _leaves_some(manifest: bytes) -> bool:
    parts = json.loads(json.loads(manifest)["manifest"])["parts"]
    return any("head" in part and part["head"]["sequence"] < part["sequence"] for part in parts)
