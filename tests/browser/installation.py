"""Real installations, each with its own home and server, made as an office would make them."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
OWN_PASSWORD = "lamp-and-green-flag"


class Installation:
    def __init__(self, folder):
        folder.mkdir()
        self.home, self.log = folder / "home", folder / "server.log"
        # Nothing of the test run's own settings may leak into it.
        ours = ("PLCR_", "DJANGO_", "DATABASE_URL")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.env["PLCR_HOME"] = str(self.home)
        self.server = self.address = self.password = None

    def run(self, *arguments):
        """Runs a command that must succeed, and returns what it printed."""
        command = [*MANAGE, *map(str, arguments)]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def init(self):
        """Leaves the one-time password of `admin` in `self.password`."""
        self.password = re.search(r"One-time password: (\S+)", self.run("init", "--no-input"))[1]
        return self

    def shell(self, script):
        return self.run("shell", "--no-imports", "-c", script)

    def serve(self):
        with self.log.open("w") as log:
            command = [*MANAGE, "serve", "--port", "0"]
            self.server = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)
        deadline = time.monotonic() + 90
        while not (ready := re.search(r"ready at (http://\S+)/ ", self.log.read_text())):
            assert self.server.poll() is None, self.log.read_text()
            assert time.monotonic() < deadline, "The server did not start."
            time.sleep(0.05)
        self.address = ready[1]
        return self

    def destroy(self):
        """Its server dies with no warning, and its folder is gone."""
        self.server.kill()
        self.stop()
        shutil.rmtree(self.home)

    def stop(self):
        if self.server:
            self.server.terminate()
            try:
                self.server.wait(15)
            except subprocess.TimeoutExpired:
                self.server.kill()
                self.server.wait()
            self.server = None


def first_sign_in(seat, username, one_time_password):
    """Signs in, and replaces the one-time password with OWN_PASSWORD."""
    seat.page.goto("/")
    seat.page.fill("[name=username]", username)
    seat.page.fill("[name=password]", one_time_password)
    seat.press("Sign in")
    seat.page.fill("[name=new_password1]", OWN_PASSWORD)
    seat.page.fill("[name=new_password2]", OWN_PASSWORD)
    return seat.press("Change password")


@pytest.fixture
def installations(tmp_path):
    """`installations().init().serve()` starts one more. All are stopped after the test."""
    made = []

    def make():
        made.append(Installation(tmp_path / f"installation-{len(made) + 1}"))
        return made[-1]

    yield make
    for each in made:
        each.stop()
