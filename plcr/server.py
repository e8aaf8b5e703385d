"""Serving an installation, with waitress."""

import errno
import gc
import ipaddress
import select
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server

from plcr.pulses import Pulses
from registers.division import format as sendings
from registers.division.sending import background
from registers.division.sending.client import Trouble
from registers.jobs import launcher
from registers.journal import triggers
from tickets import ahead, pdf, sample

# Every desk polls, and a PDF holds a thread while it renders.
THREADS = 8
MOST_CONNECTIONS = 2000
# Its socket, and a temporary file for a large request or answer.
FILES_A_CONNECTION = 2
OTHER_FILES = 200
# Room for a 200 MB bundle. waitress keeps a large body on disk, and answers 413 to a larger one.
LARGEST_REQUEST = 256 * 1024 * 1024
INSTALL_PANGO = (
    "Until PDFs work, every station here works from the printed books. To install Pango:\n"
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
        launcher.wake()
        _start_sending()
        bound, port = listener.getsockname()[:2]
        server: Any = create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=THREADS,
            ident="PLCR",
            # So that a print which its browser has left can be noticed, and stopped.
            channel_request_lookahead=1,
            **_many_desks(),
            max_request_body_size=LARGEST_REQUEST,
            **_proxy(bound),
        )
        server.channel_class, server.pulses = _Channel, Pulses(server)
        server.pulses.start()
        if ipaddress.ip_address(bound).is_unspecified:
            server.channel_class = _AnyOwnAddress
            host = socket.gethostname()
        _allow(host)
        _allow(bound)
        print(
            f"{title} is ready at http://{_in_url(host)}:{port}/ (Ctrl-C stops it)",
            flush=True,
        )
        if settings.PLCR_HTTPS:
            print("PLCR_HTTPS is set, so desks must use the proxy's https:// address.", flush=True)
        elif not ipaddress.ip_address(bound).is_loopback:
            print(
                "Passwords and private numbers will cross the network unencrypted. "
                "Beyond a station's own network, put PLCR behind an HTTPS proxy.",
                file=sys.stderr,
            )
        # What is loaded by now stays, so the collector need not look through it again.
        gc.freeze()
        server.run()


def _many_desks() -> dict[str, Any]:
    """waitress's options for many connections.

    A browser keeps a connection open for a while, and waitress allows only 100 unless told.
    """
    if hasattr(select, "poll"):
        return {"connection_limit": _connections_allowed(), "asyncore_use_poll": True}
    # Windows has only select, which takes 512 sockets.
    return {"connection_limit": 480}


def _connections_allowed() -> int:
    """How many connections the limit on open files allows, after trying to raise it.

    systemd's default is 1,024 files.
    """
    if sys.platform == "win32":
        return MOST_CONNECTIONS
    import resource

    wanted = FILES_A_CONNECTION * MOST_CONNECTIONS + OTHER_FILES
    soft, hard = (
        wanted if limit == resource.RLIM_INFINITY else limit
        for limit in resource.getrlimit(resource.RLIMIT_NOFILE)
    )
    if soft < min(wanted, hard):
        with suppress(OSError, ValueError):
            unchanged = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), unchanged))
            soft = min(wanted, hard)
    allowed = min(MOST_CONNECTIONS, max(THREADS, (soft - OTHER_FILES) // FILES_A_CONNECTION))
    if allowed < MOST_CONNECTIONS:
        print(
            f"Only {soft} files may be open, so only {allowed} connections are taken at once. "
            f"For more, raise that limit (LimitNOFILE, or ulimit -n) to {wanted}.",
            file=sys.stderr,
        )
    return allowed


def _proxy(bound: str) -> dict[str, Any]:
    """waitress's options for trusting a local HTTPS proxy, or none without `PLCR_HTTPS`.

    waitress strips the forwarding headers from every peer but the one named here.
    """
    if not settings.PLCR_HTTPS:
        return {}
    address = ipaddress.ip_address(bound)
    if address.is_loopback or address.is_unspecified:
        bound = "::1" if address.version == 6 else "127.0.0.1"
    return {
        "trusted_proxy": bound,
        "trusted_proxy_headers": {"x-forwarded-proto", "x-forwarded-for"},
    }


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _allow(host: str) -> None:
    if (name := _in_url(host).lower()) not in settings.ALLOWED_HOSTS:
        settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, name]


class _Parser(HTTPRequestParser):
    """Refuses an oversized sending by its header, before its body is stored."""

    path: str

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.path.lstrip("/") in (sendings.SENDINGS_PATH, sendings.REBUILD_PATH):
            self.adj = copy(self.adj)
            self.adj.max_request_body_size = sendings.LARGEST + 1


class _Channel(HTTPChannel):
    """Hands its connection over to `Pulses` when a desk asks for its pulse."""

    parser_class = _Parser
    server: Any

    def received(self, data: bytes) -> bool:
        if self.request or self.requests or self.writable() or not self.server.pulses.wants(data):
            return super().received(data)
        taken, self.socket = self.socket, None
        self.handle_close()
        self.server.pulses.take(taken, self.addr, data)
        return True


class _AnyOwnAddress(_Channel):
    """Allows, as a host, each address of this machine at which a desk arrives.

    There is no portable way to list them, and DHCP may change them while the server runs.
    """

    def __init__(self, server: Any, sock: socket.socket, *args: Any, **kwargs: Any) -> None:
        super().__init__(server, sock, *args, **kwargs)
        _allow(sock.getsockname()[0])


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Turns every stop signal into a Ctrl-C, on which waitress lets running requests finish."""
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
    if not host or not host.isascii():
        raise CommandError(f"--host needs an address or a name of this machine, not “{host}”.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return _bound((host, port), family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(
                f"Port {port} on {host} is already in use. Stop the program that has it, "
                "or choose another with --port (0 picks a free one)."
            ) from error
        raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


def _bound(address: tuple[str, int], family: socket.AddressFamily) -> socket.socket:
    if not hasattr(socket, "SO_EXCLUSIVEADDRUSE"):
        return socket.create_server(address, family=family)
    # waitress asks for SO_REUSEADDR, with which Windows lets a second program take the port.
    listener = socket.socket(family)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        listener.bind(address)
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


def _restore_triggers() -> None:
    if missing := triggers.missing(connection):
        triggers.install(connection)
        if triggers.missing(connection):
            raise CommandError("The database lacks some of its tables. Run `plcr doctor`.")
        print(
            f"Restored the missing triggers that guard the records: {', '.join(missing)}.",
            file=sys.stderr,
        )


def _start_sending() -> None:
    try:
        if settings.PLCR_DIVISION:
            background.start()
    except Trouble as trouble:
        print(f"Nothing is sent to the division. {trouble}", file=sys.stderr)


def _warm_renderer() -> None:
    try:
        sample.warm()
        ahead.renderer.start(sample.sample_part())
    except pdf.RenderError as error:
        pdf.unavailable = True
        print(f"{error}\n{INSTALL_PANGO}", file=sys.stderr)
