"""The seven-day report of single line working or a total interruption."""

import pytest

from registers.actions.recovery import await_recovery
from registers.common import clock
from registers.models import Block, Finding, Role, TrainSignalRow
from registers.network import changes
from tests.audit.full_books import undone
from tests.bundles import moving
from tests.cast import Cast, Person, moment, pair
from tests.pages import page, pdf_pages
from tests.procedures.test_messenger import TRAINS, back, code_in, out
from tests.procedures.test_single_line import ENGINEER, lose_the_up_line, send, work

pytestmark = pytest.mark.usefixtures("at_ten")


@pytest.fixture
def double(make_cast):
    return make_cast(lines="double")


def address():
    return f"/audit/reports/{Block.objects.earliest('opened_at').id}"


def report(reader, at="23:00"):
    with clock.set_to(moment(at)):
        return reader.client.get(f"{address()}/").context["report"]


def shown(reader, at="23:00"):
    with clock.set_to(moment(at)):
        return page(reader, f"{address()}/")


def breaches(reader):
    return [(trip.name, words) for trip in report(reader).trips for words in trip.breaches]


def interrupt(cast):
    cast.x.do("interrupt"), cast.y.do("interrupt")
    return cast.x, cast.y


def restore(x, y, *trains, at="12:00"):
    x.do("restore", at=at), y.do("restore", at=at)
    for train in trains:
        x.do("record_train_arrived", unit=train, at=at)


def whole_interruption(cast):
    x, y = interrupt(cast)
    x.do("send_messenger", unit="LE1", pn=8641, waiting=TRAINS, enquiry_serial="31")
    y.do("messenger_arrived", waiting=TRAINS, at="10:20")
    serials = {"printed_serial": "54", "reply_serial": "20"}
    y.do("return_messenger", pn=8642, granted=TRAINS, attached="17057", at="10:22", **serials)
    x.do("messenger_returned", granted=TRAINS, at="10:26")
    x.do("send_train", unit="17058", printed_serial="86", at="10:28")
    y.do("train_arrived", unit="17058", at="10:40")
    x.do("send_train", unit="17060", printed_serial="87", at="10:58")
    y.do("train_arrived", unit="17060", at="11:10")


def test_an_interruption_has_each_movement_from_both_books(cast):
    whole_interruption(cast)
    restore(cast.x, cast.y, *TRAINS)
    assert breaches(cast.supervisor) == []
    words = shown(cast.supervisor)
    for row in (
        "LE1 Messenger UPW to KMC UP T/B 602 No. UPW-KMC 000001 T/E 602 No. 31 Left 10 00 Arrived "
        "10 20",
        "going back KMC to UPW DN T/H 602 No. 54 T/F 602 No. 20 Arrived 10 26 Left 10 22 With "
        "train 17057",
        "Granted 10 26 Left 10 58 Told of arrival 12 00 Granted 10 22 Arrived 11 10 30 min behind "
        "17058",
    ):
        assert row in words
    printed = " ".join(pdf_pages(cast.supervisor.client.get(f"{address()}.pdf")))
    assert "T/G 602 No. 87" in printed and "due by 17-03-2026" in printed


def test_no_private_number_is_shown_while_either_end_is_open(cast):
    whole_interruption(cast)
    cast.y.do("restore", at="12:00")
    assert cast.y.rows(Block).get().closed_at
    words = shown(cast.supervisor) + page(cast.supervisor, "/audit/")
    words += " ".join(pdf_pages(cast.supervisor.client.get(f"{address()}.pdf")))
    assert "17060" in words and " 8641" not in words and " 8642" not in words


def test_single_line_working_has_its_own_trains_and_no_others(double):
    x, y = double.x, double.y
    double.on_instrument(None, "11111", 24)
    lose_the_up_line(x, y)
    send(x, y, "17058", 25), send(x, y, "17060", 26, at="10:12")
    work(y, x, way="right", at="10:20")
    send(y, x, "17057", 27, until="issue", on_paper=False, at="10:20")
    for end, step in ((y, "depart"), (x, "record_departure"), (x, "arrive"), (y, "record_arrival")):
        end.do(step, at="10:20")
    x.do("remove_obstruction", line="up", at="10:20")
    for end in (x, y):
        end.do("end_single_line", certified_by=ENGINEER, at="10:20")
    double.on_instrument(None, "22222", 28, at="10:20")
    trips = report(double.supervisor).trips
    assert [(t.name, t.wrong_way, t.minutes_behind) for t in trips] == [
        ("17058", True, None),
        ("17060", True, 12),
        ("17057", False, None),
    ]
    assert trips[1].sent.authority == "T/D 602 No. UPW-KMC 000002"
    assert breaches(double.supervisor) == [
        ("17057", "No authority on T/D 602 is in KMC's book."),
        ("17057", "Finding: Left without a caution order."),
    ]


def test_a_train_under_30_minutes_behind_one_on_line_clear_is_a_breach(double):
    double.on_instrument(None, at="09:45")
    x, _ = interrupt(double)
    x.do("send_train", unit="17060", already_done=True, at="10:14")
    assert breaches(double.supervisor) == [
        ("17060", "Under 30 minutes: it left 29 min behind 17058."),
        ("17060", "Finding: A movement that was stopped too late, or not allowed."),
    ]


def test_a_corrected_time_is_the_one_that_counts(double):
    x, _ = interrupt(double)
    x.do("send_train", unit="17058"), x.do("send_train", unit="17060", at="10:30")
    row = TrainSignalRow.objects.get(train="17060")
    x.do("correct", about=str(row.id), column="at", value="10:25", at="10:31")
    assert breaches(double.supervisor) == [
        ("17060", "Under 30 minutes: it left 25 min behind 17058.")
    ]


def test_a_train_that_meets_a_messenger_is_a_breach(cast):
    x, y = interrupt(cast)
    x.do("send_messenger", unit="LE1", pn=61)
    y.do("send_train", unit="17057", already_done=True, at="10:05")
    found = breaches(cast.supervisor)
    assert ("LE1", "Meeting: 17057 was on the line, the other way.") in found
    assert ("17057", "No authority: it had no conditional line clear.") in found


def test_two_messengers_may_meet_and_one_may_never_leave(cast):
    x, y = interrupt(cast)
    x.do("send_messenger", unit="LE1", pn=60)
    x.do("cancel_train", unit="LE1", ticket_recovered=True, never_ran=True)
    y.do("send_messenger", unit="LE2", pn=72), x.do("send_messenger", unit="LE1", pn=61)
    y.do("messenger_arrived", at="10:20")
    y.do("cancel_train", unit="LE2", ticket_recovered=True, at="10:20")
    back(x, y, granted=[], at="10:25")
    made = report(cast.supervisor)
    assert (len(made.trips), made.ran, made.breached) == (4, 3, 0)
    assert "Came back 10 20" in shown(cast.supervisor)
    assert "LE2 was coming the other way" in shown(cast.supervisor)


def test_a_messenger_that_comes_back_after_the_restoration_has_both_its_runs(cast):
    x, y = interrupt(cast)
    out(x, y), y.do("return_messenger", at="10:20")
    restore(x, y, at="10:25")
    x.do("train_arrived", unit="LE1", at="10:30")
    y.do("record_train_arrived", unit="LE1", at="10:31")
    assert [t.arrived_at for t in report(cast.supervisor).trips] == [clock.now(), moment("10:30")]
    assert breaches(cast.supervisor) == []


def test_a_train_that_only_arrived_is_in_one_book_with_no_authority(double):
    pair(double).y.do("train_arrived", unit="17058")
    assert [words for _, words in breaches(double.supervisor)] == [
        "In one book only: UPW's does not show that it left.",
        "No authority is in UPW's book.",
    ]
    assert "Uppalavai's register has no entry of this total" in shown(double.supervisor)


def test_a_train_is_a_breach_only_once_it_should_have_been_accounted_for(double):
    x, _ = interrupt(double)
    x.do("send_train", unit="17058")
    assert breaches(double.supervisor) == []
    assert "section (1) 17058, in a total interruption" in page(double.supervisor, "/audit/")
    x.do("restore")
    assert "Not accounted for" in breaches(double.supervisor)[0][1]
    await_recovery([x.register])
    x.do("recover", line="up", sent_out="")
    assert "Never accounted for" in breaches(double.supervisor)[0][1]


def test_the_silence_of_a_book_that_is_not_here_is_no_breach(make_cast):
    cast = make_cast(lines="double", voice_only=True)
    cast.x.do("interrupt"), cast.x.do("send_train", unit="17058")
    cast.x.do("train_arrived", unit="17057"), cast.x.do("restore")
    cast.x.do("record_train_arrived", unit="17058")
    assert breaches(cast.supervisor) == []
    assert "Kamareddi's books are not on this installation" in shown(cast.supervisor)


def supervisor_of(**charge):
    with changes.changing("add_staff") as writer:
        name = {"username": "sample", "name": "Sample", "role": Role.SUPERVISOR}
        return Person(changes.add_staff(writer, **name, **charge))


def test_a_book_outside_his_charge_is_not_read(cast):
    whole_interruption(cast)
    reader = supervisor_of(charge=["UPW"])
    assert "not in your charge" in shown(reader) and "Arrived 10 40" not in shown(reader)
    theirs = f"/audit/reports/{cast.y.rows(Block).get().id}"
    assert {reader.client.get(theirs + end).status_code for end in ("/", ".pdf")} == {404}


def test_imported_books_are_joined_and_an_old_copy_is_named(db, settings, tmp_path):
    with undone():
        x, y = interrupt(pair(Cast(lines="double")))
        early = moving.export("KMC", at="10:05")
        x.do("send_train", unit="17058", at="10:10")
        y.do("train_arrived", unit="17058", at="10:30")
        restore(x, y)
        code = code_in(y.rows(TrainSignalRow).get(kind="restore").text)
        x.do("record_train_arrived", unit="17058", code=code, at="12:00")
        ours, theirs = moving.export(), moving.export("KMC")
    settings.PLCR_HOME = tmp_path
    changes.found_installation(railway="South Central Railway")
    reader = supervisor_of(charge_of_all=True)
    moving.take(ours), moving.take(early)
    assert "a copy as it stood on 10-03-2026 10 05" in shown(reader)
    assert breaches(reader) == []
    moving.take(theirs)
    assert "Left 10 10 Told of arrival 12 00 Arrived 10 30" in shown(reader)
    assert report(reader).notes == [] == breaches(reader)


def test_the_overview_reminds_him_once_for_each_working_and_raises_no_finding(cast):
    def overview(at):
        with clock.set_to(moment(at)):
            return page(cast.supervisor, "/audit/")

    x, y = interrupt(cast)
    assert "No end is entered" in overview("10:00") and "Blocks and" not in overview("10:00")
    restore(x, y, at="2026-03-11 00:10")
    x.do("interrupt", at="2026-03-12 09:00"), x.do("restore", at="2026-03-12 09:30")
    assert "reports (2)" in overview("2026-03-18 23:00")
    assert "is due by 18-03-2026" in overview("2026-03-18 23:00")
    assert "was due by 18-03-2026" in overview("2026-03-19 01:00")
    assert "reports (1)" in overview("2026-03-26 01:00")
    assert "due by 18-03-2026" in page(cast.supervisor, "/audit/reports/?day=1.3.26&to=31.3.26")
    assert not Finding.objects.exists()
