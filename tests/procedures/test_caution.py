"""Cautions, the caution order, power blocks and the overdue train."""

import pytest

from registers import actions
from registers.models import Caution, CautionOrder
from tests.declared import Declared
from tests.pages import X_DESK, Y_DESK, alarms, page, pdf_pages
from tests.procedures.blocks import begin, findings

pytestmark = pytest.mark.usefixtures("at_ten")


def printed(master, order):
    register = master.register
    address = f"/books/{register.here.code}/{register.there.code}/tickets/{order.id}.pdf"
    return pdf_pages(master.client.get(address))


@pytest.mark.parametrize(
    ("down", "order"), [(False, ["9/2", "9/10", "102.5"]), (True, ["104", "9/10", "9/4"])]
)
def test_an_order_lists_the_cautions_as_the_train_meets_them(cast, down, order):
    for first, last in (("104", "102.5"), ("9/10", ""), ("km 9/2", "9/4")):
        cast.x.do("impose_caution", from_km=first, to_km=last)
    cast.up_to("deliver", down=down)
    (cast.y if down else cast.x).do("issue_caution")
    assert [each["from_km"] for each in CautionOrder.objects.get().cautions] == order


def test_an_order_is_an_authority_only_until_its_train_has_left(cast):
    cast.y.do("impose_caution", speed=20, reason="<b>Bridge</b> 214", from_km="212/4")
    cast.up_to("issue")
    assert "Stop train 17058 here for a caution order" in page(cast.x, X_DESK)
    assert cast.x.do("issue_caution").made["form"] == "T/409"
    order = CautionOrder.objects.get()
    copies = printed(cast.x, order)
    assert len(copies) == 3 and "NOT AN AUTHORITY" not in copies[0]
    for words in ("CAUTION ORDER", "Uppalavai and Kamareddi", "20 km/h", "<b>Bridge</b> 214"):
        assert all(words in copy for copy in copies)
    cast.up_to("record_departure", start="issue")
    assert "NOT AN AUTHORITY" in printed(cast.x, order)[0]


def test_an_order_serves_one_train_and_a_spoiled_or_replaced_one_serves_none(cast):
    cast.x.do("impose_caution")
    cast.up_to("deliver")
    cast.x.do("issue_caution")
    cast.x.do("spoil_paper", expect="ticket-not-recovered")
    cast.x.do("spoil_paper", ticket_recovered=True)
    cast.x.do("deliver", expect="caution-needed")
    cast.x.do("issue_caution")
    cast.x.do("issue_caution", printed_serial="B 17")
    assert "Copy into T/409 No. B 17" in page(cast.x, X_DESK)
    assert list(CautionOrder.objects.filter(cancelled_at=None).values_list("serial")) == [(None,)]
    cast.pass_train(start="deliver")
    cast.up_to("deliver")
    cast.x.do("deliver", expect="caution-needed")


def test_a_departure_on_the_instrument_with_no_order_is_an_alarm_and_a_finding(cast):
    cast.y.do("impose_caution")
    cast.on_instrument("depart")
    assert "Your turn: Issue the caution order" in page(cast.x, X_DESK)
    assert findings(cast.x.do("depart")) == ["no-caution-order"]
    assert "without its caution order" in alarms(cast.x) and "without its" in alarms(cast.y)
    cast.y.do("record_departure"), cast.y.do("arrive")
    assert alarms(cast.x) == ""


def test_a_caution_binds_both_linked_ends_until_each_has_cancelled_its_entry(cast):
    cast.y.do("impose_caution", speed=20)
    (link,) = [
        each.url
        for item in cast.x.client.get(X_DESK).context["in_force"]
        for each in item.links
        if "copy=" in each.url
    ]
    form = cast.x.client.get(link).context["active"].form
    assert cast.x.send("impose_caution", form.initial_data()).accepted
    assert page(cast.x, X_DESK).count("20 km/h") == 1
    assert "still binds" in cast.x.do("cancel_caution").made["advice"]
    cast.x.do("cancel_caution", expect="out-of-order")
    cast.up_to("deliver")
    cast.x.do("deliver", expect="caution-needed")
    cast.y.do("cancel_caution")
    cast.x.do("deliver")
    assert "on the advice of Sample" in page(cast.x, "/books/UPW/cautions/")


def test_a_caution_is_of_its_own_lines_and_is_never_refused(make_cast):
    cast = make_cast(lines="double")
    cast.x.do("interrupt")
    cast.x.do("impose_caution", line="dn", pn=5), cast.x.do("impose_caution", line="dn", pn=5)
    cast.x.do("restore")
    cast.pass_train()
    cast.x.do("cancel_caution")
    assert not Caution.objects.filter(cancelled_at=None).exists()


@pytest.mark.parametrize("typed", [{"speed": "fast"}, {"speed": 0}, {"from_km": "bridge"}])
def test_a_caution_that_cannot_be_read_is_not_entered(cast, typed):
    cast.x.do("impose_caution", expect="invalid", **typed)


def test_trains_stop_here_until_the_notice_stations_first_train_is_reached(cast):
    cast.x.do("impose_caution")
    cast.x.do("advise_notice_station", train="17060", train_reached=False)
    cast.up_to("deliver")
    cast.x.do("deliver", expect="caution-needed")
    cast.x.do("advise_notice_station", train="17060")
    cast.pass_train(start="deliver")
    assert "The notice stations issue it, from train 17060" in page(cast.x, X_DESK)
    begin(cast.x, cast.y, "shunt", unit="17062")
    cast.x.do("send_unit", expect="caution-needed")
    cast.x.do("issue_caution")
    cast.x.do("send_unit")


def test_a_power_block_needs_a_confirmation_whatever_the_notice_stations_do(cast):
    cast.y.do("impose_caution", power_block=True)
    cast.x.do("advise_notice_station")
    for master, action in ((cast.x, "ask"), (cast.y, "grant")):
        master.do(action, train="17058", pn=25, not_electric=False, expect="not-confirmed")
    begin(cast.x, cast.y, "shunt", unit="17058")
    cast.x.do("issue_caution")
    cast.x.do("send_unit", not_electric=False, expect="not-confirmed")
    assert "Power block" in page(cast.y, Y_DESK)


def test_an_overdue_train_is_a_caution_on_the_other_lines_until_it_is_in(make_cast):
    cast = make_cast(lines="double", running_minutes=10)
    cast.up_to("arrive", at="10:00")
    cast.up_to("deliver", "17057", down=True, at="10:21")
    assert "train 17058" in cast.y.do("deliver", at="10:21", expect="caution-needed").message
    cast.y.do("arrive", at="10:22")
    cast.y.do("deliver", at="10:22")


def take_steps(cast):
    x = cast.x
    x.do("impose_caution")
    x.do("advise_notice_station", train_reached=False)
    cast.up_to("issue")
    x.do("issue_caution"), x.do("print_paper"), x.do("spoil_paper", ticket_recovered=True)
    x.do("cancel_caution")
    x.do("cancel_inquiry"), cast.y.do("cancel_reply"), cast.y.do("record_detained")


DECLARED = Declared(take_steps)


def test_going_voice_only_does_not_unbind_the_other_ends_caution(cast):
    cast.y.do("impose_caution", speed=15)
    cast.x.do("go_voice_only")
    begin(cast.x, cast.y, "motor_trolley", unit="MT5")
    cast.x.do("send_unit", expect="caution-needed")


def test_a_restriction_is_offered_to_the_other_end_and_a_misheard_one_is_a_finding(cast):
    begin(cast.x, cast.y)
    said = cast.x.do("clear_block", certified_by="Sample Engineer", speed=30).made["say"]
    assert "30 km/h" in said
    assert actions.blank_form(cast.y.snapshot(), "clear_block").initial_data()["speed"] == 30
    misheard = cast.y.do("clear_block", certified_by="Sample Engineer", speed=50)
    assert misheard.made["findings"] == ["books-disagree"]


def test_the_kilometres_run_the_other_way_from_the_other_end(cast):
    cast.x.do("impose_caution", from_km="210", to_km="212")
    begin(cast.x, cast.y)
    cast.x.do("issue_caution", unit="TW7", kilometres="rise")
    form = actions.blank_form(cast.y.snapshot(), "issue_caution")
    assert form.initial_data()["kilometres"] == "fall"
