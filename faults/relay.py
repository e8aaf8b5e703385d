"""A network that can be cut: a TCP relay between two ports of this computer."""

import socket
import threading
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from scripts.postgres import HOST


class _Connection(BaseRequestHandler):
    server: "Relay"

    def handle(self) -> None:
        with suppress(OSError):
            if not self.server.is_cut:
                with socket.create_connection((HOST, self.server.behind)) as far:
                    self.server.carry(self.request, far)


class Relay(ThreadingTCPServer):
    """While it is cut, it drops each new connection, and whatever an open one next carries."""

    daemon_threads = True

    def __init__(self, behind: int = 0) -> None:
        super().__init__((HOST, 0), _Connection)
        self.behind, self.is_cut = behind, False
        self.address = f"http://{HOST}:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def carry(self, near: socket.socket, far: socket.socket) -> None:
        threading.Thread(target=self._pass_on, args=(near, far), daemon=True).start()
        self._pass_on(far, near)

    def _pass_on(self, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while (piece := source.recv(64 * 1024)) and not self.is_cut:
                sink.sendall(piece)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
