"""Many desks polling, on bare sockets, so that the load takes little of the machine.

As a script it reads desks from a file, polls until its input closes, and writes what it saw.
"""

import asyncio
import html
import json
import random
import re
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

HOST = "127.0.0.1"
# A desk gives up on an answer after this long.
PATIENCE = 4
WARM_UP = 2
LONGEST_ROUND = 120


@dataclass
class Desk:
    port: int
    cookie: str
    refresh: str
    seen: str = ""
    pulse: str = ""
    every: float = 0
    redraw: float = 0

    def read(self, page: bytes) -> None:
        tag = re.search(rb'<input[^>]* id="seen"[^>]*>', page)
        if tag is None:
            raise ValueError("The page has no #seen.")
        values = dict(re.findall(r'([\w-]+)="([^"]*)"', tag[0].decode()))
        self.seen, self.pulse = values["value"], html.unescape(values["data-pulse"])
        self.every, self.redraw = (int(values[f"data-{n}"]) / 1000 for n in ("every", "redraw"))


@dataclass
class Tally:
    seconds: float = 0
    # How long each answer took, in milliseconds.
    polls: list[float] = field(default_factory=list)
    refreshes: list[float] = field(default_factory=list)
    failures: int = 0


class Connection:
    """An HTTP connection, kept alive for as long as the server allows, as a browser's is."""

    def __init__(self, port: int, patience: float = PATIENCE) -> None:
        self.port, self.patience = port, patience
        self.streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    def close(self) -> None:
        if self.streams:
            self.streams[1].close()
        self.streams = None

    async def ask(
        self, method: str, url: str, times: list[float], headers: str = "", sent: bytes = b""
    ) -> tuple[int, bytes]:
        began = time.perf_counter()
        headers += f"Content-Length: {len(sent)}\r\n" if sent else ""
        async with asyncio.timeout(self.patience):
            self.streams = self.streams or await asyncio.open_connection(HOST, self.port)
            reader, writer = self.streams
            writer.write(
                f"{method} {url} HTTP/1.1\r\nHost: {HOST}\r\n{headers}\r\n".encode() + sent
            )
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            status, closing = int(head[9:12]), b"connection: close" in head
            if length := re.search(rb"content-length: (\d+)", head):
                body = await reader.readexactly(int(length[1]))
            else:
                body = await reader.read() if closing and status != 204 else b""
        if closing:
            self.close()
        if status not in (200, 204):
            raise ValueError(f"{url} was answered {status}")
        times.append((time.perf_counter() - began) * 1000)
        return status, body


async def _poll(desk: Desk, tally: Tally) -> None:
    connection, session = Connection(desk.port), f"Cookie: {desk.cookie}\r\nHX-Request: true\r\n"
    # Desks are opened at unrelated moments.
    due = time.monotonic() + random.uniform(0, desk.every)
    refresh_due = time.monotonic() + random.uniform(0, desk.redraw)
    while True:
        await asyncio.sleep(due - time.monotonic())
        try:
            status, _ = await connection.ask("GET", desk.pulse, tally.polls)
            if status == 200 or time.monotonic() >= refresh_due:
                url = f"{desk.refresh}?seen={desk.seen}"
                status, page = await connection.ask("GET", url, tally.refreshes, session)
                if status == 200:
                    desk.read(page)
                refresh_due = time.monotonic() + desk.redraw
        except (OSError, EOFError, ValueError):
            tally.failures += 1
            connection.close()
        due = max(due + desk.every, time.monotonic())


async def _round(desks: list[Desk]) -> Tally:
    tally = Tally()
    tasks = [asyncio.create_task(_poll(desk, tally)) for desk in desks]
    await asyncio.sleep(WARM_UP)
    tally.polls.clear()
    tally.refreshes.clear()
    began = time.monotonic()
    print("polling", flush=True)
    with suppress(TimeoutError):
        await asyncio.wait_for(asyncio.to_thread(sys.stdin.read), LONGEST_ROUND)
    tally.seconds = time.monotonic() - began
    for task in tasks:
        task.cancel()
    return tally


if __name__ == "__main__":
    job = Path(sys.argv[1])
    all_desks = [Desk(**each) for each in json.loads(job.read_text())]
    print(json.dumps(asdict(asyncio.run(_round(all_desks)))))
    job.write_text(json.dumps([asdict(each) for each in all_desks]))
