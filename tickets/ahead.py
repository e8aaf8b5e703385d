"""Rendering a ticket while the SM reaches for Print, in a process that cannot slow an entry.

A PDF is found by its whole HTML. So whoever serves it still decides what may be printed, and a
ticket that has since been cancelled finds nothing here.
"""

import atexit
import logging
import threading
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from queue import LifoQueue

from tickets.pdf import RenderError
from tickets.worker import Part, Worker

MOST_KEPT = 64
# In seconds. A render that has begun is usually nearer its end than a fresh one would be.
WORTH_WAITING = 0.25

log = logging.getLogger(__name__)


class Renderer:
    """Renders parts ahead of their use, once started. Only the server starts it."""

    def __init__(self) -> None:
        self._pdfs: dict[Part, Future[bytes]] = {}
        self._waiting: LifoQueue[tuple[Part, Future[bytes]] | None] = LifoQueue()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def start(self, sample: Part) -> None:
        """Starts the process. Each new one renders `sample`, to load its fonts."""
        if self._thread is None:
            self._thread = threading.Thread(target=self._work, args=[sample], daemon=True)
            self._thread.start()
            atexit.register(self.stop)

    def stop(self) -> None:
        if thread := self._thread:
            self._thread = None
            self._waiting.put(None)
            thread.join(1)

    def begin(self, part: Part) -> None:
        with self._lock:
            if self._thread is None or part in self._pdfs:
                return
            self._pdfs[part] = pdf = Future[bytes]()
            self._waiting.put((part, pdf))
            if len(self._pdfs) > MOST_KEPT:
                self._pdfs.pop(next(iter(self._pdfs))).cancel()

    def pdf(self, part: Part) -> bytes:
        """The PDF that was begun, or else one that is rendered now."""
        if begun := self._pdfs.get(part):
            with suppress(TimeoutError, RenderError, CancelledError):
                return begun.result(WORTH_WAITING)
        return part.render()

    def _work(self, sample: Part) -> None:
        worker: Worker | None = None
        try:
            worker = self._warmed(None, sample)
            while asked := self._waiting.get():
                part, pdf = asked
                if pdf.set_running_or_notify_cancel():
                    worker = self._render(worker, part, pdf)
                if self._waiting.empty():
                    worker = self._warmed(worker, sample)
        finally:
            if worker:
                worker.end()

    def _warmed(self, worker: Worker | None, sample: Part) -> Worker | None:
        return worker if worker and worker.is_fit else self._render(worker, sample, Future())

    def _render(self, worker: Worker | None, part: Part, pdf: Future[bytes]) -> Worker | None:
        """Fills in `pdf`, and returns the process to use next, if there is one."""

        def watch(done: float) -> None:
            if self._thread is None:
                raise RenderError("The server is stopping.")

        try:
            if worker and not worker.is_fit:
                worker.end()
                worker = None
            worker = worker or Worker()
            with worker.render([part], {}, watch) as file:
                pdf.set_result(file.read())
        except (RenderError, OSError) as error:
            log.info("A ticket was not rendered ahead: %s", error)
            pdf.set_exception(RenderError(error))
            if worker:
                worker.end()
            return None
        return worker


renderer = Renderer()
