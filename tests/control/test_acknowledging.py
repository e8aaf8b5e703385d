from uuid import uuid4

import pytest

from registers.models import Acknowledgement, Entry, TakeOver
from tests.accounts.test_every_form import Forms
from tests.audit.full_books import problems
from tests.control.watching import as_copy, board
from tests.pages import page, words

pytestmark = pytest.mark.usefixtures("at_ten")
slow = pytest.mark.slow
ACKNOWLEDGE, TAKE_OVER = "/control/acknowledge/", "/control/take-over/"
FAILURE = "Block instrument failure, single line, since 10 00 on 10-03-2026"


def forms(person, action=ACKNOWLEDGE, at="10:00"):
    return [sent for to, sent in Forms(board(person, at), "").found if to == action]


def press(person, action=ACKNOWLEDGE):
    (sent,) = forms(person, action)
    return words(person.client.post(action, sent, follow=True))


def resume(master, at):
    master.do("resume", certified_by="Sample Maintainer", at=at)


def test_one_acknowledgement_serves_both_ends_whenever_they_enter_and_end_it(cast):
    controller = cast.controller()
    cast.x.do("suspend")
    assert f"Acknowledged for UPW-KMC: {FAILURE}" in press(controller)
    cast.y.do("acknowledge_suspension", at="10:04")
    cast.x.do("record_acknowledgement", at="10:05")
    assert forms(controller, at="10:05") == []
    resume(cast.x, "11:00")
    assert forms(controller, at="11:00") == []
    assert "Acknowledged by Sample Controller at 10 00" in words(board(cast.supervisor, "11:00"))
    assert problems() == {}


@pytest.mark.parametrize("at", ["10:00", pytest.param("11:00", marks=slow)])
def test_a_later_failure_needs_its_own_while_the_other_end_still_shows_the_first(cast, at):
    controller = cast.on_paper().controller()
    press(controller)
    resume(cast.x, at)
    cast.x.do("suspend", at=at)
    assert len(forms(controller, at=at)) == 1


@slow
@pytest.mark.parametrize(("at", "awaited"), [("10:20", 0), ("14:00", 1)])
def test_a_failure_long_after_the_other_end_fell_silent_is_another(cast, at, awaited):
    controller = cast.controller()
    cast.x.do("suspend")
    press(controller)
    cast.y.do("suspend", at=at)
    as_copy(cast.x, heard="10:01"), as_copy(cast.y, heard=at)
    assert len(forms(controller, at=at)) == awaited


@slow
def test_each_line_that_fails_and_each_interruption_is_acknowledged(make_cast):
    cast = make_cast(lines="double")
    controller = cast.on_paper(line="up").controller()
    assert "UP line, since" in press(controller)
    cast.on_paper(line="dn")
    assert "DN line, since" in press(controller)
    cast.x.do("interrupt"), cast.y.do("interrupt", at="10:10")
    assert "Total interruption, since 10 00" in press(controller)
    assert forms(controller) == []
    cast.x.do("restore", at="10:30")
    assert forms(controller, at="10:30") == []
    cast.x.do("interrupt", at="10:40")
    assert len(forms(controller, at="10:40")) == 1


def test_on_taking_over_he_acknowledges_afresh_and_a_supervisor_sees_who_did(cast):
    day, night = cast.on_paper().controller("day"), cast.controller("night", charge=["KMC"])
    press(day)
    press(night, TAKE_OVER)
    owed = "Sample Night took over at 10 00, and has not acknowledged it since."
    assert owed in words(board(cast.supervisor))
    press(night)
    assert "Not acknowledged" not in words(board(cast.supervisor))
    assert forms(day) == []
    press(day, TAKE_OVER)
    press(day)
    listed = page(cast.supervisor, "/control/acknowledgements/")
    assert listed.count(f"10-03-2026 10 00 UPW-KMC {FAILURE}") == 3
    assert "Sample Night, who took over at 10 00" in listed
    assert "Acknowledge failure" in page(cast.administrator, "/setup/log/")


def test_a_double_click_or_a_second_tab_enters_it_once_and_in_no_register(cast):
    controller = cast.on_paper().controller()
    books = Entry.objects.exclude(journal_id=cast.installation.id)
    entries = books.count()
    (taking,), (sent,) = forms(controller, TAKE_OVER), forms(controller)
    for action, data in [(TAKE_OVER, taking), (ACKNOWLEDGE, sent)] * 2:
        assert controller.client.post(action, data).status_code == 302
    again = controller.client.post(ACKNOWLEDGE, sent | {"key": uuid4()}, follow=True)
    assert "You have already acknowledged that failure" in words(again)
    assert (TakeOver.objects.count(), Acknowledgement.objects.count()) == (1, 1)
    assert books.count() == entries


@slow
def test_only_a_controller_acknowledges_and_only_what_stands_in_his_sections(cast):
    controller = cast.on_paper().controller()
    (sent,) = forms(controller)
    assert forms(cast.supervisor) == []
    assert cast.supervisor.client.post(ACKNOWLEDGE, sent).status_code == 403
    other = cast.controller("other", charge=["MZL"])
    assert "no longer stands" in words(other.client.post(ACKNOWLEDGE, sent, follow=True))
    resume(cast.x, "10:00"), resume(cast.y, "10:00")
    for data in (sent, {}, {"failure": "\x00", "key": "?"}):
        assert "no longer stands" in words(controller.client.post(ACKNOWLEDGE, data, follow=True))
    assert not Acknowledgement.objects.exists()
