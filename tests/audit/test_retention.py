import uuid
from contextlib import nullcontext
from datetime import date
from pathlib import Path

import msgspec
import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from registers.audit import verification
from registers.books.secrecy import may_see_private_number
from registers.common import clock
from registers.journal.tables import record_models
from registers.models import Disposed, Entry, Hold, InquiryForm, Passage, Role, Suspension
from registers.network import changes
from registers.network.succession import name_successor
from registers.retention import actions, due, listing
from registers.rules.retention import ids_in_force, kept_from
from registers.rules.state import Line, PastTrain, SectionState
from registers.state import snapshots
from tests.cast import Person, moment
from tests.pages import X_DESK, Y_DESK, page, pdf_pages, words

OLD, NOW = "2025-06-30 10:00", "2026-07-01 00:05"
STATION = "/audit/retention/UPW/"


@pytest.fixture(autouse=True)
def _a_year_on(monkeypatch):
    monkeypatch.setattr(actions, "PAUSE", 0)
    with clock.set_to(moment(NOW)):
        yield


@pytest.fixture
def old(cast):
    cast.pass_train("17058", at=OLD)
    cast.pass_train("07022", at=OLD)
    return cast


def official(name="second", **charge):
    with changes.changing("add_staff") as writer:
        charge = charge or {"charge_of_all": True}
        return changes.add_staff(writer, username=name, name=name, role=Role.SUPERVISOR, **charge)


def by(cast, staff=None, code="UPW"):
    return {"staff": staff or cast.supervisor.staff, "station": cast.stations[code]}


def dispose(cast, code="UPW", **more):
    more.setdefault("previewed", due.preview(cast.stations[code]).token)
    return actions.dispose(**by(cast, code=code), **more)


def trains(master):
    return sorted(master.rows(InquiryForm).values_list("train", flat=True))


def assert_verifies():
    for register in snapshots.with_sections():
        report = verification.verify_register(register)
        assert report.ok, report


@pytest.mark.parametrize(
    ("completed", "month", "falls_due"),
    [
        ("2025-06-30", 6, "2026-07-01"),
        ("2025-07-01", 6, "2027-01-01"),
        ("2025-12-31", 6, "2027-01-01"),
        ("2025-03-31", 3, "2026-04-01"),
        ("2025-04-01", 3, "2026-10-01"),
        ("2025-10-01", 3, "2027-04-01"),
    ],
)
def test_a_record_is_due_a_year_after_its_half_year(completed, month, falls_due):
    completed, falls_due = date.fromisoformat(completed), date.fromisoformat(falls_due)
    eve = date.fromordinal(falls_due.toordinal() - 1)
    assert kept_from(eve, month) <= completed < kept_from(falls_due, month)


@pytest.mark.postgres
def test_disposal_removes_whole_subjects_and_what_remains_verifies(old):
    old.x.do("issue", expect="out-of-order", at=OLD)
    old.pass_train("12345", at="2025-06-30 23:59:20")
    assert dispose(old).accepted
    gone = set(Disposed.objects.values_list("gone", flat=True))
    assert len(gone) == 3
    assert not any(model.objects.filter(subject__in=gone) for model in record_models())
    assert set(Entry.objects.filter(subject__in=gone).values_list("content", flat=True)) == {None}
    assert trains(old.x) == ["12345"]
    assert old.y.rows(Passage).count() == 3
    assert old.pass_train("17405")["issue"].made["serial"] == 4
    assert dispose(old).outcome == old.x.entries().last().refusal == "nothing-due"
    assert_verifies()


def test_the_bytes_are_gone_from_the_file(transactional_db, cast):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL keeps dead tuples until VACUUM")

    def in_the_file():
        connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return b"ZQ 90817" in Path(connection.settings_dict["NAME"]).read_bytes()

    for train in ("ZQ 90817", "1", "2", "3"):
        cast.pass_train(train, at=OLD)
    assert in_the_file()
    assert dispose(cast).accepted
    assert dispose(cast, "KMC").accepted
    assert not in_the_file()


def test_what_is_open_or_still_needed_is_never_due(old):
    old.up_to("deliver", "12345", at=OLD)
    obstruction = old.x.do("obstruct", at=OLD).made["subject"]
    assert dispose(old).accepted
    assert trains(old.x) == ["12345"]
    assert old.x.rows(Suspension).exists()
    assert not Disposed.objects.filter(gone=obstruction)
    old.x.do("remove_obstruction")
    old.up_to(None, "12345", start="deliver")
    assert_verifies()


def test_a_passage_with_an_open_finding_is_not_due(old):
    old.x.do("correct", column="train", value="07023", at=OLD)
    assert due.preview(old.stations["UPW"]).kept[due.FINDING] == 1
    assert dispose(old).accepted
    assert trains(old.x) == ["07022"]


def test_an_arrival_that_the_other_end_has_yet_to_record_is_not_due(cast):
    cast.up_to("record_arrival", at=OLD)
    assert dispose(cast, "KMC").outcome == "nothing-due"
    cast.x.do("record_arrival")
    assert dispose(cast, "KMC").accepted


def test_nothing_is_written_under_a_subject_that_has_gone(old):
    last = old.x.line().recent[-1].passage
    assert dispose(old).accepted
    assert dispose(old, "KMC").accepted
    assert [past.train for past in old.x.line().recent] == ["17058", "07022"]
    assert "07022" in page(old.x, X_DESK)
    assert "07022" in page(old.y, Y_DESK)
    assert not old.y.do("retract_arrival", expect=None).accepted
    assert not old.x.do("correct", about=last, column="train", value="9", expect=None).accepted
    old.pass_train("17405")
    gone = Disposed.objects.values("gone")
    assert not Entry.objects.filter(subject__in=gone, content__isnull=False)
    assert_verifies()


@pytest.mark.postgres
def test_a_hold_on_a_train_keeps_that_train_alone(old):
    held = {"reference": "ENQ-7", "first_day": "30.6.25", "key": uuid.uuid4(), **by(old)}
    assert actions.place_hold(train="99999", **held).outcome == "nothing-to-hold"
    assert actions.place_hold(train="07022", **held).accepted
    assert actions.place_hold(train="07022", **held).repeated
    assert Hold.objects.get().serials["main T/C 1425"]["runs"] == [[2, 2]]
    assert dispose(old).accepted
    assert trains(old.x) == ["07022"]
    assert dispose(old).outcome == "on-hold"
    assert_verifies()


def test_a_hold_on_a_period_covers_every_register_of_the_station(cast):
    near, _ = cast.beyond()
    for day in ("2025-06-01", "2025-06-02"):
        near.do("note", at=f"{day} 10:00")
        cast.y.do("note", at=f"{day} 10:00")
    held = by(cast, code="KMC")
    assert actions.place_hold(reference="E", first_day=date(2025, 6, 2), **held).accepted
    preview = due.preview(cast.stations["KMC"])
    assert [list(share.due.values()) for share in preview.shares] == [[date(2025, 6, 1)]] * 2
    assert actions.release_hold(reference="e", **held).accepted
    assert due.preview(cast.stations["KMC"]).due == 4


def test_only_the_official_or_a_successor_releases_a_hold(old):
    first, second, administrator = old.supervisor.staff, official(), old.administrator.staff
    actions.place_hold(reference="ENQ-7", **by(old))
    assert actions.release_hold(reference="ENQ-8", **by(old)).outcome == "no-such-hold"
    assert actions.release_hold(reference="ENQ-7", **by(old, second)).outcome == "not-your-hold"
    with pytest.raises(PermissionDenied):
        name_successor(second, first, second)
    with pytest.raises(ValidationError):
        name_successor(administrator, first, old.x.staff)
    name_successor(administrator, first, second)
    assert Entry.objects.filter(kind="name_successor").count() == 1
    assert actions.release_hold(reference="ENQ-7", **by(old, second)).accepted
    assert_verifies()


def test_an_open_passage_shows_its_number_only_to_the_official_who_holds_it(cast):
    cast.up_to("issue")
    passage, holder = cast.x.rows(Passage).get(), cast.supervisor.staff
    assert not may_see_private_number(holder, passage)
    actions.place_hold(reference="ENQ-7", **by(cast))
    assert may_see_private_number(holder, passage)
    assert not may_see_private_number(official(), passage)
    assert not may_see_private_number(holder, cast.y.rows(Passage).get())
    cast.up_to(None, start="issue")
    cast.up_to("issue", "17405")
    assert not may_see_private_number(holder, cast.x.rows(Passage).get(closed_at=None))


def test_only_what_was_previewed_is_disposed_of(old):
    previewed = due.preview(old.stations["UPW"]).token
    actions.place_hold(reference="E", first_day="30/06/2025", train="07022", **by(old))
    assert dispose(old, previewed=previewed).outcome == "preview-changed"
    assert not Disposed.objects.exists()


@pytest.mark.parametrize("cause", ["power cut", "hold"])
def test_a_disposal_that_is_cut_short_leaves_a_true_certificate(old, monkeypatch, cause):
    def between_batches(_):
        if cause == "power cut":
            raise InterruptedError
        actions.place_hold(reference="E", **by(old))

    with monkeypatch.context() as patch:
        patch.setattr(actions, "SUBJECTS_AT_A_TIME", 1)
        patch.setattr(actions, "sleep", between_batches)
        with pytest.raises(InterruptedError) if cause == "power cut" else nullcontext():
            dispose(old)
    (certificate,) = listing.certificates([old.x.register])
    assert not certificate.whole
    assert [numbers for *_, numbers in certificate.serials] == ["000001", "000001"]
    assert trains(old.x) == ["07022"]
    assert_verifies()
    actions.release_hold(reference="E", **by(old))
    assert dispose(old).accepted
    assert trains(old.x) == []


def test_the_pages_lead_from_a_preview_to_a_certificate_that_is_kept_for_good(make_cast):
    cast = make_cast(training=True)
    for train in ("ZQ 17058", "ZQ 07022"):
        cast.pass_train(train, at=OLD)
    client = cast.supervisor.client
    assert "<td>2</td><td>0</td><td>0</td><td>0</td>" in client.get("/audit/retention/").text
    preview = client.get(f"{STATION}disposal/")
    assert "T/C 1425000001 to 000002" in words(preview)
    sent = {"previewed": preview.context["preview"].token, "key": preview.context["key"]}
    address = client.post(f"{STATION}disposal/", sent).url
    assert client.post(f"{STATION}disposal/", sent).url == address
    with clock.set_to(moment("2040-01-01 10:00")):
        assert dispose(cast).outcome == "nothing-due"
    (printed,) = pdf_pages(client.get(f"{address[:-1]}.pdf"))
    for text in (printed, page(cast.supervisor, address)):
        assert "000001 to 000002" in text
        assert "FOR TRAINING ONLY" in text
    assert "ZQ" not in printed + cast.x.entries().get(kind="dispose", refusal="").content


def test_the_hold_form_is_prefilled_and_keeps_what_was_typed(old):
    client = old.supervisor.client
    typed = {"reference": "<b>7", "train": "07022", "first_day": "31/06/2025"}
    assert 'value="07022"' in client.get(STATION, typed).text
    wrong = client.post(STATION, typed)
    assert "no day 31" in wrong.text
    assert 'value="&lt;b&gt;7"' in wrong.text
    placed = client.post(STATION, {**typed, "first_day": "30/06/2025"}, follow=True)
    assert "&lt;b&gt;7" in placed.text and "/release/?hold=" in placed.text
    client.post(f"{STATION}release/", {"reference": "<b>7"})
    assert Hold.objects.get().released_by == "Sample Supervisor"


def test_a_station_outside_ones_charge_is_as_one_that_does_not_exist(old):
    outsider = Person(official(charge=["KMC"]))
    certificate = f"certificates/{dispose(old).made['certificate']}"
    for ending in ("", "disposal/", f"{certificate}/", f"{certificate}.pdf"):
        assert outsider.client.get(STATION + ending).status_code == 404
    assert outsider.client.get(f"/audit/retention/KMC/{certificate}/").status_code == 404
    assert outsider.client.post(f"{STATION}release/").status_code == 404
    assert "Uppalavai" not in page(outsider, "/audit/retention/")
    assert old.x.client.get(STATION).status_code == 403
    with pytest.raises(PermissionDenied):
        actions.place_hold(reference="E", **by(old, outsider.staff))


def test_an_imported_register_is_not_disposed_of_here(old):
    with changes.changing("set_up") as writer:
        changes.change(writer, old.x.register, imported=True)
    assert "Due now" not in page(old.supervisor, STATION)
    with pytest.raises(PermissionDenied):
        dispose(old)


def test_the_overview_makes_as_many_queries_for_more_stations(old):
    def queries():
        with CaptureQueriesContext(connection) as made:
            page(old.supervisor, "/audit/retention/")
        return len(made)

    queries()
    before = queries()
    old.beyond()
    assert queries() == before


def test_a_release_is_confirmed_and_lifts_one_hold(old):
    for train in ("17058", "07022"):
        days = {"first_day": OLD[:10], "last_day": OLD[:10]}
        assert actions.place_hold(**by(old), reference="E/1", train=train, **days).accepted
    client, release = old.supervisor.client, f"{STATION}release/"
    chosen = {"hold": Hold.objects.get(train="07022").placing}
    assert "07022" in words(client.get(release, chosen))
    assert "Nothing was released" in words(client.post(release, {"reference": "E/1"}, follow=True))
    assert not Hold.objects.exclude(released_at=None).exists()
    sent = {**chosen, "key": uuid.uuid4()}
    for _ in range(2):
        assert "is released" in words(client.post(release, sent, follow=True))
    assert Hold.objects.get(released_at=None).train == "17058"


def test_a_record_that_a_new_field_of_the_state_names_is_in_force():
    line = msgspec.defstruct("Line", [("orders", tuple, ())], bases=(Line,))
    order, past = str(uuid.uuid4()), PastTrain("17058", 25, "up", passage=str(uuid.uuid4()))
    state = SectionState((line("single", recent=(past,), orders=(order,)),))
    assert ids_in_force(state) == {order}
