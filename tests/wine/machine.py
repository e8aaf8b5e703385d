"""A Windows machine under Wine, with a Python and an unzipped copy of this checkout."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
USER = "सीता Rao"
# Later versions of both call functions that Wine 8 lacks.
PYTHON = "3.11"
CRYPTOGRAPHY = "cryptography==42.0.8"


def _sh(*command, **options):
    return subprocess.run(command, check=True, **options)


def _windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


class Machine:
    def __init__(self, folder):
        self.folder = folder
        self.python, self.wheels = folder / "python", folder / "wheels"
        self.profile = folder / "prefix" / "drive_c" / "users" / USER
        self.checkout = self.profile / "Downloads" / "PLCR प्रति (1)"
        self.env = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "USER": USER,
            "LANG": "C.UTF-8",
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # Or a crash would wait in the debugger.
            "WINEDLLOVERRIDES": "winedbg.exe=d",
            "WINEPATH": ";".join(map(_windows_path, (self.python, self.python / "Library/bin"))),
            "PIP_NO_INDEX": "1",
            "PIP_COMPILE": "0",
            "PIP_FIND_LINKS": _windows_path(self.wheels),
        }

    def prepare(self):
        if not self.python.exists():
            place = ("--prefix", self.python, "--platform", "win-64")
            channel = ("--override-channels", "--channel", "conda-forge")
            wanted = ("micromamba", "create", "--yes", *place, *channel, f"python={PYTHON}")
            _sh(*wanted, env=os.environ | {"CONDA_OVERRIDE_WIN": "10"})
        if not self.profile.exists():
            _sh("wine", "winecfg", "-v", "win10", env=self.env)
        for name in ("plcr-data", "AppData/Local/plcr", "AppData/Local/Packages"):
            shutil.rmtree(self.profile / name, ignore_errors=True)
        self._copy_checkout()
        self._fetch_wheels()

    def _copy_checkout(self):
        listed = ("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
        for name in _sh(*listed, cwd=ROOT, capture_output=True, text=True).stdout.split("\0"):
            if (ROOT / name).is_file():
                (self.checkout / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, self.checkout / name)
        for path in (self.checkout / "requirements.txt", self.checkout / "pyproject.toml"):
            path.write_text(re.sub(r"cryptography[=>]=[\d.]+", CRYPTOGRAPHY, path.read_text()))

    def _fetch_wheels(self):
        pip = (sys.executable, "-m", "pip", "--quiet")
        listed = (self.checkout / "requirements.txt").read_text().splitlines()
        listed += (self.checkout / "requirements-dev.txt").read_text().splitlines()
        listed = [line for line in listed if line[0] not in "#-"]
        stamp = self.wheels / "listed"
        if stamp.exists() and stamp.read_text() == str(listed):
            return
        # It has no wheel of its own.
        _sh(*pip, "wheel", "--wheel-dir", self.wheels, "docopt")
        target = ("--platform", "win_amd64", "--python-version", PYTHON, "--only-binary", ":all:")
        place = ("--dest", self.wheels, "--find-links", self.wheels)
        # pip reads markers as on this machine, so what only Windows needs is named.
        _sh(*pip, "download", *target, *place, *listed, "hatchling", "colorama")
        stamp.write_text(str(listed))

    def start(self, *command, **settings):
        # Python under Wine can use a pipe, but not a file, for these.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        text = {"encoding": "cp1252", "errors": "replace"}
        line = ["wine", *map(str, command)]
        return subprocess.Popen(line, env=self.env | settings, cwd=self.profile, **pipes, **text)

    def run(self, *command, typed="", **settings):
        process = self.start(*command, **settings)
        said = process.communicate(typed, timeout=1200)[0]
        assert "Traceback" not in said, said
        return process.returncode, said

    def cmd(self, name):
        script = _windows_path(self.checkout / "windows" / f"{name}.cmd")
        return ("cmd", "/c", "call", script)

    def installed(self, program="python"):
        return self.profile / "plcr-env" / "Scripts" / f"{program}.exe"

    def plcr(self, *arguments, **settings):
        return self.run(self.installed("plcr"), *arguments, **settings)

    @contextmanager
    def serving(self, *command, **settings):
        """Yields the port. The machine then loses its power."""
        process, said = self.start(*command, **settings), ""
        try:
            while not (ready := re.search(r"ready at http://127.0.0.1:(\d+)/", said)):
                line = process.stdout.readline()
                assert line, said
                said += line
            yield int(ready[1])
        finally:
            self.cut_power()
            process.communicate()

    def cut_power(self):
        """Kills every process of this machine, and of no other."""
        subprocess.run(["wineserver", "--kill"], env=self.env)
        subprocess.run(["wineserver", "--wait"], env=self.env)
