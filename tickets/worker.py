"""Long documents, rendered in a process of their own, so that no ticket waits for one.

Each document gets a new interpreter, which gives back all its memory when it ends, and whose
death costs only that document. `multiprocessing` is not used, because its child imports the
parent's main script again, and that differs with how the server was started.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, NamedTuple

from django.conf import settings

from tickets.pdf import RenderError, render_pdf

COMMAND = [sys.executable, "-m", "tickets.worker"]
# Generous, since the worker gets only the time that the desks leave over.
SECONDS_A_PIECE = 300

_one_at_a_time = threading.Lock()
# Whoever waits holds one of the server's threads, and most must stay free for the desks.
_places = threading.BoundedSemaphore(3)


class Piece(NamedTuple):
    """A whole HTML document, small enough to lay out in memory. It begins a page."""

    html: str
    stylesheet: str
    fit_pages: int | None = None


def render_apart(pieces: Iterable[Piece], **write_pdf_options: Any) -> IO[bytes]:
    """One PDF, with its pages numbered through, in a file that vanishes when it is closed.

    `pieces` is read one at a time, so pass a generator. The options must be plain JSON values,
    such as `pdf_variant="pdf/a-3b"`. The title and other metadata are the first piece's.
    Call it outside any transaction.
    """
    if not _places.acquire(blocking=False):
        raise RenderError("Other long documents are being printed. Try again in a minute.")
    try:
        with (
            _one_at_a_time,
            tempfile.TemporaryDirectory(prefix="plcr-pdf-", ignore_cleanup_errors=True) as name,
        ):
            folder = Path(name)
            _run(folder, _write_job(folder, pieces, write_pdf_options))
            finished = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
            with (folder / "whole.pdf").open("rb") as whole:
                shutil.copyfileobj(whole, finished)
            finished.seek(0)
            return finished
    except OSError as error:
        raise RenderError(f"The PDF could not be made: {error}.") from error
    finally:
        _places.release()


def _write_job(folder: Path, pieces: Iterable[Piece], options: dict[str, Any]) -> int:
    layouts = []
    for number, piece in enumerate(pieces):
        (folder / f"{number}.html").write_text(piece.html, encoding="utf-8")
        layouts.append((piece.stylesheet, piece.fit_pages))
    if not layouts:
        raise RenderError("There is nothing to print.")
    static = [str(Path(each).resolve()) for each in settings.STATICFILES_DIRS]
    job = {"static": static, "layouts": layouts, "options": options}
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
    return len(layouts)


def _run(folder: Path, pieces: int) -> None:
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
    try:
        worker = subprocess.run(
            [*COMMAND, str(folder)],
            # From here `-m` finds this very package, whether or not it is installed.
            cwd=Path(__file__).resolve().parent.parent,
            # What a killed worker leaves behind then goes with the folder.
            env={**os.environ, "TMPDIR": str(folder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=SECONDS_A_PIECE * pieces,
            creationflags=flags,
        )
    except subprocess.TimeoutExpired as error:
        raise RenderError("The PDF took too long to make. Try fewer days.") from error
    if (folder / "error.txt").exists():
        raise RenderError((folder / "error.txt").read_text(encoding="utf-8"))
    if worker.returncode:
        last_words = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RenderError(
            f"The process making the PDF stopped, with code {worker.returncode}. {last_words}"
        )


def _work(folder: Path) -> None:
    # Imported here because only the worker needs it.
    from pypdf import PdfWriter

    job = json.loads((folder / "job.json").read_text(encoding="utf-8"))
    # The worker opens neither the installation nor its database.
    settings.configure(STATICFILES_DIRS=job["static"])
    whole = None
    for number, (stylesheet, fit_pages) in enumerate(job["layouts"]):
        html = (folder / f"{number}.html").read_text(encoding="utf-8")
        if whole is not None:
            html += f"<style>@page :first {{ counter-reset: page {len(whole.pages) + 1} }}</style>"
        part = folder / f"{number}.pdf"
        part.write_bytes(render_pdf(html, stylesheet, fit_pages=fit_pages, **job["options"]))
        if whole is None:
            # A clone keeps what PDF/A needs: the metadata, colour profile and identifier.
            whole = PdfWriter(clone_from=part, keep_initial_header=True)
        else:
            whole.append(part)
    assert whole is not None
    whole.write(folder / "whole.pdf")


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(10)
    try:
        _work(Path(sys.argv[1]))
    except RenderError as failure:
        Path(sys.argv[1], "error.txt").write_text(str(failure), encoding="utf-8")
        sys.exit(1)
