import pytest

from registers.models import (
    InquiryForm,
)
from tests.procedures.records import findings, remarks
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres


def test_a_ticket_handed_over_before_a_withdrawal_was_seen_is_still_recorded(cast):
    cast.up_to("deliver")
    cast.y.do("cancel_reply")
    cast.x.do("deliver", expect="other-end")
    cast.x.do("deliver", already_done=True)
    assert UpTicket.objects.get().delivered_at and findings(cast.x) == ["too-late"]
    assert "before it was entered" in remarks(cast.x)


def test_a_ticket_by_hand_in_place_of_issue_puts_the_books_serial_in_the_remarks(cast):
    cast.up_to("issue")
    cast.x.do("issue_by_hand", printed_serial="B 4471")
    cast.up_to(None, start="deliver")
    ticket = UpTicket.objects.get()
    assert (ticket.serial, ticket.number, ticket.private_number) == (None, "B 4471", cast.pn)
    assert "T/C 1425 No. B 4471, by hand." in remarks(cast.x)


def test_a_ticket_by_hand_after_issue_spoils_the_first_and_keeps_both_gate_closures(make_cast):
    cast = make_cast(gates={"UPW": ["12"]})
    cast.up_to("deliver", gate_pns={"12": 61})
    cast.x.do("issue_by_hand", expect="ticket-not-recovered")
    cast.x.do("issue_by_hand", printed_serial="B 4471", ticket_recovered=True, gate_pns={"12": 62})
    cast.x.do("deliver")
    printed, written = UpTicket.objects.get(serial=1), UpTicket.objects.get(serial=None)
    assert printed.cancelled_at and printed.delivered_at is None
    assert written.delivered_at and written.cancelled_at is None
    assert InquiryForm.objects.get().gates[0]["pn"] == 61
    assert "Ticket UPW-KMC UP 000001 cancelled" in remarks(cast.x)
    assert "Gate 12: closure PN 62" in remarks(cast.x)
