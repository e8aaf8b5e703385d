"""A throw-away zone on loopback: a primary, a synchronous standby and two application servers."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import postgres

MANAGE = [sys.executable, str(Path(__file__).resolve().parents[1] / "manage.py")]


def main() -> None:
    programs = postgres.find_programs()
    if programs is None:
        sys.exit("PostgreSQL's initdb was not found. On Debian: sudo apt-get install postgresql")
    with ExitStack() as stack:
        pair = stack.enter_context(postgres.replicated(programs))
        home = stack.enter_context(tempfile.TemporaryDirectory(prefix="plcr-zone-"))
        env = {name: value for name, value in os.environ.items() if not name.startswith("PLCR_")}
        env |= {"PLCR_HOME": home, "DATABASE_URL": pair.url}
        if subprocess.call([*MANAGE, "init", "--no-input"], env=env):
            sys.exit("The installation could not be made.")
        print(f"\nPLCR_HOME={home}\nDATABASE_URL={pair.url}\n")
        for name, each in (("Primary", pair.primary), ("Standby", pair.standby)):
            print(f"{name}: {postgres.HOST}:{each.port}, in {each.data}")
        pg_ctl = programs / "pg_ctl"
        print(
            "To fail over, as the owner of those folders:\n"
            f"  {pg_ctl} stop --mode=immediate --pgdata {pair.primary.data}\n"
            f"  {pg_ctl} promote --pgdata {pair.standby.data}\n",
            flush=True,
        )
        servers = []
        for _ in range(2):
            command = [*MANAGE, "serve", "--port", "0"]
            servers.append(stack.enter_context(subprocess.Popen(command, env=env)))
            stack.callback(servers[-1].terminate)
        # One may be killed, to try the other.
        while any(server.poll() is None for server in servers):
            time.sleep(0.5)
        sys.exit("Both application servers have stopped.")


if __name__ == "__main__":
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            main()
    except postgres.PostgresError as error:
        sys.exit(str(error))
