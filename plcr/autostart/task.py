"""The scheduled task, kept through Windows' own `schtasks`."""

import os
import subprocess
import sys
import tempfile
from getpass import getuser
from pathlib import Path
from xml.sax.saxutils import escape

from django.core.management.base import CommandError

NAME = "PLCR"
# Task Scheduler's own restart covers only a failure to launch. So the second trigger tries each
# minute, and IgnoreNew makes that nothing while the server runs. S4U needs no sign-in and stores
# no password. The other settings undo defaults: a stop after 72 hours or on battery, and a low
# priority.
_DEFINITION = """<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>Serves PLCR. To stop it, run: plcr autostart remove</Description>
  </RegistrationInfo>
  <Triggers>
    <BootTrigger><Enabled>true</Enabled></BootTrigger>
    <TimeTrigger>
      <Repetition><Interval>PT1M</Interval></Repetition>
      <StartBoundary>2000-01-01T00:00:00</StartBoundary>
      <Enabled>true</Enabled>
    </TimeTrigger>
  </Triggers>
  <Principals>
    <Principal id="Owner">
      <UserId>{user}</UserId>
      <LogonType>S4U</LogonType>
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <RunOnlyIfNetworkAvailable>false</RunOnlyIfNetworkAvailable>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>4</Priority>
    <RestartOnFailure><Interval>PT1M</Interval><Count>255</Count></RestartOnFailure>
  </Settings>
  <Actions Context="Owner">
    <Exec>
      <Command>{python}</Command>
      <Arguments>{arguments}</Arguments>
      <WorkingDirectory>{folder}</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
"""
_AS_ADMINISTRATOR = "Run this in a Command Prompt opened with “Run as administrator”."


def definition(home: Path) -> str:
    domain = os.environ.get("USERDOMAIN")
    values = {
        "user": f"{domain}\\{getuser()}" if domain else getuser(),
        "python": f'"{sys.executable}"',
        "arguments": subprocess.list2cmdline(["-m", "plcr.autostart", str(home)]),
        # From here `-m` finds this very package, whether or not it is installed.
        "folder": str(Path(__file__).resolve().parents[2]),
    }
    return _DEFINITION.format_map({name: escape(value) for name, value in values.items()})


def _schtasks(action: str, *more: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        ["schtasks", action, "/TN", NAME, *more],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="oem" if os.name == "nt" else "utf-8",
        errors="replace",
    )


def _must(action: str, *more: str) -> None:
    if (done := _schtasks(action, *more)).returncode:
        raise CommandError(f"Task Scheduler refused: {done.stdout.strip()} {_AS_ADMINISTRATOR}")


def add(home: Path) -> None:
    """Registers the task, or replaces it. Its trigger starts it within a minute."""
    with tempfile.TemporaryDirectory(prefix="plcr-task-") as folder:
        file = Path(folder, "task.xml")
        file.write_text(definition(home), encoding="utf-16")
        _must("/Create", "/XML", str(file), "/F")


def remove() -> None:
    # Deleting a task leaves its program running, and one that is only ended starts again.
    _must("/Change", "/DISABLE")
    _schtasks("/End")
    _must("/Delete", "/F")


def status() -> str | None:
    """What Windows says of the task, in its own language, or None if it shows none."""
    done = _schtasks("/Query", "/V", "/FO", "LIST")
    # It repeats the whole list for each trigger.
    return None if done.returncode else done.stdout.strip().split("\n\n")[0]
