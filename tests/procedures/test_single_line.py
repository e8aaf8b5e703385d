"""Single line working: its spells, its T/D 602, and its end."""

import pytest

from registers.actions.recovery import await_recovery
from registers.models import Block, Message, SingleLineAuthority, TrainSignalRow
from tests.audit.full_books import problems, set_raw
from tests.cast import PASSAGE, pair
from tests.declared import Declared
from tests.pages import alarms, desk, page, pdf_pages
from tests.procedures.blocks import begin, findings, step_due
from tickets.models import DownTicket, UpTicket

pytestmark = pytest.mark.usefixtures("at_ten")
ENGINEER = "Sample Engineer"


@pytest.fixture
def cast(make_cast):
    return make_cast(lines="double")


def work(*ends, way="wrong", **given):
    for end in ends:
        end.do("work_single_line", line="dn", way=way, **given)


def lose_the_up_line(x, y, way="wrong"):
    x.do("obstruct", line="up")
    work(x, y, way=way)


def send(x, y, train, pn, until=None, on_paper=True, **given):
    """Takes a train from `x` over the DN line, and gives the result of each step."""
    names = [name for name in PASSAGE if on_paper or not name.startswith("open")]
    return {
        name: (x if PASSAGE[name] == "X" else y).do(name, train=train, pn=pn, line="dn", **given)
        for name in names[: names.index(until) if until else None]
    }


def printed(master):
    paper = SingleLineAuthority.objects.latest("issued_at", "serial")
    here, there = master.register.here.code, master.register.there.code
    return pdf_pages(master.client.get(f"/books/{here}/{there}/tickets/{paper.id}.pdf"))


def test_it_needs_a_lost_line_and_a_free_one(cast):
    x, y = cast.x, cast.y
    work(x, expect="out-of-order")
    begin(x, y, line="up")
    y.do("ask", train="17057")
    work(x, expect="other-end")
    work(y, expect="line-held")
    y.do("cancel_inquiry"), y.do("obstruct", line="dn")
    work(x, expect="line-obstructed")


def test_a_single_line_section_has_none(make_cast):
    make_cast().x.do("work_single_line", way="wrong", expect="out-of-order")


def test_a_train_on_the_other_line_must_be_declared_disabled(cast):
    cast.on_instrument("arrive")
    work(cast.x, disabled=False, expect="out-of-order")
    work(cast.x, cast.y)


def test_a_wrong_way_train_gets_the_red_form_in_place_of_a_blue_ticket(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y)
    x.do("impose_caution", speed=20, line="dn")
    assert send(x, y, "17058", 25, until="deliver")["issue"].made["form"] == "T/D 602"
    pages = printed(x)
    assert len(pages) == 3
    assert "20 km/h" in pages[0] and "Twenty-five" in pages[0] and "NOT AN" not in pages[0]
    x.do("deliver", line="dn")
    assert "NOT AN AUTHORITY" in printed(x)[0]
    assert not UpTicket.objects.exists()


def test_its_reception_confirms_the_points_and_records_the_pilots_authority(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y)
    send(x, y, "17058", 25, until="grant")
    y.do("grant", train="17058", pn=25, line="dn", points_clamped=False, expect="not-confirmed")
    y.do("cancel_reply", line="dn"), x.do("cancel_inquiry", line="dn")
    send(x, y, "17058", 25, until="arrive")
    y.do("arrive", line="dn", pilot_serial="", expect="invalid")
    y.do("arrive", line="dn", pilot_serial="0042")
    assert "T/510 No. 0042" in page(y, "/books/KMC/UPW/")


def test_the_first_train_of_each_spell_is_told_so(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y)
    send(x, y, "17058", 25), send(x, y, "17060", 26)
    work(y, x, way="right")
    send(y, x, "17057", 27, on_paper=False), send(y, x, "17059", 28, on_paper=False)
    found = SingleLineAuthority.objects.values_list("train", "wrong_way", "first_train")
    assert sorted(found) == [
        ("17057", False, True),
        ("17058", True, True),
        ("17059", False, False),
        ("17060", True, False),
    ]
    assert not TrainSignalRow.objects.filter(kind="train", red=False).exists()
    assert problems() == {}


def test_a_later_caution_needs_an_order_beside_the_red_form(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y)
    send(x, y, "17058", 25, until="deliver")
    x.do("impose_caution", speed=20, line="dn")
    x.do("deliver", line="dn", expect="caution-needed")


def test_a_right_way_train_that_leaves_without_its_form_is_an_alarm(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y, way="right")
    send(y, x, "17057", 25, until="issue", on_paper=False)
    assert findings(y.do("depart")) == ["no-caution-order"]
    assert "without its caution order" in alarms(x, "dn")


def test_on_paper_a_right_way_train_has_both_papers_and_loses_both(cast):
    x, y = cast.x, cast.y
    cast.on_paper(cause="single_line_working")
    y.do("open_inquiry", expect="no-exchange")
    assert "first enter which line is obstructed" in page(x, desk(x, "dn"))
    lose_the_up_line(x, y, way="right")
    assert send(y, x, "17057", 25, until="deliver")["issue"].made["form"] == "T/D 1425"
    assert "NOT AN" not in printed(y)[0]
    y.do("spoil", ticket_recovered=True)
    assert DownTicket.objects.get().cancelled_at and SingleLineAuthority.objects.get().cancelled_at


def test_it_ends_on_a_certificate_and_the_first_train_is_cautioned(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y)
    send(x, y, "17058", 25)
    x.do("end_single_line", certified_by=ENGINEER, expect="line-obstructed")
    x.do("remove_obstruction", line="up")
    x.do("end_single_line", certified_by=ENGINEER)
    x.do("ask", train="17060", expect="other-end")
    assert y.client.get(desk(y, "up")).context["status"].next_step.step == "end_single_line"
    y.do("end_single_line", certified_by=ENGINEER)
    assert "Normal Double line working is introduced" in y.rows(Message).latest("number").text
    assert "25 km/h" in page(x, desk(x, "up"))
    cast.on_instrument("depart", "17060", 26)
    x.do("issue_caution"), x.do("depart"), y.do("record_departure")
    y.do("arrive"), x.do("record_arrival")
    assert "25 km/h" not in page(x, desk(x, "up"))
    assert not Block.objects.filter(closed_at=None).exists()


def test_with_no_train_run_it_is_called_off_though_the_other_line_is_still_lost(cast):
    lose_the_up_line(cast.x, cast.y)
    cast.x.do("end_single_line"), cast.y.do("end_single_line")
    cast.y.do("ask", train="17057")


def test_paired_ends_that_show_different_ways_exchange_nothing(cast):
    pair(cast)
    cast.x.do("obstruct", line="up")
    work(cast.x)
    cast.x.do("grant_on_instrument", train="17057", pn=25, line="dn", expect="out-of-order")
    cast.y.do("open_reply", line="dn", expect="out-of-order")


def test_the_desk_asks_for_no_message_in_an_interruption_or_about_an_obstructed_line(cast):
    x, y = cast.x, cast.y
    x.do("obstruct", line="up"), work(x)
    assert step_due(y, "dn") == "work_single_line"
    x.do("interrupt")
    assert step_due(y, "dn") == "interrupt"
    x.do("restore"), x.do("obstruct", line="dn")
    assert (step_due(x, "dn"), step_due(y, "dn")) == ("remove_obstruction", "")


def test_a_recovery_declares_it(cast):
    x, y = cast.x, cast.y
    lose_the_up_line(x, y)
    await_recovery([x.register])
    x.do("recover", line="up"), x.do("recover", line="dn")
    assert x.rows(Block).get().closed_at is None
    set_raw(x.snapshot().journal, "state", "damaged")
    x.do("recover", line="dn", single_line="dn wrong", obstructed_at="212")
    x.do("recover", line="up")
    assert sorted(x.rows(Block).values_list("outcome", flat=True)) == ["", "stale"]
    send(x, y, "17058", 25)


def take_steps(cast):
    x, y = cast.beyond("DBL", "Sample Double", lines="double")
    lose_the_up_line(x, y)
    send(x, y, "17058", 25, until="deliver")
    x.do("spoil", line="dn", ticket_recovered=True), x.do("cancel_inquiry", line="dn")
    y.do("cancel_reply", line="dn"), y.do("record_detained", line="dn")
    send(x, y, "17058", 26)
    x.do("remove_obstruction", line="up")
    for end in (x, y):
        end.do("end_single_line", certified_by=ENGINEER)


DECLARED = Declared(take_steps)


def test_a_misheard_private_number_of_the_message_is_pointed_out(cast):
    cast.x.do("obstruct", line="up")
    work(cast.x, pn=41)
    answer = cast.y.do("work_single_line", line="dn", way="wrong", pn=42, pn_received=47)
    assert "not the last that Uppalavai gave" in answer.made["advice"]
    assert "advice" not in cast.x.do("end_single_line", line="dn", pn=43, pn_received=9).made
