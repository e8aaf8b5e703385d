"""What PLCR does on Windows, with the platform faked. tests/wine tries the rest."""

import io
import os
import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import platformdirs
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from packaging.requirements import Requirement

from plcr import cli, doctor, home, windows_home
from plcr.autostart import stored, task
from registers.common import files
from registers.network import changes

ROOT = Path(__file__).parents[2]
NEW, OLD = "plcr-data", "AppData/Local/plcr/plcr"
STORE = "AppData/Local/Packages/PythonSoftwareFoundation.Python.3.{}_qbz/LocalCache/Local/plcr/plcr"


@pytest.fixture
def profile(monkeypatch, tmp_path):
    folder = tmp_path.resolve() / "सीता & Rao"
    folder.mkdir()
    monkeypatch.setattr(windows_home, "applies", lambda: True)
    monkeypatch.setattr(Path, "home", lambda: folder)
    monkeypatch.setattr(windows_home, "_app_data", lambda: folder / "AppData" / "Local")
    monkeypatch.setattr(os, "environ", {"USERNAME": "सीता", "USERDOMAIN": "UPW"})
    return folder


def install(folder, name="plcr.sqlite3"):
    folder.mkdir(parents=True)
    (folder / name).write_text("books")
    return folder


def test_a_new_installation_is_outside_app_data_and_asking_makes_nothing(profile):
    (profile / OLD).mkdir(parents=True)
    assert home.location() == profile / NEW
    assert not (profile / NEW).exists()


@pytest.mark.parametrize("place", [NEW, OLD, STORE.format(11)])
@pytest.mark.parametrize("name", ["plcr.sqlite3", "signing.key", "secret.key"])
def test_the_one_installation_is_found_wherever_it_is(profile, place, name):
    assert install(profile / place, name) == home.location()


@pytest.mark.parametrize(
    "places", [(NEW, OLD), (OLD, STORE.format(11)), (STORE.format(11), STORE.format(12))]
)
def test_of_two_installations_neither_is_chosen_but_by_the_setting(profile, places):
    one, other = (install(profile / place) for place in places)
    with pytest.raises(ImproperlyConfigured) as raised:
        home.location()
    assert str(one) in str(raised.value) and str(other) in str(raised.value)
    assert "does not guess" in cli._help()
    os.environ["PLCR_HOME"] = str(other)
    assert home.location() == other


def test_the_stores_two_views_of_one_installation_are_one(profile):
    real = install(profile / STORE.format(12))
    (profile / OLD).mkdir(parents=True)
    (profile / OLD / "plcr.sqlite3").hardlink_to(real / "plcr.sqlite3")
    assert home.location() == real


def test_elsewhere_the_default_is_as_in_release_1_0(profile, monkeypatch):
    install(profile / NEW)
    monkeypatch.setattr(windows_home, "applies", lambda: False)
    monkeypatch.setattr(platformdirs, "user_data_path", lambda name: Path("share", name))
    assert home.location() == Path("share", "plcr")


@pytest.mark.parametrize(
    ("place", "state", "words"),
    [(NEW, "ok", NEW), (OLD, "warning", "in AppData"), (STORE.format(12), "warning", "DELETES")],
)
def test_the_doctor_says_where_to_move_books_that_are_at_risk(
    db, profile, settings, monkeypatch, place, state, words
):
    monkeypatch.setattr(doctor, "_test_page", lambda: b"")
    settings.PLCR_HOME = profile / place
    result = next(result for name, result in doctor.examine(None) if name == "Folder")
    assert result.state == state and words in result.words and str(profile / NEW) in result.words


class Scheduler:
    """Stands in for schtasks."""

    def __init__(self):
        self.asked, self.task, self.refuses = [], None, False

    def __call__(self, action, *more):
        self.asked.append(action)
        if self.refuses or (self.task is None and action != "/Create"):
            return subprocess.CompletedProcess([], 1, "ERROR: Access is denied.")
        if action == "/Create":
            self.task = ElementTree.parse(more[1])
        elif action == "/Delete":
            self.task = None
        return subprocess.CompletedProcess([], 0, "Status: Running")

    def says(self, name):
        return self.task.find(f".//{{*}}{name}").text


@pytest.fixture
def scheduler(db, profile, settings, monkeypatch):
    settings.PLCR_HOME = install(profile / NEW)
    changes.found_installation(railway="Sample Railway")
    monkeypatch.setattr(task, "_schtasks", fake := Scheduler())
    return fake


def autostart(*arguments):
    call_command("autostart", *arguments, stdout=(said := io.StringIO()))
    return said.getvalue()


def test_the_task_runs_from_boot_without_limit_and_carries_the_settings(scheduler, profile):
    ours = {"DATABASE_URL": "postgres://u:secret@db/plcr", "PLCR_DIVISION": "https://d.example"}
    os.environ.update(ours, UNRELATED="1")
    assert "secret" not in autostart("add", "--port", "8100")
    assert scheduler.task.find(".//{*}BootTrigger") is not None
    expected = {
        "UserId": "UPW\\सीता",
        "Arguments": f'-m plcr.autostart "{profile / NEW}"',
        "ExecutionTimeLimit": "PT0S",
        "DisallowStartIfOnBatteries": "false",
        "StopIfGoingOnBatteries": "false",
        "MultipleInstancesPolicy": "IgnoreNew",
        "Repetition/{*}Interval": "PT1M",
    }
    assert {name: scheduler.says(name) for name in expected} == expected
    assert b"secret" not in ElementTree.tostring(scheduler.task.getroot())

    os.environ.clear()
    os.environ["PLCR_DEBUG"] = "1"
    assert stored.take_up(profile / NEW).port == 8100
    assert os.environ == ours | {"PLCR_HOME": str(profile / NEW)}


def test_removing_the_task_stops_its_server_for_good(scheduler, profile):
    autostart("add")
    assert "Status: Running" in autostart("show")
    autostart("remove")
    assert scheduler.asked[-3:] == ["/Change", "/End", "/Delete"]
    assert not (profile / NEW / stored.FILE).exists()
    assert "no task" in autostart("show")


def test_a_task_that_cannot_work_is_refused_with_the_reason(scheduler, profile, monkeypatch):
    with pytest.raises(CommandError, match="port 0"):
        autostart("add", "--port", "0")
    scheduler.refuses = True
    with pytest.raises(CommandError, match=r"Access is denied.*as administrator"):
        autostart("add")
    monkeypatch.setattr(sys, "base_prefix", "/WindowsApps/PythonSoftwareFoundation.Python.3.12_x")
    with pytest.raises(CommandError, match="Store's Python"):
        autostart("add")
    monkeypatch.setattr(windows_home, "applies", lambda: False)
    with pytest.raises(CommandError, match="systemd"):
        autostart("show")
    assert not (profile / NEW / stored.FILE).exists()


def test_a_long_log_is_set_aside(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "LARGEST_LOG", 10)
    for words in ("पहला", "second"):
        with stored.open_log(tmp_path) as log:
            log.write(words)
    logs = {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert logs == {"server.old.log": "पहला", "server.log": "second"}


def test_a_command_has_streams_even_with_no_console(monkeypatch):
    for name in ("stdin", "stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    cli._mend_streams()
    with sys.stdout, sys.stderr:
        assert sys.stdout.write("सीता") == sys.stderr.write("सीता") == 4
    assert sys.stdin.read() == ""


def test_a_file_that_is_being_read_is_replaced_a_moment_later(tmp_path, monkeypatch):
    replace = Path.replace

    def refuse_once(*paths):
        monkeypatch.setattr(Path, "replace", replace)
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse_once)
    files.write_private(tmp_path / "receipt", b"new", replace=True)
    assert (tmp_path / "receipt").read_bytes() == b"new"


@pytest.mark.parametrize(
    ("platform", "machine", "wanted"),
    [("win32", "ARM64", False), ("win32", "AMD64", True), ("darwin", "arm64", True)],
)
def test_the_binary_driver_is_asked_for_only_where_it_exists(platform, machine, wanted):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = [*project["dependencies"], *(ROOT / "requirements.txt").read_text().splitlines()]
    where = {"sys_platform": platform, "platform_machine": machine}
    binary = [Requirement(line) for line in lines if "binary" in line]
    assert [each.marker.evaluate(where) for each in binary] == [wanted] * 2


def test_every_cmd_file_is_ascii_with_crlf():
    scripts = [*ROOT.glob("windows/*.cmd"), *ROOT.glob("scripts/*.cmd")]
    assert scripts
    for text in (path.read_bytes() for path in scripts):
        assert text.isascii() and text.count(b"\n") == text.count(b"\r\n")
