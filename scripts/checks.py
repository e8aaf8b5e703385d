"""Runs the linter, the type checker, the import check and the tests, once all is set up."""

import os
import sys
from pathlib import Path

from environment import ROOT, program, run

# The browser tests mostly wait, so even two cores keep three workers busy.
PYTEST = [sys.executable, "-m", "pytest", "-n", "3", "--dist", "worksteal"]
NO_TEST_SELECTED = 5


def main(arguments: list[str]) -> None:
    venv = Path(sys.prefix)
    ruff, mypy, imports = (str(program(venv, name)) for name in ("ruff", "mypy", "lint-imports"))
    # The tools for developers use what only POSIX has.
    for_tools = [mypy, "--platform", "linux"]
    # mypy loads the settings, which must not be a real installation's.
    os.environ["PLCR_HOME"] = str(venv / "no-installation")
    os.environ.pop("DATABASE_URL", None)
    server = os.environ.pop("PLCR_TEST_DATABASE_URL", "")
    failed = []

    def check(name: str, *command: str, also_fair: int = 0, **settings: str) -> None:
        print(f"== {name}", flush=True)
        if run(*command, cwd=ROOT, env=os.environ | settings) not in (0, also_fair):
            failed.append(name)

    check("ruff check", ruff, "check", ".")
    check("ruff format", ruff, "format", "--check", ".")
    check("mypy", mypy)
    check("mypy on scripts", *for_tools, "scripts")
    check("mypy on benchmarks", *for_tools, "--explicit-package-bases", "benchmarks")
    check("imports", imports, "--no-logo")
    check("tests on SQLite", *PYTEST, *arguments)
    check(
        "tests on PostgreSQL",
        *(sys.executable, "scripts/postgres.py", *PYTEST, *arguments, "-m", "postgres"),
        # The arguments may pick only a few.
        also_fair=NO_TEST_SELECTED if arguments else 0,
        PLCR_TEST_DATABASE_URL=server,
    )
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")
    print("Nothing failed.")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
