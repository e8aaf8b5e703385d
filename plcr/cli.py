"""The entry point behind `manage.py`."""

import os
import sys


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "plcr.settings"
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
