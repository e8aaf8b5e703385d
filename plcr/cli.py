"""The entry point behind `manage.py`."""

import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from plcr import home

# These get a folder of their own before the settings load, so they cannot open a real one.
SCRATCH_COMMANDS = ("demo", "drill")


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "plcr.settings"
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    with ExitStack() as stack:
        if command in SCRATCH_COMMANDS:
            folder = tempfile.TemporaryDirectory(
                prefix=f"plcr-{command}-", ignore_cleanup_errors=True
            )
            home.use(Path(stack.enter_context(folder)))
        from django.core.management import execute_from_command_line

        execute_from_command_line(sys.argv)
