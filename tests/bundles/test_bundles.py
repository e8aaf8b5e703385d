"""One database plays the stations, is rolled back, and then plays the division with another key."""

import gzip
import io
import json
import uuid
from types import SimpleNamespace

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from registers.actions.recovery import await_recovery
from registers.actions.register_writer import RegisterWriter
from registers.bundles import exporting, folding, format, importing, merging, planning, reading
from registers.bundles.format import BundleError
from registers.bundles.placing import Untrusted
from registers.common import clock
from registers.journal import triggers
from registers.models import (
    Entry,
    Finding,
    Job,
    JobChunk,
    Journal,
    Passage,
    Register,
    Remark,
    Review,
    Role,
    Section,
    SetAside,
    Station,
    TrainSignalRow,
)
from registers.network import changes
from tests.audit import full_books
from tests.audit.full_books import problems, undone
from tests.bundles import moving
from tests.cast import Cast, Person, moment, pair
from tests.pages import do_jobs, job_file, page, spoken
from tests.procedures.paired_calls import ask, send
from tests.slow import slow_case

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]


def refused(data, why, **more):
    before = Entry.objects.count()
    with pytest.raises(BundleError, match=why):
        moving.take(data, **more)
    assert Entry.objects.count() == before


def trains():
    rows = TrainSignalRow.objects.filter(kind="train", register__station__code__in=["UPW", "KMC"])
    return sorted(rows.values_list("train", flat=True))


def write(master, model, **columns):
    """An entry that the station's key signs, but that no page would make."""
    journal = Journal.objects.get(id=master.register.id)
    writer = RegisterWriter(
        journal, kind="remark", staff=None, now=moment("12:00"), subject=uuid.uuid4()
    )
    writer.add(model, **columns)
    writer.journal_writer.append_entry(writer.subject)


@pytest.fixture(params=["at once", slow_case("in parts")])
def division(request, settings, tmp_path, monkeypatch):
    monkeypatch.setattr(importing, "PAUSE", 0)
    if request.param == "in parts":
        monkeypatch.setattr(planning, "MOST_ENTRIES_AT_ONCE", 0)

    def found():
        settings.PLCR_HOME = tmp_path
        changes.found_installation(railway="South Central Railway")
        with changes.changing("set_up") as writer:

            def person(name, role, **more):
                return Person(
                    changes.add_staff(writer, username=name, name=name, role=role, **more)
                )

            return SimpleNamespace(
                supervisor=person("Sample", Role.SUPERVISOR, charge_of_all=True),
                outsider=person("Other", Role.SUPERVISOR, charge=["MZL"]),
                administrator=person("Admin", Role.ADMINISTRATOR),
            )

    return found


@pytest.mark.parametrize("division", ["at once", "in parts"], indirect=True)
def test_both_ends_import_verify_and_agree_in_any_order_and_through_a_disposal(division):
    with undone():
        cast = Cast()
        cast.up_to("depart", "07021", at="2024-01-09 10:00")
        early = moving.export(at="2024-01-09 10:00")
        cast.up_to(None, "07021", start="depart", at="2024-01-09 10:00")
        full_books.fill(cast)
        x, y, expected = moving.export(), moving.export("KMC"), trains()
    division()
    for data in (early, y, x):
        assert moving.take(data).tally.count == 0
        assert problems() == {}
    assert "already imported" in moving.take(x).registers[0]
    assert "older" in moving.take(early).registers[0]
    assert trains() == expected
    assert problems() == {}


def test_each_difference_is_one_finding_that_closes_in_the_divisions_own_journal(division):
    with undone():
        cast = Cast()
        cast.up_to("depart", at="10:00")
        for master, step, at in [
            (cast.x, "depart", "10:02"),
            (cast.y, "record_departure", "10:04"),
            (cast.y, "arrive", "10:15"),
            (cast.x, "record_arrival", "10:18"),
        ]:
            master.do(step, train="17058", pn=cast.pn, at=at, time=at)
        cast.y.do("correct", column="train", value="17085", at="10:20")
        x, y = moving.export(), moving.export("KMC")
    supervisor = division().supervisor
    moving.take(x)
    tally = moving.take(y).tally
    assert (tally.count, tally.new) == (2, 2)
    assert "17058 at UPW, but 17085 at KMC" in tally.listed[0]
    assert "10:18 at UPW, but 10/03/2026 10:15 at KMC" in tally.listed[1]
    heads = list(Journal.objects.filter(kind="register").values_list("head"))
    ids = [row.id for model in (Review, Finding) for row in model.objects.all()]
    assert Review.objects.count() == 2 and Finding.objects.exists()
    for pk in ids:
        address = reverse("finding", args=[pk])
        assert address in supervisor.client.get(reverse("findings")).text
        supervisor.client.post(address, {"remark": "Seen"})
        assert address not in supervisor.client.get(reverse("findings")).text
        assert "Closed by Sample" in supervisor.client.get(address).text
    assert (moving.take(x).tally.new, moving.take(y).tally.new) == (0, 0)
    assert list(Journal.objects.filter(kind="register").values_list("head")) == heads
    assert problems() == {}


@pytest.mark.parametrize(
    ("theirs", "made", "expected"),
    [
        ({}, "23:00", []),
        ({"pn": 4722}, "23:00", ["different private numbers"]),
        ({"down": True}, "23:00", ["direction is UP"]),
        (None, "23:00", ["in UPW's book, but not in KMC's"]),
        (None, "09:30", []),
    ],
)
def test_books_kept_apart_are_compared_as_far_as_both_reach(division, theirs, made, expected):
    with undone():
        Cast(voice_only=True).pass_train(pn=4721, at="10:00")
        x = moving.export()
    with undone():
        cast = Cast(voice_only=True)
        cast.on_paper(at="09:00")
        if theirs is not None:
            cast.pass_train(**{"pn": 4721, "at": "10:00", **theirs})
        file = io.BytesIO()
        # The same books, as Kamareddi's, with the section's ends the other way about.
        for old, new in (("UPW", "T"), ("KMC", "UPW"), ("T", "KMC")):
            Station.objects.filter(code=old).update(code=new)
        ends = {"up_from": cast.stations["KMC"], "up_to": cast.stations["UPW"]}
        Section.objects.filter(id=cast.section.id).update(**ends)
        with clock.set_to(moment(made)):
            exporting.export(Station.objects.get(code="KMC"), file)
    division()
    moving.take(x)
    listed = moving.take(file.getvalue()).tally.listed
    assert len(listed) == len(expected)
    assert all(words in line for words, line in zip(expected, listed, strict=True))
    assert "472" not in " ".join(listed)


def test_an_imported_register_is_only_read_and_keeps_an_open_private_number_secret(division):
    with undone():
        cast = Cast()
        cast.up_to("arrive", pn=4721, at="10:00")
        x = moving.export()
        for person, given in ((cast.supervisor, False), (cast.x, True), (cast.y, False)):
            assert person.client.post("/bundles/", {"station": "UPW"}).streaming == given
    people = division()
    moving.take(x)
    passage = reverse("passage", args=[Passage.objects.get().id])
    pages = ["/audit/", passage, "/books/UPW/KMC/?day=10-03-2026", "/audit/retention/", "/bundles/"]
    for address in pages:
        response = people.supervisor.client.get(address)
        assert response.status_code == 200
        assert ">4721" not in response.text and " 4721" not in response.text
    for name in ("setup", "setup-log", "setup-sections", "setup-stations"):
        assert people.administrator.client.get(reverse(name)).status_code == 200
    with pytest.raises(PermissionDenied, match="only read"):
        write(SimpleNamespace(register=Register.objects.get()), Remark)


def test_a_first_key_is_trusted_deliberately_and_no_other_after_it(division, settings, tmp_path):
    with undone():
        Cast().pass_train()
        x = moving.export()
        refused(x, "kept here")
    with undone():
        settings.PLCR_HOME = tmp_path / "impostor"
        settings.PLCR_HOME.mkdir()
        Cast().pass_train()
        impostor = moving.export()
    people = division()
    with pytest.raises(Untrusted) as asked:
        moving.take(x, trust=False)
    fingerprint = str(asked.value).split("fingerprint is ")[1][:19]
    refused(x, "not this bundle's", trust="0000")
    refused(x, "not in your charge", by=people.outsider.staff)
    sent = {"bundle": io.BytesIO(x), "fingerprint": fingerprint.lower()}
    assert "Differences: 0" in people.supervisor.client.post("/bundles/", sent).text
    moving.take(x, trust=False)
    refused(impostor, "not signed with the key")


def test_an_altered_cut_or_foreign_file_is_refused_with_the_reason(division, tmp_path):
    with undone():
        Cast().pass_train()
        x = moving.export()
    division()
    text = gzip.decompress(x)
    lines = text.splitlines(keepends=True)
    emptied = json.dumps(json.loads(lines[4]) | {"content": None}).encode() + b"\n"
    for changed, why in [
        (text.replace(b"Uppalavai", b"Elsewhere", 1), "manifest was altered"),
        (lines[0] + b"".join(lines[1:]).replace(b"17058", b"17059"), "was altered"),
        (b"".join([*lines[:4], emptied, *lines[5:]]), "does not verify|clash"),
        (b"".join(lines[:-1]), "cut short"),
        (text + lines[-1], "added at its end"),
        (text.replace(b'"version":1', b'"version":2', 1), "version 2"),
        (b"0" * 2 * format.LONGEST_LINE, "unpacks"),
        (b"[" * 9999, "not a PLCR bundle"),
    ]:
        refused(gzip.compress(changed), why)
    for data in (b"", b"PK\x03\x04", x[:40], x[:-200], x[:-1]):
        refused(data, "damaged")
    with pytest.raises(CommandError, match="Cannot use"):
        call_command("bundle", "import", str(tmp_path / "absent"))
    assert not Station.objects.exists()


def test_a_signed_entry_cannot_write_outside_its_register(division):
    with undone():
        cast = Cast()
        cast.pass_train()
        y, remark = moving.export("KMC"), {"position": 1, "at": moment("12:00"), "text": "Planted"}
        bundles = []
        for reach in (
            {"register_id": cast.y.register.id},
            {"subject": cast.y.rows(Passage).get().id},
        ):
            with undone():
                write(cast.x, Remark, **remark, **reach)
                bundles.append(moving.export())
    division()
    moving.take(y)
    for data in bundles:
        refused(data, "outside its own register")


def test_a_section_that_is_set_up_differently_is_refused(division):
    with undone():
        Cast()
        x = moving.export()
    with undone():
        Cast(lines="double")
        y = moving.export("KMC")
    division()
    moving.take(x)
    refused(y, "double line at KMC, but a single line at the division")


def test_only_a_declared_recovery_may_contradict_and_what_was_lost_is_kept(division, monkeypatch):
    monkeypatch.setattr(folding, "BATCH", 3)
    with undone():
        cast = Cast(voice_only=True)
        cast.pass_train("11111", at="10:00")
        with undone():
            cast.pass_train("22222", at="11:00")
            before = moving.export()
            cast.pass_train("33333", at="12:00")
            delayed = moving.export()
        with undone():
            cast.pass_train("44444", at="11:00")
            rewritten = moving.export()
        await_recovery()
        waiting = moving.export()
        cast.x.do("recover", at="13:00")
        recovered = moving.export()
    people = division()
    moving.take(before)
    refused(rewritten, "No recovery is declared")
    refused(waiting, "must enter the recovery")
    assert "set aside" in moving.take(recovered).registers[0]
    assert "from before a recovery" in moving.take(delayed).registers[0]
    assert trains() == ["11111"]
    for train in ("22222", "33333"):
        assert SetAside.objects.filter(content__contains=train).exists()
    assert Review.objects.get().kind == "declared-gap"
    assert "loco_pilot" not in people.administrator.client.get(reverse("setup-log")).text
    assert problems() == {}
    assert triggers.missing(connection) == []


def test_the_pages_forms_export_and_import_as_jobs(division):
    with undone():
        cast = Cast()
        cast.pass_train(at="10:00")
        sent = {"station": "UPW", "key": uuid.uuid4()}
        x = job_file(cast.x, cast.x.client.post("/bundles/", sent)).getvalue()
        fingerprint = cast.x.client.get("/bundles/").context["fingerprint"]
    supervisor = division().supervisor
    sent = {"bundle": io.BytesIO(x), "fingerprint": fingerprint, "key": uuid.uuid4()}
    asked = supervisor.client.post("/bundles/", sent)
    assert not Passage.objects.exists()
    do_jobs()
    assert "Differences: 0" in page(supervisor, asked.url) and Passage.objects.exists()
    assert not JobChunk.objects.exists()


def test_a_paired_section_is_called_paired_and_an_unheard_time_asked_is_no_difference(division):
    with undone():
        cast = pair(Cast()).on_paper(at="09:00")
        with clock.set_to(moment("10:00")):
            heard = ask(cast)
        with clock.set_to(moment("10:05")):
            cast.y.do("grant", pn=25, **{**heard, "time_asked": ""})
            send(cast)
            cast.y.do("arrive")
            cast.x.do("record_arrival", code=spoken(cast.y))
        x, y = moving.export(), moving.export("KMC")
    supervisor = division().supervisor
    assert (moving.take(x).tally.listed, moving.take(y).tally.listed) == ([], [])
    text = page(supervisor, "/books/UPW/KMC/?day=10-03-2026")
    assert "Voice only" not in text and "Paired" in page(supervisor, "/audit/")


def test_a_disagreement_reaches_the_supervisors_of_both_ends(division):
    with undone():
        cast = Cast()
        cast.pass_train(at="10:00")
        cast.y.do("correct", column="train", value="17085", at="10:30")
        x, y = moving.export(), moving.export("KMC")
    division()
    moving.take(x)
    assert moving.take(y).tally.new == 1
    for code in ("UPW", "KMC"):
        with changes.changing("set_up") as writer:
            own = {"role": Role.SUPERVISOR, "charge": [code]}
            staff = changes.add_staff(writer, username=code, name="Sample", **own)
        assert f"/{Review.objects.get().id}/" in Person(staff).client.get("/audit/findings/").text


@pytest.mark.parametrize("division", ["at once"], indirect=True)
def test_a_later_bundle_reads_and_verifies_only_what_is_new_under_the_lock(division, monkeypatch):
    monkeypatch.setattr(reading, "ENTRIES_BETWEEN_PLACES", 4)
    with undone():
        cast = Cast()
        cast.pass_train(at="10:00")
        cast.up_to("arrive", "17060", at="11:00")
        first = moving.export(at="11:30")
        cast.pass_train("17060", start="arrive", at="12:00")
        cast.x.do("correct", column="description", value="Goods", at="12:10")
        second = moving.export()
    division()
    moving.take(first)
    with monkeypatch.context() as patch:
        patch.setattr(merging, "verify_register", None)
        assert "2 new entries" in moving.take(second).registers[0]
    assert problems() == {}


def test_a_later_bundle_whose_rows_come_out_wrong_is_refused_whole(division, monkeypatch):
    with undone():
        cast = Cast()
        cast.up_to("arrive", at="10:00")
        first = moving.export(at="11:30")
        cast.pass_train(start="arrive", at="12:00")
        second = moving.export()
    division()
    moving.take(first)
    monkeypatch.setattr(folding, "add_rows", lambda batch: None)
    refused(second, "does not verify")


class Stopped(Exception):
    pass


def stop_from(limit):
    def watch(done):
        if done >= limit:
            raise Stopped

    return watch


@pytest.fixture
def two_bundles(monkeypatch):
    monkeypatch.setattr(folding, "BATCH", 3)
    with undone():
        cast = Cast()
        cast.pass_train("11111", at="10:00")
        first = moving.export(at="10:30")
        cast.pass_train("22222", at="11:00")
        return first, moving.export()


@pytest.mark.parametrize("division", ["in parts"], indirect=True)
def test_an_import_that_is_stopped_during_its_trial_changes_nothing(two_bundles, division):
    division()
    before = Entry.objects.count()
    with pytest.raises(Stopped):
        moving.take(two_bundles[1], watch=stop_from(0.3), before_writing=None)
    assert Entry.objects.count() == before and not Station.objects.exists()


@pytest.mark.parametrize("division", ["in parts"], indirect=True)
@pytest.mark.parametrize("cut_at", [0.55, slow_case(0.8)])
def test_a_copy_that_is_cut_off_says_so_until_the_next_import(two_bundles, division, cut_at):
    (first, second), supervisor = two_bundles, division().supervisor
    moving.take(first)
    with pytest.raises(Stopped):
        moving.take(second, watch=stop_from(cut_at))
    for address in ("/books/UPW/KMC/?day=10-03-2026", "/audit/search/?train=22222"):
        assert "is incomplete" in page(supervisor, address)
    assert "Incomplete" in page(supervisor, "/bundles/")
    assert "Not checked" in supervisor.client.post("/audit/verify/").text
    assert problems() == {}
    refused(first, "not finished")
    assert "now complete" in moving.take(second).registers[0]
    assert trains() == ["11111", "22222"] and problems() == {}
    assert "Not checked" not in supervisor.client.post("/audit/verify/").text
    with pytest.raises(IntegrityError), transaction.atomic():
        TrainSignalRow.objects.all().delete()


@pytest.mark.parametrize("division", ["in parts"], indirect=True)
def test_of_two_imports_at_once_the_first_gives_way(two_bundles, division):
    division()
    taken = []

    def overtake(done):
        if done > 0.6 and not taken:
            taken.append(moving.take(two_bundles[1]))

    with pytest.raises(BundleError, match="imported meanwhile"):
        moving.take(two_bundles[1], watch=overtake)
    assert trains() == ["11111", "22222"] and problems() == {}


def test_an_import_that_has_begun_to_write_is_not_called_cancelled(
    two_bundles, division, monkeypatch
):
    supervisor, add_rows, said = division().supervisor, folding.add_rows, []
    moving.take(two_bundles[0])
    sent = {"bundle": io.BytesIO(two_bundles[1]), "key": uuid.uuid4()}
    asked = supervisor.client.post("/bundles/", sent)

    def cancel_then_add(batch):
        if Job.objects.exists():
            said.append(supervisor.client.post(asked.url, follow=True).text)
        add_rows(batch)

    monkeypatch.setattr(folding, "add_rows", cancel_then_add)
    do_jobs()
    assert "too far to be cancelled" in said[0]
    assert "Differences: 0" in page(supervisor, asked.url) and trains() == ["11111", "22222"]
