"""A control office's program, which follows the feed through every restart."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from typing import Any
from urllib.parse import urlencode

from faults.browser import Browser
from faults.installation import Failure


class FeedReader:
    def __init__(self, port: int, token: str) -> None:
        self.port, self.browser = port, Browser({"Authorization": f"Bearer {token}"})
        self.events: list[dict[str, Any]] = []
        self.refusals: list[str] = []
        self._query = {"limit": "5"}

    def read_to_end(self) -> None:
        more = True
        while more:
            page = self.browser.send(self.port, f"/api/v1/movements?{urlencode(self._query)}")
            if page.status != 200:
                self.refusals.append(f"the feed answered {page.status}: {page.text[:200]}")
                return
            answer = json.loads(page.text)
            self.events += answer["events"]
            self._query["cursor"], more = answer["next_cursor"], answer["more"]

    @contextmanager
    def following(self) -> Iterator[None]:
        stop = threading.Event()

        def follow() -> None:
            while not stop.wait(0.1):
                with suppress(OSError, HTTPException):
                    self.read_to_end()

        (thread := threading.Thread(target=follow, daemon=True)).start()
        try:
            yield
            if not thread.is_alive():
                raise Failure("The feed's reader could not go on.")
        finally:
            stop.set()
        thread.join()
        self.read_to_end()
