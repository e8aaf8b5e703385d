"""PLCR as a Windows user meets it, under Wine. Only scripts/wine runs this."""

import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from faults.browser import Browser
from faults.installation import health, wait_until
from scripts.postgres import free_port
from tests.office import password_in
from tests.plcr.test_lock import BEHIND, STOPPED
from tests.setup.clerk import passwords
from tests.setup.test_first_section import ONE_END
from tests.wine.machine import ROOT, Machine

RELEASE_1_0 = "c0a8fa6"
STORE = "AppData/Local/Packages/PythonSoftwareFoundation.Python.3.12_qbz5n2kfra8p0/LocalCache/Local"


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    made = Machine(Path(os.environ.get("PLCR_WINE_FOLDER") or tmp_path_factory.mktemp("wine")))
    made.prepare()
    yield made
    made.cut_power()


@pytest.fixture(scope="module")
def first(machine, tmp_path_factory):
    status, said = machine.run(*machine.cmd("install"), "--no-input")
    assert status == 0, said
    kept = tmp_path_factory.mktemp("first") / "home"
    return shutil.move(machine.profile / "plcr-data", kept), password_in(said)


@pytest.fixture
def home(machine, first):
    yield shutil.copytree(first[0], machine.profile / "plcr-data")
    for name in ("plcr-data", "restored", "AppData/Local/Packages"):
        shutil.rmtree(machine.profile / name, ignore_errors=True)


def sql(home, script):
    with closing(sqlite3.connect(home / "plcr.sqlite3")) as books:
        books.executescript(script)


class Visitor:
    def __init__(self, port, username, one_time_password):
        self.port, self.browser = port, Browser()
        page = self.submit(self.open("/sign-in/"), username=username, password=one_time_password)
        self.submit(page, new_password1="lamp signal 42", new_password2="lamp signal 42")

    def open(self, path, values=None):
        page = self.browser.send(self.port, path, values)
        assert page.status in (200, 302), page.text
        page.path = path
        return self.open(page.location) if page.status == 302 else page

    def submit(self, page, **typed):
        form = page.form(page.path) or page.form("")
        assert form, page.text
        return self.open(page.path, form.values | typed)


def set_up_and_suspend(port, administrators_password):
    clerk = Visitor(port, "admin", administrators_password)
    [password] = passwords(clerk.submit(clerk.open("/setup/"), **ONE_END))
    master = Visitor(port, "upw", password)
    master.submit(master.open("/desk/UPW/hand-over/"), test_KMC="in_order", counters_KMC="1, 2")
    master.submit(master.open("/desk/UPW/KMC/single/suspend/"), cause="power_failure")


def test_a_station_is_set_up_and_its_entry_outlives_a_power_cut(machine, first, home):
    with machine.serving(*machine.cmd("serve"), "--port", "0") as port:
        set_up_and_suspend(port, first[1])
        assert machine.plcr("backup", "बैकअप 1.zip", "--replace")[0] == 0
        assert machine.plcr("export", "--station", "UPW", "--output", "सूची.xlsx")[0] == 0
    with closing(sqlite3.connect(home / "plcr.sqlite3")) as books:
        assert ("suspend",) in books.execute("SELECT kind FROM registers_entry")
    for command in (["verify"], ["new_key"], ["reset_password", "upw"], ["token", "create", "a"]):
        status, said = machine.run(*machine.cmd("plcr"), *command)
        assert status == 0, said
    assert "The books verify" in machine.plcr("restore", "बैकअप 1.zip", PLCR_HOME="restored")[1]


def test_installing_again_keeps_the_books_and_waits_to_be_read(machine, home):
    key = (home / "signing.key").read_bytes()
    status, said = machine.run(*machine.cmd("install"))
    assert status == 0 and "books are kept" in said and "any key" in said, said
    assert (home / "signing.key").read_bytes() == key


def test_with_no_python_the_window_says_so_and_waits(machine):
    status, said = machine.run(*machine.cmd("demo"), PYTHON=r"C:\no such\python.exe")
    assert status == 1 and "needs Python 3.11" in said and "any key" in said, said


def test_a_server_keeps_its_port_its_program_and_its_database(machine, home):
    serve = (machine.installed("plcr"), "serve", "--port", "0")
    with machine.serving(*serve) as port:
        assert "already in use" in machine.plcr("serve", "--port", port)[1]
        assert "PLCR is running" in machine.run(*machine.cmd("install"))[1]
        assert "another PLCR is using" in machine.plcr("migrate", "sessions", "zero")[1]
        assert STOPPED in machine.plcr("new_key")[1]
        with machine.serving(*serve) as second:
            assert health(port) == health(second) == 200
    sql(home, BEHIND)
    with machine.serving(*serve) as port:
        assert health(port) == 200
    assert len(list((home / "backups").iterdir())) == 1


def test_release_1_0_is_found_in_app_data_and_not_upgraded_while_it_runs(machine, first, tmp_path):
    subprocess.check_call(["git", "archive", "-o", tmp_path / "1.0.zip", RELEASE_1_0], cwd=ROOT)
    shutil.unpack_archive(tmp_path / "1.0.zip", tmp_path)
    old = machine.profile / "AppData/Local/plcr/plcr"
    shutil.unpack_archive(ROOT / "tests/releases/1.0/home.zip", old)
    try:
        serve = (machine.installed(), tmp_path / "manage.py", "serve", "--port", "0")
        with machine.serving(*serve) as port:
            # It opens its database for the first page, and keeps it open.
            assert Browser().send(port, "/sign-in/").status == 200
            assert "may be PLCR 1.0" in machine.plcr("migrate", "sessions", "zero")[1]
        with machine.serving(machine.installed("plcr"), "serve", "--port", "0") as port:
            assert health(port) == 200
        assert not (machine.profile / "plcr-data").exists()
    finally:
        shutil.rmtree(old)


def test_books_in_a_store_package_are_found_and_never_guessed_between(machine, home):
    shutil.copytree(home, machine.profile / STORE / "plcr" / "plcr")
    assert "There are 2 installations" in machine.plcr("init", "--no-input")[1]
    shutil.rmtree(home)
    assert re.search(r"warning +Folder .*DELETES THE BOOKS", machine.plcr("doctor")[1])


def test_commands_need_no_console_and_no_wide_code_page(machine, home):
    assert "\\u0938" in machine.plcr("help", PYTHONIOENCODING="cp437")[1]
    detached = (
        "import subprocess, sys; "
        "sys.exit(subprocess.call(sys.argv[1:], creationflags=subprocess.DETACHED_PROCESS))"
    )
    backup = (machine.installed("pythonw"), "-m", "plcr", "backup", "unseen.zip", "--replace")
    pythonw = "Z:" + str(backup[0])
    assert machine.run(machine.installed(), "-c", detached, pythonw, *backup[1:])[0] == 0
    assert (home / "last-backup.txt").exists()


def test_the_tasks_program_serves_with_its_settings_and_keeps_a_log(machine, home):
    port = free_port()
    status, said = machine.plcr("autostart", "add", "--port", port, PLCR_HOSTS="station.example")
    assert status == 0, said
    # Wine stores a task, but never starts one.
    task = machine.start(machine.installed("pythonw"), "-m", "plcr.autostart", "plcr-data")
    try:
        wait_until(lambda: health(port) == 200, "the server")
        assert Browser({"Host": "station.example"}).send(port, "/sign-in/").status == 200
    finally:
        machine.cut_power()
        task.communicate()
    assert "is ready at" in (home / "server.log").read_text()


def test_a_drill_runs(machine, first):
    status, said = machine.plcr("drill", "Z:" + str(ROOT / "drills/exchange-double-line.toml"))
    assert status == 0, said


def test_the_demo_sets_itself_up_and_serves(machine):
    with machine.serving(*machine.cmd("demo"), "--port", "0") as port:
        assert health(port) == 200


def test_the_tests_set_themselves_up_and_run(machine):
    process = machine.start(*machine.cmd("test"), "tests/common/test_files.py", "-n", "0")
    said = process.communicate(timeout=1200)[0]
    # The linter and the type and import checkers do not run under Wine 8.
    assert re.search(r"= \d+ passed in", said), said
