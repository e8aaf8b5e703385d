"""Throw-away PostgreSQL servers on loopback.

`python scripts/postgres.py COMMAND...` runs the command with PLCR_TEST_DATABASE_URL set.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

URL_VARIABLE = "PLCR_TEST_DATABASE_URL"
HOST = "127.0.0.1"
USER = "plcr"


class PostgresError(Exception):
    pass


def _folders() -> Iterator[Path]:
    if initdb := shutil.which("initdb"):
        yield Path(initdb).resolve().parent
    if pg_config := shutil.which("pg_config"):
        answer = subprocess.run([pg_config, "--bindir"], capture_output=True, text=True)
        if answer.returncode == 0:
            yield Path(answer.stdout.strip())
    debian = Path("/usr/lib/postgresql").glob("[0-9]*/bin")
    yield from sorted(debian, key=lambda path: int(path.parent.name.split(".")[0]), reverse=True)


def find_programs() -> Path | None:
    """The folder of the server's programs. A client's package has pg_config without them."""
    for folder in _folders():
        if all(shutil.which(name, path=folder) for name in ("initdb", "pg_ctl", "postgres")):
            return folder
    return None


def _owner() -> str | None:
    """The account to run the server as if we are root, which PostgreSQL refuses, or else None."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        return None
    import pwd

    return "postgres" if any(user.pw_name == "postgres" for user in pwd.getpwall()) else "nobody"


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Server:
    programs: Path
    folder: Path
    port: int = field(default_factory=free_port)
    # Loopback is open to the machine's other users, and a superuser can run programs.
    password: str = field(default_factory=secrets.token_hex)

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def url(self) -> str:
        return f"postgres://{USER}:{self.password}@{HOST}:{self.port}/postgres"

    @property
    def address(self) -> str:
        """The server's URL without the password, which other users could read on a command line."""
        return f"postgres://{USER}@{HOST}:{self.port}/postgres"

    def run(self, program: str, *arguments: str | Path) -> str:
        """Runs one of PostgreSQL's programs as the owner of the server's files."""
        done = subprocess.run(
            [self.programs / program, *arguments],
            user=_owner(),
            cwd=self.folder,
            env={**os.environ, "PGPASSWORD": self.password},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            log = self.folder / "log"
            logged = log.read_text(errors="replace") if log.exists() else ""
            raise PostgresError(f"PostgreSQL's {program} failed.\n{done.stderr}{logged}")
        return done.stdout.strip()

    def create(self) -> None:
        password = self.folder / "password"
        password.write_text(self.password)
        # The folder keeps others out, and its owner must be able to read this whatever the umask.
        password.chmod(0o644)
        self.run(
            "initdb",
            *("--pgdata", self.data, "--username", USER, "--pwfile", password),
            *("--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"),
        )

    def start(self, **settings: str) -> None:
        """Starts on whatever is in `data`: a new cluster, or a base backup of another."""
        place = {"listen_addresses": HOST, "port": str(self.port), "unix_socket_directories": ""}
        with (self.data / "postgresql.conf").open("a") as conf:
            conf.writelines(f"{name} = '{value}'\n" for name, value in (place | settings).items())
        self.run("pg_ctl", "start", "--wait", "--pgdata", self.data, "--log", self.folder / "log")

    def ask(self, sql: str) -> str:
        return self.run("psql", "--no-psqlrc", "-At", "--dbname", self.address, "--command", sql)

    def stop(self) -> None:
        if (self.data / "postmaster.pid").exists():
            self.run("pg_ctl", "stop", "--wait", "--mode=immediate", "--pgdata", self.data)


@contextmanager
def throw_away(programs: Path) -> Iterator[Server]:
    """A server yet to be created and started. It is stopped and removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="plcr-postgres-") as folder:
        if owner := _owner():
            shutil.chown(folder, owner)
        server = Server(programs, Path(folder))
        try:
            yield server
        finally:
            server.stop()


@dataclass
class Pair:
    primary: Server
    standby: Server

    @property
    def url(self) -> str:
        hosts = f"{HOST}:{self.primary.port},{HOST}:{self.standby.port}"
        return f"postgres://{USER}:{self.primary.password}@{hosts}/postgres"

    def promote(self) -> None:
        self.standby.run("pg_ctl", "promote", "--wait", "--pgdata", self.standby.data)


@contextmanager
def replicated(programs: Path, **settings: str) -> Iterator[Pair]:
    """A running primary, whose every commit waits for a running standby."""
    with throw_away(programs) as primary, throw_away(programs) as standby:
        primary.create()
        primary.start(**settings)
        standby.password = primary.password
        standby.run(
            "pg_basebackup",
            *("--dbname", f"{primary.address}?application_name=standby", "--pgdata", standby.data),
            *("--write-recovery-conf", "--checkpoint=fast", "--create-slot", "--slot=standby"),
            "--no-sync",
        )
        standby.start()
        # Set after the copy, or the standby, once promoted, would wait for a standby of its own.
        primary.ask("ALTER SYSTEM SET synchronous_standby_names = 'standby'")
        primary.ask("SELECT pg_reload_conf()")
        deadline = time.monotonic() + 30
        while primary.ask("SELECT sync_state FROM pg_stat_replication") != "sync":
            if time.monotonic() > deadline:
                raise PostgresError("The standby did not become synchronous in 30 seconds.")
            time.sleep(0.1)
        yield Pair(primary, standby)


def main(command: list[str]) -> int:
    if not command:
        sys.exit(__doc__)
    if os.environ.get(URL_VARIABLE):
        return subprocess.call(command)
    programs = find_programs()
    if programs is None:
        cause = f"PostgreSQL's initdb was not found, and {URL_VARIABLE} is not set."
        if os.environ.get("PLCR_NO_SKIPS") == "1":
            raise PostgresError(f"PLCR_NO_SKIPS forbids skipping the PostgreSQL tests. {cause}")
        print(f"SKIPPED the tests on PostgreSQL. {cause}")
        return 0
    with throw_away(programs) as server:
        server.create()
        server.start(fsync="off")
        return subprocess.call(command, env={**os.environ, URL_VARIABLE: server.url})


if __name__ == "__main__":
    # The server is detached, so it would outlive a signal that ended us without unwinding.
    for name in ("SIGTERM", "SIGHUP"):
        with suppress(AttributeError):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        sys.exit(main(sys.argv[1:]))
    except PostgresError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
