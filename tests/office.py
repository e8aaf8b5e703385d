"""An installation in a folder of its own, worked through the command line."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

from django.contrib.auth.hashers import PBKDF2PasswordHasher

MANAGE = Path(__file__).parent.parent / "manage.py"


class Office:
    def __init__(self, home):
        self.home = home

    def start(self, *arguments, **settings):
        environment = os.environ | {"PLCR_HOME": str(self.home), "DATABASE_URL": ""} | settings
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, MANAGE, *arguments]
        return subprocess.Popen(command, env=environment, cwd=self.home.parent, text=True, **pipes)

    def run(self, *arguments, typed="", **settings):
        process = self.start(*arguments, **settings)
        try:
            printed, errors = process.communicate(typed, timeout=120)
        finally:
            process.kill()
        assert "Traceback" not in errors
        return process.returncode, printed, errors

    def refusal(self, *arguments, **settings):
        status, _, errors = self.run(*arguments, **settings)
        assert status == 1
        [line] = errors.splitlines()
        return line

    def sql(self, query):
        with closing(sqlite3.connect(self.home / "plcr.sqlite3")) as books, books:
            return books.execute(query).fetchall()

    def has_password(self, password, *, one_time):
        [(stored, must_change)] = self.sql(
            "SELECT password, must_change_password FROM registers_staff"
        )
        return PBKDF2PasswordHasher().verify(password, stored) and must_change == one_time

    @contextmanager
    def serving(self, *arguments, **settings):
        process = self.start("serve", "--port", "0", *arguments, **settings)
        try:
            ready = next((line for line in process.stdout if "is ready" in line), None)
            assert ready, process.stderr.read()
            yield int(re.search(r":(\d+)/", ready)[1])
        finally:
            process.terminate()
            process.communicate(timeout=30)


def password_in(printed):
    return re.search(r"One-time password: (\S+)", printed)[1]
