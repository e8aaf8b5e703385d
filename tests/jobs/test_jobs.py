"""Long work: asked for once, done under a lease, and given only to whoever may still have it."""

import io
import uuid
import zipfile
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from registers.audit.dossier.task import Dossier
from registers.jobs import answers, queue, runner, store
from registers.models import Job, JobChunk, JobFile, Role
from registers.network import changes
from tests.audit.full_books import dispose
from tests.cast import Person
from tests.pages import do_jobs, job_file, page

pytestmark = pytest.mark.postgres

EXPORT = "/audit/search/passages.csv?station=UPW"
TWO_DAYS = "/audit/dossier.pdf?station=UPW&first_day=2026-03-10&last_day=2026-03-11"
ONE_DAY = "/books/UPW/KMC/register.pdf?day=2026-03-10"


@pytest.fixture
def ran(cast):
    cast.pass_train("07022", at="2024-01-10 10:00")
    return cast


def export(cast, **sent):
    return cast.supervisor.client.post(EXPORT, {"key": uuid.uuid4(), **sent})


def test_a_job_waits_then_gives_its_file_and_a_double_click_is_one_job(ran):
    key = uuid.uuid4()
    asked = export(ran, key=key)
    assert "Waiting for its turn" in page(ran.supervisor, asked.url)
    assert b"07022" in job_file(ran.supervisor, asked).getvalue()
    assert export(ran, key=key).url == asked.url and Job.objects.count() == 1
    assert asked.url in ran.supervisor.client.get("/jobs/").text


def test_a_verification_is_a_job_whose_page_has_the_report(ran):
    asked = ran.supervisor.client.post("/audit/verify/", {"key": uuid.uuid4()})
    assert "records verify" not in page(ran.supervisor, asked.url)
    do_jobs()
    assert "records verify" in page(ran.supervisor, asked.url)


def test_a_file_of_many_chunks_comes_back_whole(ran, monkeypatch):
    whole = ran.supervisor.client.get(EXPORT).getvalue()
    monkeypatch.setattr(store, "CHUNK", 100)
    assert job_file(ran.supervisor, export(ran)).getvalue() == whole
    assert JobChunk.objects.count() > 2


def test_only_its_owner_has_it_and_only_while_the_station_is_in_his_charge(ran):
    asked = export(ran)
    do_jobs()
    with changes.changing("set_up") as writer:
        everything = {"role": Role.SUPERVISOR, "charge_of_all": True}
        other = Person(changes.add_staff(writer, username="b", name="Sample B", **everything))
    for stranger in (other, ran.x, ran.administrator):
        for address in (asked.url, f"{asked.url}1/"):
            assert stranger.client.get(address).status_code == 404
    with changes.changing("set_up") as writer:
        changes.change(writer, ran.supervisor.staff, charge_of_all=False, charge=["MZL"])
    assert ran.supervisor.client.get(f"{asked.url}1/").status_code == 403
    assert "no longer in your charge" in page(ran.supervisor, asked.url)


@pytest.mark.parametrize("begun", [False, True])
def test_a_cancelled_job_leaves_no_file(ran, begun):
    asked = export(ran)
    lease = (runner.claim(True) or runner.claim(False)) if begun else None
    ran.supervisor.client.post(asked.url)
    runner.work_on(lease) if begun else do_jobs()
    assert "Cancelled" in page(ran.supervisor, asked.url)
    assert not JobFile.objects.exists() and not JobChunk.objects.exists()


def test_another_server_goes_on_from_the_last_whole_part_once_the_lease_runs_out(cast, monkeypatch):
    parts = []
    monkeypatch.setattr(Dossier, "do", lambda task, work: parts.append(work.part))
    cast.supervisor.client.get(TWO_DAYS)
    runner.work_on(runner.claim(False))
    lost = runner.claim(False)
    assert runner.claim(False) is None
    Job.objects.update(leased_until=timezone.now())
    do_jobs()
    assert parts == [1, 2] and Job.objects.get().state == "done"
    assert not lost.renew()


def test_work_that_keeps_ending_its_process_is_given_up(ran):
    asked = export(ran)
    Job.objects.update(attempts=runner.MOST_ATTEMPTS)
    do_jobs()
    assert "cut off 3 times" in page(ran.supervisor, asked.url)


def test_a_job_expires_with_its_file(ran):
    asked = export(ran)
    do_jobs()
    Job.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert ran.supervisor.client.get(f"{asked.url}1/").status_code == 404
    store.delete_expired()
    assert not JobChunk.objects.exists()


def test_a_disposal_deletes_the_jobs_that_read_that_station(ran):
    export(ran)
    ran.supervisor.client.post("/bundles/", {"key": uuid.uuid4(), "station": "MZL"})
    do_jobs()
    dispose(ran)
    assert Job.objects.get().title == "Bundle of MZL" and JobChunk.objects.count() == 1


def test_a_backup_has_no_job(ran, tmp_path):
    export(ran)
    do_jobs()
    call_command("backup", tmp_path / "backup.zip", stdout=io.StringIO())
    names = " ".join(zipfile.ZipFile(tmp_path / "backup.zip").namelist()).lower()
    assert "passage" in names and "job" not in names


def test_nobody_queues_without_end(ran, monkeypatch):
    monkeypatch.setattr(queue, "MOST_WAITING", 1)
    export(ran)
    refused = ran.supervisor.client.post("/audit/verify/", {"key": uuid.uuid4()}, follow=True)
    assert "jobs waiting" in refused.text and Job.objects.count() == 1


def test_an_abandoned_print_stops_and_frees_its_thread(cast):
    cast.pass_train(at="10:00")
    gone = {"waitress.client_disconnected": lambda: True}
    for _ in range(answers.MOST_WAITING + 1):
        assert cast.x.client.get(ONE_DAY, **gone).status_code == answers.CLIENT_GONE


def test_with_no_thread_to_spare_a_print_becomes_a_job(cast, monkeypatch):
    cast.pass_train(at="10:00")
    monkeypatch.setattr(answers, "MOST_WAITING", 0)
    assert job_file(cast.x, cast.x.client.get(ONE_DAY)).getvalue().startswith(b"%PDF")
