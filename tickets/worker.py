"""Long documents, rendered in a process of their own, so that no ticket waits for one.

A worker takes one document at a time, so its death costs only that document. After a short one it
is kept a while for the next. Otherwise it ends, and gives back all its memory. `multiprocessing`
is not used, because its child imports the parent's main script again, and that differs with how
the server was started.
"""

import atexit
import gc
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from django.conf import settings

from tickets import background
from tickets.pdf import RenderError, render_pdf

COMMAND = [sys.executable, "-m", "tickets.worker"]
# Generous, since the worker gets only the time that the desks leave over.
SECONDS_A_PART = 300

LOOK_EVERY = 0.01
KEPT_FOR = 600
MOST_PARTS_BEFORE_ENDING = 20
# Told how much is done, from 0 to 1. It stops the work by raising.
Watch = Callable[[float], None]


class Part(NamedTuple):
    """A whole HTML document, small enough to lay out in memory. It begins a page."""

    html: str
    stylesheet: str
    fit_pages: int | None = None

    def render(self) -> bytes:
        """Its PDF, made in this process."""
        return render_pdf(self.html, self.stylesheet, fit_pages=self.fit_pages)


def render_in_subprocess(
    parts: Iterable[Part], watch: Watch = lambda done: None, **write_pdf_options: Any
) -> IO[bytes]:
    """One PDF, with its pages numbered through, in a file that vanishes when it is closed.

    `parts` is read one at a time, so pass a generator. The options must be plain JSON values,
    such as `pdf_variant="pdf/a-3b"`. The title and other metadata are the first part's.
    Call it outside any transaction.
    """
    try:
        with _worker() as worker:
            return worker.render(parts, write_pdf_options, watch)
    except OSError as error:
        raise RenderError(f"The PDF could not be made: {error}.") from error


def _write_job(folder: Path, parts: Iterable[Part], options: dict[str, Any], watch: Watch) -> int:
    layouts = []
    for number, part in enumerate(parts):
        (folder / f"{number}.html").write_text(part.html, encoding="utf-8")
        layouts.append((part.stylesheet, part.fit_pages))
        watch(0)
    if not layouts:
        raise RenderError("There is nothing to print.")
    static = [str(Path(each).resolve()) for each in settings.STATICFILES_DIRS]
    job = {"static": static, "layouts": layouts, "options": options}
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
    return len(layouts)


class Worker:
    """A child process that renders one document at a time."""

    def __init__(self) -> None:
        self.home = tempfile.TemporaryDirectory(prefix="plcr-pdf-", ignore_cleanup_errors=True)
        self.folder, self.stderr = Path(self.home.name, "job"), Path(self.home.name, "stderr.txt")
        self.parts_done = 0
        with self.stderr.open("wb") as stderr:
            self.process = subprocess.Popen(
                [*COMMAND, str(self.folder)],
                # From here `-m` finds this very package, whether or not it is installed.
                cwd=Path(__file__).resolve().parent.parent,
                # What a killed worker leaves behind then goes with the folder.
                env={**os.environ, "TMPDIR": self.home.name},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                bufsize=0,
                creationflags=background.FLAGS,
            )

    @property
    def is_fit(self) -> bool:
        """The temporary folder may have been cleaned while it waited."""
        fresh = self.parts_done < MOST_PARTS_BEFORE_ENDING
        return fresh and self.process.poll() is None and self.stderr.exists()

    def end(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.home.cleanup()

    def render(self, parts: Iterable[Part], options: dict[str, Any], watch: Watch) -> IO[bytes]:
        self.folder.mkdir()
        count = _write_job(self.folder, parts, options, watch)
        self.parts_done += count
        assert self.process.stdin is not None
        with suppress(OSError):
            self.process.stdin.write(b"\n")
        self._wait(count, watch)
        finished = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
        with (self.folder / "whole.pdf").open("rb") as whole:
            shutil.copyfileobj(whole, finished)
        shutil.rmtree(self.folder)
        finished.seek(0)
        return finished

    def _wait(self, parts: int, watch: Watch) -> None:
        done, deadline = 0, time.monotonic() + SECONDS_A_PART * parts
        while not (self.folder / "whole.pdf").exists():
            if self.process.poll() is not None:
                raise RenderError(self._why_it_stopped())
            if time.monotonic() > deadline:
                raise RenderError("The PDF took too long to make. Try fewer days.")
            while (self.folder / f"{done}.pdf").exists():
                done += 1
            watch(done / (parts + 1))
            time.sleep(LOOK_EVERY)

    def _why_it_stopped(self) -> str:
        if (self.folder / "error.txt").exists():
            return (self.folder / "error.txt").read_text(encoding="utf-8")
        last_words = self.stderr.read_text(errors="replace").strip().rpartition("\n")[2]
        code = self.process.returncode
        return f"The process making the PDF stopped, with code {code}. {last_words}"


# At most one, with the timer that will end it.
_spare: list[tuple[Worker, threading.Timer]] = []
_sparing = threading.Lock()


def _take_spare() -> Worker | None:
    with _sparing:
        if not _spare:
            return None
        worker, timer = _spare.pop()
    timer.cancel()
    return worker


@atexit.register
def end_spare() -> None:
    if worker := _take_spare():
        worker.end()


@contextmanager
def _worker() -> Iterator[Worker]:
    worker = _take_spare()
    if worker and not worker.is_fit:
        worker.end()
        worker = None
    worker, kept = worker or Worker(), False
    try:
        yield worker
        with _sparing:
            if kept := worker.is_fit and not _spare:
                timer = threading.Timer(KEPT_FOR, end_spare)
                timer.daemon = True
                _spare.append((worker, timer))
                timer.start()
    finally:
        if not kept:
            worker.end()


def _work(folder: Path) -> None:
    # Imported here because only the worker needs it.
    from pypdf import PdfWriter

    job = json.loads((folder / "job.json").read_text(encoding="utf-8"))
    # The worker opens neither the installation nor its database.
    if not settings.configured:
        settings.configure(STATICFILES_DIRS=job["static"])
    whole, joined = None, folder / "joined.pdf"
    for number, (stylesheet, fit_pages) in enumerate(job["layouts"]):
        html = (folder / f"{number}.html").read_text(encoding="utf-8")
        if whole is not None:
            gc.collect()
            html += f"<style>@page :first {{ counter-reset: page {len(whole.pages) + 1} }}</style>"
        file = folder / f"{number}.pdf"
        file.write_bytes(render_pdf(html, stylesheet, fit_pages=fit_pages, **job["options"]))
        if len(job["layouts"]) == 1:
            joined = file
        elif whole is None:
            # A clone keeps what PDF/A needs: the metadata, colour profile and identifier.
            whole = PdfWriter(clone_from=file, keep_initial_header=True)
        else:
            whole.append(file)
    if whole is not None:
        whole.write(joined)
    joined.rename(folder / "whole.pdf")


if __name__ == "__main__":
    asked = background.enter()
    # A part needs nearly all that it allocates until its end, so it is collected only then.
    gc.disable()
    try:
        while asked.get():
            _work(Path(sys.argv[1]))
            gc.collect()
    except RenderError as failure:
        Path(sys.argv[1], "error.txt").write_text(str(failure), encoding="utf-8")
        sys.exit(1)
