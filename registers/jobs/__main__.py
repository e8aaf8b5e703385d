"""The process that does one lane's jobs, and ends when none is left. A server starts it."""

import signal
import sys
from importlib import import_module

import django
from django.conf import settings

from tickets import background

if __name__ == "__main__":
    background.enter()
    # Ctrl-C is for the server, whose end is this process's too.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    django.setup()
    # Each kind of task is declared beside the page that asks for it.
    import_module(settings.ROOT_URLCONF)
    import_module("registers.jobs.runner").run_waiting(short=sys.argv[1] == "short")
