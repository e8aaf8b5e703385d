"""Serials, message numbers and train numbers."""

import pytest

from registers.models import InquiryForm, Message, Remark, ReplyForm
from tickets.models import DownTicket, UpTicket

pytestmark = pytest.mark.postgres


def serials(master, model, book="main"):
    return sorted(master.rows(model).filter(book=book).values_list("serial", flat=True))


def test_each_register_numbers_each_form_from_one(cast):
    cast.pass_train("17058")
    cast.pass_train("17057", down=True)
    cast.pass_train("17405")
    models = (InquiryForm, ReplyForm, UpTicket, DownTicket)
    assert [serials(cast.x, model) for model in models] == [[1, 2], [1], [1, 2], []]
    assert [serials(cast.y, model) for model in models] == [[1], [1, 2], [], [1]]


def test_the_third_line_has_serials_and_message_numbers_of_its_own(make_cast):
    cast = make_cast(lines="triple")
    cast.pass_train("12723", at="10:00")
    third = cast.pass_train("BOXN 4412", line="third", at="10:00")
    assert third["open_inquiry"].made["serial"] == third["ask"].made["message_no"] == 1
    numbers = {ticket.number for ticket in cast.x.rows(UpTicket)}
    assert numbers == {"UPW-KMC UP 000001", "UPW-KMC THIRD UP 000001"}


def test_a_tickets_serial_goes_into_the_remarks(cast):
    cast.up_to("deliver")
    assert cast.x.rows(Remark).filter(text__contains="T/C 1425 No. UPW-KMC UP 000001").exists()


def test_a_refused_entry_uses_no_serial_and_is_journalled(make_cast):
    cast = make_cast(gates={"UPW": ["204"]}).on_paper()
    cast.x.do("open_inquiry", identity_checked=False, expect="not-confirmed")
    cast.x.do("issue", expect="out-of-order")
    cast.up_to("issue")
    cast.x.do("issue", gate_pns={}, expect="gate-open")
    cast.x.do("issue")
    assert serials(cast.x, InquiryForm) == serials(cast.x, UpTicket) == [1]
    refusals = cast.x.entries().exclude(refusal="").values_list("refusal", flat=True)
    assert list(refusals) == ["not-confirmed", "out-of-order", "gate-open"]


def test_the_serial_of_a_cancelled_form_or_spoiled_ticket_is_not_used_again(cast):
    cast.up_to("open_reply")
    cast.x.do("cancel_inquiry")
    cast.up_to("deliver")
    cast.x.do("spoil", ticket_recovered=True)
    cast.x.do("issue")
    assert serials(cast.x, InquiryForm) == serials(cast.x, UpTicket) == [1, 2]


def test_a_ticket_written_by_hand_takes_none_of_our_serials(cast):
    cast.up_to("issue")
    cast.x.do("issue_by_hand", printed_serial="A 5531")
    cast.pass_train(start="deliver")
    assert cast.pass_train("17405")["issue"].made["serial"] == 1
    assert cast.x.rows(Remark).filter(text__contains="A 5531").exists()


def test_message_numbers_restart_each_day_and_part_of_a_minute_counts_as_one(cast):
    times = ["10:00", "23:59", "23:59:20", "2026-03-11 00:05"]
    asked = [cast.pass_train(at=at)["ask"].made for at in times]
    assert [made["message_no"] for made in asked] == [1, 2, 1, 2]
    assert asked[2]["time"].startswith("2026-03-11T00:00")
    heard = cast.y.rows(ReplyForm).order_by("serial").values_list("message_number", flat=True)
    assert list(heard) == [1, 2, 1, 2]


def test_numbered_messages_run_by_station_and_month(cast):
    cast.on_paper(at="2026-03-31 10:00")
    cast.x.do("change_means", means="fixed_phone", at="2026-03-31 11:00")
    cast.y.do("acknowledge_suspension", at="2026-03-31 11:00")
    cast.x.do("change_means", means="auto_phone", at="2026-04-01 00:10")
    cast.y.do("change_means", means="vhf", at="2026-04-01 00:11")

    def numbers(master):
        return list(master.rows(Message).order_by("at").values_list("number", flat=True))

    assert numbers(cast.x) == ["UPW/03/1", "UPW/03/2", "UPW/04/1"]
    assert numbers(cast.y) == ["UPW/03/1A", "UPW/03/2A", "KMC/04/1"]


def test_case_and_spacing_do_not_make_two_train_numbers_differ(cast):
    cast.up_to("grant", "BOXN 4412")
    cast.y.do("grant", train="boxn4412", pn=25)
    assert cast.y.rows(ReplyForm).get().description == "Goods"


def test_a_train_number_keeps_its_zero(cast):
    cast.up_to("grant", "07022")
    refused = cast.y.do("grant", train="7022", pn=25, expect="train-mismatch")
    assert "07022" not in refused.message
    cast.up_to("deliver", "07022", start="grant")
    assert cast.x.rows(UpTicket).get().train == "07022"
