"""A desk's connection, between waitress's loop and the thread that answers pulses."""

import socket
import time
from contextlib import ExitStack
from http.client import HTTPResponse
from select import select

import pytest
from django import db
from waitress import wasyncore
from waitress.server import create_server

from plcr import server as serving
from plcr.pulses import Pulses
from registers.desk import polling
from registers.journal import queries


def page(environ, start_response):
    start_response("200 OK", [("Content-Length", "4")])
    return [b"page"]


class Served:
    """Both loops are turned from here, so that nothing runs on after the test."""

    def __init__(self, stack):
        self.stack, self.loop = stack, {}
        self.server = create_server(
            page, self.loop, host="127.0.0.1", port=0, threads=1, connection_limit=10
        )
        self.server.channel_class = serving._Channel
        self.pulses = self.server.pulses = Pulses(self.server)
        for each in (self.pulses.bell, self.pulses.rung, self.pulses.selector):
            stack.enter_context(each)
        stack.callback(lambda: [desk.socket.close() for desk in self.pulses.kept])
        stack.callback(wasyncore.close_all, self.loop)
        stack.callback(self.server.task_dispatcher.shutdown)

    def connect(self):
        return self.stack.enter_context(socket.create_connection(self.server.socket.getsockname()))

    def until(self, done):
        deadline = time.monotonic() + 10
        while not done():
            assert time.monotonic() < deadline
            wasyncore.loop(0.002, map=self.loop, count=1)
            self.pulses.turn(wait=0)

    def ask(self, desk, path, version="1.1", headers=""):
        desk.sendall(f"GET {path} HTTP/{version}\r\nHost: a\r\n{headers}\r\n".encode())
        self.until(lambda: select([desk], [], [], 0)[0])
        with HTTPResponse(desk) as answer:
            answer.begin()
            return answer.status, answer.read(), answer.will_close


@pytest.fixture
def served(monkeypatch):
    monkeypatch.setattr(polling, "reading", polling.Reading())
    monkeypatch.setattr(queries, "sequences", lambda: {"ab": 3})
    monkeypatch.setattr(db, "close_old_connections", lambda: None)
    with ExitStack() as stack:
        yield Served(stack)


def test_one_connection_serves_pulses_and_pages_in_turn(served):
    desk = served.connect()
    for _ in range(2):
        assert served.ask(desk, "/pulse/?3.ab") == (204, b"", False)
        assert served.ask(desk, "/pulse/?2.ab") == (200, b"", False)
        assert served.ask(desk, "/pulse/?f.ab") == (400, b"", False)
        assert not served.server.active_channels
        assert served.ask(desk, "/desk/") == (200, b"page", False)
        served.until(lambda: not any(c.requests for c in served.server.active_channels.values()))


@pytest.mark.parametrize(
    ("version", "headers"),
    [("1.0", ""), ("1.1", "Connection: Close\r\n"), ("1.1", "Content-Length: 5\r\n")],
)
def test_a_connection_that_can_ask_no_more_is_closed(served, version, headers):
    desk = served.connect()
    assert served.ask(desk, "/pulse/?3.ab", version, headers) == (204, b"", True)
    assert desk.recv(1) == b""


def test_desks_take_half_of_the_connections_at_most_and_give_them_back(served):
    desks = [served.connect() for _ in range(6)]
    assert [served.ask(desk, "/pulse/?3.ab")[2] for desk in desks] == [False] * 5 + [True]
    assert served.server.adj.connection_limit == 5
    desks[0].close()
    served.until(lambda: served.server.adj.connection_limit == 6)
    served.server.adj.cleanup_interval = served.server.adj.channel_timeout = 0
    served.until(lambda: served.server.adj.connection_limit == 10)
    assert desks[1].recv(1) == b""


def test_an_old_reading_never_answers_while_the_database_is_away(served, monkeypatch):
    def away():
        raise db.OperationalError

    desk = served.connect()
    monkeypatch.setattr(polling, "READING_LASTS", -1)
    assert served.ask(desk, "/pulse/?3.ab")[0] == 204
    with monkeypatch.context() as patch:
        patch.setattr(queries, "sequences", away)
        assert served.ask(desk, "/pulse/?3.ab")[0] == 503
    assert served.ask(desk, "/pulse/?3.ab")[0] == 204
