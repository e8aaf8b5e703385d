"""`manage.py drill`, as a user runs it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pdfplumber
import pytest
from django.core.management import CommandError, call_command

ROOT = Path(__file__).parents[2]
EACH_WAY = ROOT / "drills" / "exchange-one-train-each-way.toml"


@pytest.fixture
def manage(tmp_path):
    """The environment names a real installation, which must stay as it is."""
    real, temp = tmp_path / "real", tmp_path / "temp"
    real.mkdir()
    temp.mkdir()

    def run(*arguments, **changes):
        environment = os.environ | {
            "PLCR_HOME": str(real),
            "DATABASE_URL": f"sqlite:///{real / 'books.sqlite3'}",
            "TMPDIR": str(temp),
        }
        command = [sys.executable, ROOT / "manage.py", *arguments]
        done = subprocess.run(command, env=environment | changes, capture_output=True, text=True)
        assert "Traceback" not in done.stderr
        assert not [*real.iterdir(), *temp.iterdir()]
        return done

    return run


def text_of(path):
    with pdfplumber.open(path) as document:
        return [page.extract_text() for page in document.pages]


@pytest.mark.slow
def test_a_kept_drill_leaves_its_papers_and_an_installation_that_opens(manage, tmp_path):
    kept = tmp_path / "kept here"
    done = manage("drill", EACH_WAY, "--json", "--keep", kept)
    assert (done.returncode, done.stderr) == (0, "")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line["step"] for line in lines] == list(range(1, 26))
    asked = {"step": 6, "outcome": "ok", "time": "2026-03-10 10:03", "message_no": 1}
    assert lines[5] == {**asked, "alarm": False}
    ticket = text_of(lines[8].pop("pdf"))
    issued = {"time": "2026-03-10 10:05", "form": "T/C 1425", "serial": 1}
    assert lines[8] == {"step": 9, "outcome": "ok", "alarm": False, **issued}
    assert len(ticket) == 2
    assert all("UPW-KMC UP 000001" in page and "training" in page.lower() for page in ticket)
    # The inquiry was opened before its train was named.
    assert "17058" in text_of(lines[3]["pdf"])[0]

    check = (
        "from registers.journal.chain import signature_fits as fits;"
        "from registers.models import Installation as I, Journal as J;"
        "print(I.objects.get().training, all(map(fits, J.objects.all())))"
    )
    opened = manage("shell", "-v0", "-c", check, PLCR_HOME=str(kept), DATABASE_URL="")
    assert opened.stdout == "True True\n"


def test_a_step_that_differs_exits_1_and_the_drill_runs_on(manage, tmp_path):
    path = tmp_path / "drill.toml"
    path.write_text(EACH_WAY.read_text().replace('"suspend"', '"suspend", expect = "line-held"'))
    done = manage("drill", path)
    assert done.returncode == 1
    assert "1 of 25 steps did not go as expected: step 1." in done.stderr
    assert "NOT AS EXPECTED: the drill expects line-held" in done.stdout
    assert "25  10 20  Kamareddi: Record the arrival." in done.stdout


def test_a_faulty_file_exits_2_before_any_step_is_run(manage, tmp_path):
    path = tmp_path / "drill.toml"
    path.write_text(EACH_WAY.read_text().replace('"issue"', '"isue"'))
    done = manage("drill", path, "--json", "--keep", tmp_path / "kept")
    assert (done.returncode, done.stdout) == (2, "")
    assert "Step 9: there is no action `isue`" in done.stderr
    assert not (tmp_path / "kept").exists()


def test_keep_refuses_a_folder_that_is_not_empty(manage, tmp_path):
    done = manage("drill", EACH_WAY, "--keep", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "new or empty folder" in done.stderr


def test_the_command_refuses_an_installation_that_it_did_not_make():
    with pytest.raises(CommandError, match="only in a scratch installation"):
        call_command("drill", EACH_WAY)
