import os
import re
import signal
import socket
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from plcr import server
from plcr.demo import history
from plcr.demo.failure import Failure
from plcr.demo.two_ends import HistoryRefused
from registers.accounts import access
from registers.audit.reports import workings
from registers.audit.reports.report import Report
from registers.chart.chart import Chart
from registers.chart.runs import Network
from registers.common import clock
from registers.history.period import Period
from registers.journal import triggers
from registers.models import CautionOrder, Finding, Installation, Staff, TrainSignalRow
from registers.rules import alarms
from registers.rules.state import Stage, UnitStage
from registers.rules.terms import IST
from registers.state import snapshots
from tickets import pdf, sample

MANAGE = Path(__file__).parents[2] / "manage.py"


def line_at(here, there, line="single"):
    registers = snapshots.with_sections().filter(station__code=here)
    register = next(each for each in registers if each.there.code == there)
    return snapshots.read(register, line).ctx.line


@pytest.mark.django_db
@pytest.mark.parametrize(
    "moment",
    [
        "2026-03-01 00:07",
        pytest.param("2026-03-10 14:10", marks=pytest.mark.slow),
        pytest.param("2025-12-31 23:59:20", marks=pytest.mark.slow),
    ],
)
def test_the_demo_is_ready_for_step_1_whatever_the_time(moment):
    now = datetime.fromisoformat(moment).replace(tzinfo=IST)
    with clock.set_to(now):
        history.fill()
        today = clock.today()

    assert Installation.objects.get().training
    assert not any(staff.has_usable_password() for staff in Staff.objects.all())
    assert all(staff.name.startswith("Sample ") for staff in Staff.objects.all())
    assert (TrainSignalRow.objects.latest("at").at - now).total_seconds() < 60
    passed = line_at("UPW", "KMC").recent
    assert [train.left_at.astimezone(IST).date() for train in passed] == [today] * 3
    assert line_at("MZL", "AKE").passage.stage == Stage.DEPARTED
    assert line_at("GNP", "IPG", "up").suspended
    assert not line_at("GNP", "IPG", "dn").suspended
    assert not line_at("UPW", "SCP").suspended

    [block] = line_at("BKU", "THPR").blocks
    assert [unit.stage for unit in block.units] == [UnitStage.SENT]
    assert block.until > now + timedelta(hours=8)
    with clock.set_to(now):
        desks = [each.ctx for each in snapshots.read_all(snapshots.with_sections())]
    assert [alarm for ctx in desks for alarm in alarms.alarms(ctx)] == []
    busy = {ctx.layout.here for ctx in desks if ctx.line.blocks or ctx.book.cautions}
    assert busy == {"Tippapur", "Bhiknur", "Indalvai", "Sirnapalli"}
    assert {each.train for each in CautionOrder.objects.all()} == {"17058", "12723", "77644"}
    on_the_bad_night = Finding.objects.filter(register__section__up_from__code="KMC")
    others = Finding.objects.exclude(id__in=on_the_bad_night)
    assert {each.kind for each in others} == {"block-overrun", "too-late"}
    inspector = Staff.objects.get(username="ti")
    with clock.set_to(now):
        reports = [Report(each, inspector) for each in workings.to_remind_of(inspector)]
        assert [(each.ran, each.breached) for each in reports] == [(4, 1), (2, 0)]
    assert not on_the_bad_night.filter(kind="not-advised").exists()

    yesterday = today - timedelta(days=1)
    with clock.set_to(now):
        run = Network(access.sections_of(inspector)).runs[0]
        chart = Chart(run, Period.of_days(yesterday, yesterday), inspector)
        assert sum(len(each.legs) == 5 for each in chart.journeys) == 12
        assert [each.kind for each in chart.spells] == ["block", "paper", "paper"]

    Failure("UPW", "KMC", now).pass_train("KMC", "17058")
    assert line_at("UPW", "KMC").recent[-1].train == "17058"
    with pytest.raises(HistoryRefused, match="17064"):
        Failure("AKE", "MZL", now).ask("AKE", "17057")


@pytest.fixture
def start_demo(tmp_path):
    started = []
    (tmp_path / "real").mkdir()
    (tmp_path / "temp").mkdir()
    environment = {
        **os.environ,
        "PLCR_HOME": str(tmp_path / "real"),
        "DATABASE_URL": f"sqlite:///{tmp_path / 'real' / 'books.sqlite3'}",
        "TMPDIR": str(tmp_path / "temp"),
    }

    def start(port):
        command = [sys.executable, MANAGE, "demo", "--port", str(port)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, env=environment, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def test_the_demo_serves_from_a_home_of_its_own_and_removes_it(start_demo, tmp_path):
    demo = start_demo(0)
    address = re.search(r"http://127\.0\.0\.1:\d+/", demo.stdout.readline())
    assert address, demo.stderr.read()
    with build_opener(ProxyHandler({})).open(f"{address[0]}static/paper/ticket.css") as answer:
        assert answer.status == 200
    assert list((tmp_path / "temp").glob("*/plcr.sqlite3"))

    demo.send_signal(signal.SIGTERM)

    assert demo.communicate(timeout=30) == ("", "")
    assert demo.returncode == 0
    assert not list((tmp_path / "temp").iterdir())
    assert not list((tmp_path / "real").iterdir())


@pytest.mark.slow
def test_a_port_in_use_is_one_line_of_error(start_demo, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        demo = start_demo(port)
        printed, errors = demo.communicate(timeout=60)
    assert (demo.returncode, printed) == (1, "")
    [error] = errors.splitlines()
    assert f"Port {port} on 127.0.0.1 is already in use" in error
    assert not list((tmp_path / "temp").iterdir())


def test_a_port_that_cannot_exist_is_named():
    with pytest.raises(CommandError, match="no port 70000"):
        server.serve("127.0.0.1", 70000)


def test_the_demo_refuses_a_home_that_it_did_not_make():
    with pytest.raises(CommandError, match="temporary folder of its own"):
        call_command("demo", port=0)


@pytest.mark.django_db
@pytest.mark.postgres
def test_the_server_restores_triggers_and_serves_without_pango(monkeypatch, capsys):
    def no_pango():
        raise pdf.RenderError("Pango did not load.")

    def stop_at_once(running):
        running.task_dispatcher.shutdown()
        running.close()

    monkeypatch.setattr(sample, "warm", no_pango)
    monkeypatch.setattr("waitress.server.BaseWSGIServer.run", stop_at_once)
    # Closing it would end the test's transaction.
    monkeypatch.setattr(connection, "close", lambda: None)
    triggers.drop(connection)

    server.serve("127.0.0.1", 0)

    printed, errors = capsys.readouterr()
    assert triggers.missing(connection) == []
    assert "Restored the missing triggers" in errors
    assert "apt-get install libpango" in errors
    assert "is ready at http://127.0.0.1:" in printed
