"""The faults that are done to a database from outside."""

import errno
import os
import resource
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scripts.postgres import Pair, Server


def kill_postgres(server: Server) -> None:
    """SIGKILL for the postmaster and each of its children, as when their machine dies."""
    pid_file = server.data / "postmaster.pid"
    lines = pid_file.read_text().splitlines()
    postmaster = int(lines[0])
    # Stopped first, so that it starts no more of them.
    os.kill(postmaster, signal.SIGSTOP)
    children = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == postmaster:
                children.append(int(stat.parent.name))
    for pid in (*children, postmaster):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    pid_file.unlink()
    # Its shared memory segment would otherwise stay until the machine restarts.
    subprocess.run(["ipcrm", "-m", lines[6].split()[1]], capture_output=True)


@contextmanager
def small_disk(folder: Path, megabytes: int) -> Iterator[bool]:
    """Mounts a tmpfs on an empty folder of ours. Yields whether that was allowed."""
    owner = folder.stat()
    options = f"size={megabytes}m,mode=0700,uid={owner.st_uid},gid={owner.st_gid}"
    mount = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", str(folder)]
    mounted = subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk: Path) -> Iterator[None]:
    if not disk.is_mount():
        raise ValueError(f"{disk} is not a disk of its own, so it is not filled.")
    ballast = disk / "ballast"
    try:
        with ballast.open("wb", buffering=0) as file:
            try:
                while True:
                    file.write(bytes(1 << 20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
        yield
    finally:
        ballast.unlink()


@contextmanager
def no_file_may_grow(pid: int) -> Iterator[None]:
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, before[1]))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, before)


@contextmanager
def read_only(server: Server) -> Iterator[None]:
    server.ask("ALTER SYSTEM SET default_transaction_read_only = on")
    server.ask("SELECT pg_reload_conf()")
    yield
    server.ask("ALTER SYSTEM RESET default_transaction_read_only")
    server.ask("SELECT pg_reload_conf()")


@contextmanager
def standby_stalled(pair: Pair) -> Iterator[None]:
    receiver = int(pair.standby.ask("SELECT pid FROM pg_stat_wal_receiver"))
    os.kill(receiver, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(receiver, signal.SIGCONT)
