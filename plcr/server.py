"""Serving an installation, with waitress."""

import errno
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from waitress.server import create_server

from registers.journal import triggers
from tickets import pdf

# Every desk polls, and a PDF holds a thread while it renders.
THREADS = 8
INSTALL_PANGO = (
    "Until PDFs work, tickets can be written by hand. To install Pango:\n"
    "  Debian, Ubuntu  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0\n"
    "  Fedora          sudo dnf install pango harfbuzz\n"
    "  macOS           brew install pango\n"
    "  Windows, MSYS2  pacman -S mingw-w64-x86_64-pango"
)


def serve(
    host: str, port: int, *, title: str = "PLCR", prepare: Callable[[], None] | None = None
) -> None:
    """Serves until Ctrl-C or SIGTERM. Port 0 picks a free port.

    `prepare` runs once the port is ours, so that a port in use is reported without a wait.
    """
    with _until_stopped(), _listen(host, port) as listener:
        if prepare:
            prepare()
        _restore_triggers()
        connection.close()
        _warm_renderer()
        server = create_server(
            get_wsgi_application(), sockets=[listener], threads=THREADS, ident="PLCR"
        )
        name = f"[{host}]" if ":" in host else host
        address = f"http://{name}:{listener.getsockname()[1]}/"
        print(f"{title} is ready at {address} (Ctrl-C stops it)", flush=True)
        server.run()


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Every request to stop becomes a Ctrl-C, on which waitress lets running requests finish."""
    stops = [signal.SIGINT, signal.SIGTERM]
    # A closed terminal. Windows has no such signal, and nohup asks that it be ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        stops.append(signal.SIGHUP)
    before = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        yield
    except KeyboardInterrupt:
        pass
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise CommandError(f"There is no port {port}. Choose one from 1 to 65535, or 0 for any.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(
                f"Port {port} on {host} is already in use. Stop the program that has it, "
                "or choose another with --port (0 picks a free one)."
            ) from error
        raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


def _restore_triggers() -> None:
    if missing := triggers.missing(connection):
        triggers.install(connection)
        if triggers.missing(connection):
            raise CommandError("The database lacks some of its tables. Run `migrate` first.")
        print(
            f"Restored the missing triggers that guard the records: {', '.join(missing)}.",
            file=sys.stderr,
        )


def _warm_renderer() -> None:
    try:
        pdf.warm()
    except pdf.RenderError as error:
        print(f"{error}\n{INSTALL_PANGO}", file=sys.stderr)
