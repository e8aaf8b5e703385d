"""One thread that answers every desk's pulse, at a fraction of a request's cost.

It takes the desks' connections from waitress, which looks at each of its own on every turn of its
loop. A connection that asks for anything else is given back.
"""

import logging
import re
import selectors
import socket
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from django import db

from registers.desk import polling

# In seconds. Pulses that come meanwhile are answered together, which disturbs entries less.
PAUSE = 0.02
_PULSE = re.compile(
    rf"GET {polling.PATH}\?([0-9a-f.]+) HTTP/1\.([01])\r\n((?:[^\r\n]+\r\n)*)\r\n".encode()
)
# The asker will close, or a body follows that would be taken for the next request.
_LAST = re.compile(rb"^(?:connection:[^\r]*close|content-length:|transfer-encoding:)", re.I | re.M)
log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Desk:
    socket: socket.socket
    address: Any
    heard_at: float = field(default_factory=time.monotonic)


def _response(status: HTTPStatus, closing: bool) -> bytes:
    headers = "Cache-Control: no-store\r\n" + "Connection: close\r\n" * closing
    headers += "Content-Length: 0\r\n" * (status != HTTPStatus.NO_CONTENT)
    return f"HTTP/1.1 {status.value} {status.phrase}\r\n{headers}\r\n".encode()


def _has_read() -> bool:
    """Renews the reading if that is due, with the care that Django takes before a request."""
    if polling.reading.is_due:
        db.close_old_connections()
    return polling.reading.renew()


class Pulses:
    """The thread's connections count towards the server's limit, and take half of it at most."""

    def __init__(self, server: Any) -> None:
        self.server, self.limit = server, server.adj.connection_limit
        self.arrived: deque[tuple[_Desk, bytes]] = deque()
        self.kept: set[_Desk] = set()
        self.selector = selectors.DefaultSelector()
        self.bell, self.rung = socket.socketpair()
        self.bell.setblocking(False)
        self.selector.register(self.rung, selectors.EVENT_READ)
        self.swept_at = time.monotonic()

    def start(self) -> None:
        threading.Thread(target=self._run, name="pulses", daemon=True).start()

    def wants(self, request: bytes) -> bool:
        return len(self.arrived) < self.limit // 2 and _PULSE.fullmatch(request) is not None

    def take(self, connection: socket.socket, address: Any, request: bytes) -> None:
        self.arrived.append((_Desk(connection, address), request))
        with suppress(BlockingIOError):
            self.bell.send(b".")

    def _run(self) -> None:
        while True:
            try:
                self.turn(wait=self.server.adj.cleanup_interval)
            except Exception:
                # A desk that gets no answer says so, and asks again on a new connection.
                log.exception("The desks' pulses could not be answered.")
            time.sleep(PAUSE)

    def turn(self, wait: float) -> None:
        """Answers those that have asked, waiting so many seconds for the first."""
        asked = []
        for key, _ in self.selector.select(wait):
            if key.data is None:
                self.rung.recv(4096)
            else:
                asked.append((key.data, self._received(key.data)))
        asked += [self.arrived.popleft() for _ in range(len(self.arrived))]
        pulses = []
        for desk, request in asked:
            if pulse := _PULSE.fullmatch(request):
                pulses.append((desk, pulse))
            elif request:
                self._give_back(desk, request)
            else:
                self._close(desk)
        has_read = bool(pulses) and _has_read()
        for desk, pulse in pulses:
            self._answer(desk, pulse, has_read)
        self._close_the_silent()
        self.server.adj.connection_limit = self.limit - len(self.kept)

    def _received(self, desk: _Desk) -> bytes:
        """Empty if the connection has ended."""
        desk.heard_at = time.monotonic()
        try:
            return desk.socket.recv(self.server.adj.recv_bytes)
        except OSError:
            return b""

    def _answer(self, desk: _Desk, pulse: re.Match[bytes], has_read: bool) -> None:
        query, version, headers = pulse.groups()
        status = HTTPStatus.SERVICE_UNAVAILABLE
        if has_read:
            status = polling.reading.answer(query.decode())
        has_room = desk in self.kept or len(self.kept) < self.limit // 2
        stays = has_room and version == b"1" and not _LAST.search(headers)
        response = _response(status, closing=not stays)
        try:
            stays &= desk.socket.send(response) == len(response)
        except OSError:
            stays = False
        if not stays:
            self._close(desk)
        elif desk not in self.kept:
            self.selector.register(desk.socket, selectors.EVENT_READ, desk)
            self.kept.add(desk)

    def _let_go(self, desk: _Desk) -> None:
        if desk in self.kept:
            self.kept.remove(desk)
            self.selector.unregister(desk.socket)

    def _close(self, desk: _Desk) -> None:
        self._let_go(desk)
        desk.socket.close()

    def _give_back(self, desk: _Desk, request: bytes) -> None:
        def in_the_loop() -> None:
            server = self.server
            channel = server.channel_class(
                server, desk.socket, desk.address, server.adj, map=server._map
            )
            channel.received(request)

        self._let_go(desk)
        self.server.trigger.pull_trigger(in_the_loop)

    def _close_the_silent(self) -> None:
        now, options = time.monotonic(), self.server.adj
        if now - self.swept_at >= options.cleanup_interval:
            self.swept_at = now
            for desk in [d for d in self.kept if now - d.heard_at > options.channel_timeout]:
                self._close(desk)
