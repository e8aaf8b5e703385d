"""The server's thread that starts a process whenever a job waits. It does no work itself."""

import logging
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet
from django.utils import timezone

from registers.jobs import store
from registers.models import Job
from tickets import background

# For jobs that another server has left.
LOOK_EVERY = 5
TIDY_EVERY = 600

log = logging.getLogger(__name__)
_asked = threading.Event()
_once = threading.Lock()


def unleased(short: bool) -> QuerySet[Job]:
    return Job.objects.filter(
        state=Job.State.WAITING, short=short, leased_until__lte=timezone.now()
    )


def wake() -> None:
    if settings.PLCR_STARTS_JOBS and _once.acquire(blocking=False):
        threading.Thread(target=_look_for_ever, name="jobs", daemon=True).start()
    _asked.set()


def _start(short: bool) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-m", "registers.jobs", "short" if short else "long"],
        # From here `-m` finds this very package, whether or not it is installed.
        cwd=Path(__file__).resolve().parents[2],
        env={**os.environ, "PLCR_HOME": str(settings.PLCR_HOME)},
        stdin=subprocess.PIPE,
        creationflags=background.FLAGS,
    )


def _look_for_ever() -> None:
    running: dict[bool, subprocess.Popen[bytes]] = {}
    tidied_at = time.monotonic() - TIDY_EVERY
    while True:
        _asked.wait(1 if running else LOOK_EVERY)
        _asked.clear()
        for short, process in list(running.items()):
            if process.poll() is not None:
                running.pop(short).communicate()
        try:
            for short in {True, False} - set(running):
                if unleased(short).exists():
                    running[short] = _start(short)
            if time.monotonic() - tidied_at >= TIDY_EVERY:
                tidied_at = time.monotonic()
                store.delete_expired()
        except (Error, OSError) as error:
            log.info("Jobs must wait: %s", error)
            connection.close()
