"""A station that writes every form in the printed books."""

from uuid import uuid4

import pytest
from django.urls import reverse

from plcr import doctor, server
from registers import actions
from registers.actions.recovery import await_recovery
from registers.audit.search import serials
from registers.audit.verification import verify_all
from registers.models import Finding, InquiryForm, Register, ReplyForm, Station, TrainSignalRow
from registers.network import changes
from registers.state import printed_books
from tests.cast import PASSAGE
from tests.pages import X_DESK, Y_DESK, page, pdf_of, pdf_pages, words
from tickets import pdf
from tickets.models import UpTicket


@pytest.fixture
def cast(make_cast, at_ten):
    return make_cast(printed_books=["UPW", "KMC"], gates={"UPW": ["204"], "KMC": ["207"]})


def offered(master, action, field="printed_serial"):
    return actions.blank_form(master.snapshot(), action).initial_data().get(field)


def to_write(master, address):
    papers = master.client.get(address).context["to_write"]
    return {str(paper.heading): dict(paper.blanks) for paper in papers}


def one_train(cast, inquiry="0412", reply="0077", ticket="0951", train="17058"):
    cast.up_to("open_inquiry")
    cast.x.do("open_inquiry", printed_serial=inquiry)
    cast.y.do("open_reply", printed_serial=reply)
    cast.up_to("issue", train, cast.pn, start="ask")
    cast.x.do("issue", printed_serial=ticket)
    cast.up_to(None, train, start="deliver")


def findings():
    return list(Finding.objects.values_list("kind", "text"))


@pytest.mark.postgres
def test_a_train_takes_the_same_steps_and_none_of_our_serials(cast):
    one_train(cast)
    forms = [model.objects.get() for model in (InquiryForm, ReplyForm, UpTicket)]
    assert [form.number for form in forms] == ["0412", "0077", "0951"]
    assert [form.serial for form in forms] == [None] * 3
    assert forms[2].inquiry_serial == "0412"
    steps = [kind for m in (cast.x, cast.y) for kind in m.entries().values_list("kind", flat=True)]
    assert sorted(kind for kind in steps if kind in PASSAGE) == sorted(PASSAGE)
    assert "T/C 1425 No. 0951" in page(cast.x, "/books/UPW/KMC/")
    assert findings() == []
    assert all(report.ok for report in verify_all())


def test_the_first_serial_of_a_book_must_be_typed_and_the_next_is_offered(cast):
    cast.on_paper()
    assert offered(cast.x, "open_inquiry") is None
    assert "printed_serial" in cast.x.do("open_inquiry", printed_serial="", expect=None).form.errors
    one_train(cast, inquiry="B7/0099")
    assert offered(cast.x, "open_inquiry") == "B7/0100"
    cast.up_to("issue", "17059")
    assert offered(cast.x, "issue") == "0952"
    assert {form.number for form in ReplyForm.objects.all()} == {"0077", "0078"}


def test_the_desk_gives_each_blank_as_it_becomes_known(cast):
    one_train(cast)
    cast.up_to("grant", "17059", pn=25)
    assert "17059" not in str(to_write(cast.y, Y_DESK))
    cast.y.do("grant", train="17059", pn=25, gate_pns={"207": 61})
    assert "twenty" not in page(cast.x, X_DESK).lower()
    both = {
        "1. Date": "10-03-2026",
        "Mode of communication": "Telephone attached to Block Instrument",
        "3. Last train No.": "17058 Up",
        "left": "Uppalavai at 10 00",
        "arrived at": "Kamareddi at 10 00",
        "Direction": "UP",
        "Asked at": "10 00",
        "Message No., beside the Sr.No.": "2",
    }
    reply = {
        "2. From Station Master": "Sample SM KMC of Kamareddi",
        "To Station Master": "Sample SM UPW of Uppalavai",
        "4. Line clear sought for": "17059 Express",
        "5. LC Gate No. 207, Closure PN": "61",
        "6. Private number given": "25 (Twenty-five)",
        "Given at": "10 00",
        "7. Line Clear Cancellation": "Strike out once the train has left",
    }
    assert to_write(cast.y, Y_DESK) == {"Write on form T/B 1425 No. 0078": both | reply}
    cast.x.do("receive", pn=25)
    cast.x.do("issue", gate_pns={"204": 62})
    inquiry = {
        "2. From Station Master": "Sample SM UPW of Uppalavai",
        "To Station Master": "Sample SM KMC of Kamareddi",
        "4. Is line clear for": "17059 Express",
        "5. Reply received from": "Kamareddi at 10 00",
        "6. Private number received": "25 (Twenty-five)",
        "7. LC Gate No. 204, Closure PN": "62",
        "8. Line Clear Cancellation": "Strike out once the train has left",
    }
    assert to_write(cast.x, X_DESK) == {"Write on form T/A 1425 No. 0413": both | inquiry}
    shown = page(cast.x, X_DESK)
    assert "Copy into ticket 0952" in shown
    assert "Form No. T/A 1425, Sr.No. 0413" in shown
    assert "Print the ticket" not in shown
    cast.x.do("deliver")
    assert to_write(cast.x, X_DESK) == {}


def test_a_cancellation_is_to_be_written_on_both_forms(cast):
    cast.up_to("issue")
    cast.x.do("cancel_inquiry", reason="Engine failed")
    cast.y.do("cancel_reply", reason="Engine failed")
    for master, address, item in ((cast.x, X_DESK, 8), (cast.y, Y_DESK, 7)):
        (blanks,) = to_write(master, address).values()
        assert blanks[f"{item}. In red: line clear Cancelled at"] == "10 00"
        assert blanks["In red: reasons for Cancellation"] == "Engine failed"


def test_a_replaced_private_number_is_the_one_to_write(cast):
    cast.up_to("receive", pn=25)
    cast.y.do("replace_pn", pn=31)
    (blanks,) = to_write(cast.y, Y_DESK).values()
    assert blanks["6. Private number given"].startswith("31 ")


@pytest.mark.parametrize(
    ("serial", "code", "kind", "said"),
    [
        ("412", "serial-used", "records-clash", "No. 0412 is already entered, for train 17058."),
        ("0414", "serial-skipped", "serial-skipped", "No. 0414 skips No. 0413."),
        ("0420", "serial-skipped", "serial-skipped", "No. 0420 skips Nos. 0413 to 0419."),
        ("0400", "serial-skipped", "serial-skipped", "does not follow the last one, No. 0412."),
        ("A 413", "serial-skipped", "serial-skipped", "does not follow the last one, No. 0412."),
    ],
)
def test_a_serial_that_is_not_the_next_needs_a_reason_and_is_a_finding(
    cast, serial, code, kind, said
):
    one_train(cast)
    assert said in cast.x.do("open_inquiry", printed_serial=serial, expect=code).message
    assert cast.x.line().passage is None
    cast.x.do("open_inquiry", printed_serial=serial, serial_reason="Torn")
    ((found, text),) = findings()
    assert found == kind
    assert text.endswith(f"{said} Reason: Torn.")
    cast.x.do("cancel_inquiry")
    assert offered(cast.x, "open_inquiry") == printed_books.after(serial)


@pytest.mark.parametrize(("step", "end"), [("open_reply", "y"), ("issue", "x")])
def test_the_reply_and_the_ticket_are_checked_too(cast, step, end):
    one_train(cast, reply="0951")
    cast.up_to(step, "17059")
    getattr(cast, end).do(step, printed_serial="0951", expect="serial-used")
    getattr(cast, end).do(step, printed_serial="0953", expect="serial-skipped")
    getattr(cast, end).do(step, printed_serial="952")


def test_a_new_book_is_noted_in_the_register_and_is_no_finding(cast):
    one_train(cast)
    cast.x.do("open_inquiry", printed_serial="0801", new_book=True)
    assert TrainSignalRow.objects.filter(text="A new book of T/A 1425 begins at No. 0801.").exists()
    assert findings() == []


def test_a_new_book_with_the_old_numbers_is_questioned_once(cast):
    one_train(cast, inquiry="1")
    cast.pass_train("17059")
    cast.x.do("open_inquiry", printed_serial="1", new_book=True, at="11:00")
    cast.x.do("cancel_inquiry", at="11:00")
    cast.x.do("open_inquiry", at="11:05")
    cast.x.do("cancel_inquiry", at="11:05")
    assert [kind for kind, _text in findings()] == ["records-clash"]
    cast.x.do("open_inquiry", printed_serial="1", at="11:10", expect="serial-used")


def test_a_spoiled_ticket_uses_up_its_serial(cast):
    cast.up_to("issue")
    cast.x.do("issue", printed_serial="0951")
    advice = cast.x.do("spoil", ticket_recovered=True).made["advice"]
    assert "Write CANCELLED across every copy of T/C 1425 No. 0951" in advice
    assert offered(cast.x, "issue") == "0952"


def test_sections_have_their_own_inquiry_books_and_may_share_any_other(cast):
    near, _far = cast.beyond()
    first, second = cast.y.snapshot(), near.snapshot()
    second.station = first.station
    for form in ("T/A 1425", "T/409"):
        printed_books.take(first, form, "10")
        printed_books.take(second, form, "11")
    assert [printed_books.next_serial(each, "T/A 1425") for each in (first, second)] == ["11", "12"]
    assert [printed_books.next_serial(each, "T/409") for each in (first, second)] == ["12", "12"]
    printed_books.take(second, "T/369(3b)", "500")
    printed_books.take(first, "T/369(3b)", "70")
    assert printed_books.next_serial(second, "T/369(3b)") == "501"


def test_trains_entered_late_move_the_books_on_but_never_back(cast):
    one_train(cast)
    late = {"direction": "up", "message_number": 2, "description": "Goods", "at": "12:00"}

    def enter_late(hour, form, ticket):
        times = {"asked": "01", "line_clear": "02", "entered": "05", "cleared": "20"}
        typed = {name: f"{hour}{minute}" for name, minute in times.items()}
        numbers = {"form_serial": form, "ticket_serial": ticket}
        cast.x.do("late_entry", train=f"G{hour}", pn=int(hour), **late, **typed, **numbers)

    enter_late("11", "0413", "0952")
    assert offered(cast.x, "open_inquiry") == "0414"
    enter_late("09", "0411", "0950")
    assert offered(cast.x, "open_inquiry") == "0414"


def test_after_a_recovery_no_old_serial_is_offered(cast):
    one_train(cast)
    await_recovery([cast.x.register], "restored")
    cast.x.do("recover", last_inquiry="", last_reply="", last_ticket="", last_ticket_in_book="0960")
    assert offered(cast.x, "open_inquiry") is None
    cast.up_to("issue", "17059")
    assert offered(cast.x, "issue") == "0961"
    assert findings() == []


def test_a_mistyped_serial_is_corrected_wherever_it_is_used(cast):
    cast.up_to("open_inquiry")
    cast.x.do("open_inquiry", printed_serial="3010")
    cast.up_to("issue", pn=25, start="open_reply")
    cast.x.do("correct", column="printed_serial", value="3001")
    cast.x.do("issue", printed_serial="9030")
    assert UpTicket.objects.get().inquiry_serial == "3001"
    assert list(to_write(cast.x, X_DESK)) == ["Write on form T/A 1425 No. 3001"]
    cast.up_to(None, start="deliver")
    cast.x.do("correct", column="ticket_serial", value="9003")
    assert "9003" in page(cast.x, "/books/UPW/KMC/")
    assert len(serials.bearing("3001", Register.objects.all())) == 1
    assert offered(cast.x, "open_inquiry") == "3002"
    cast.x.do("open_inquiry", printed_serial="3010", expect="serial-skipped")
    cast.up_to("issue", "17059")
    assert offered(cast.x, "issue") == "9004"
    cast.x.do("correct", column="printed_serial", value="3001")
    assert [kind for kind, _text in findings()] == ["records-clash"]


def test_a_refused_reply_gives_the_last_train(cast):
    one_train(cast)
    cast.up_to("grant", "17059")
    cast.y.do("refuse", train="17059")
    (blanks,) = to_write(cast.y, Y_DESK).values()
    assert blanks["3. Last train No."] == "17058 Up"
    assert blanks["6. Private number given"] == blanks["5. LC Gates"] == "Strike out"


def test_a_ticket_that_names_no_signal_says_so(cast):
    cast.up_to("issue")
    assert "names no signal" in cast.x.do("issue", starter_number="").made["advice"]


def test_a_caution_order_is_written_in_its_book(cast):
    cast.x.do("impose_caution", speed=20, from_km="212/4")
    cast.up_to("deliver")
    assert cast.x.do("issue_caution", printed_serial="", expect=None).form.errors
    cast.x.do("issue_caution", printed_serial="0007")
    blanks = to_write(cast.x, X_DESK)["Copy into T/409 No. 0007 of the printed book"]
    assert blanks["Date & Time"] == "10-03-2026 10 00"
    assert offered(cast.x, "issue_caution") == "0008"


def test_our_copy_of_a_form_is_only_a_record_and_is_found_by_its_serial(cast):
    one_train(cast)
    form = InquiryForm.objects.get()
    (sheet,) = pdf_pages(pdf_of(cast.x, reverse("form", args=("UPW", "KMC", form.id))))
    assert "RECORD COPY. THE ORIGINAL IS IN THE PRINTED BOOK." in sheet
    for typed in ("412", "T/A 1425 No. 0412", "T/C 951"):
        assert list(serials.bearing(typed, Register.objects.all())) == [{"subject": form.id}]


def test_the_handover_asks_for_no_printing(cast):
    shown = page(cast.x, "/desk/UPW/hand-over/")
    assert "Sign each T/A and T/B in the printed book" in shown
    assert "This shift's" not in shown


def test_each_station_chooses_for_itself(make_cast):
    cast = make_cast(printed_books=["KMC"])
    cast.pass_train()
    assert (InquiryForm.objects.get().serial, ReplyForm.objects.get().serial) == (1, None)


def test_the_administrator_sets_it_and_private_numbers_then_come_from_sheets(make_cast):
    cast = make_cast()
    address = reverse("setup-station", args=[cast.stations["UPW"].id])
    typed = {"key": uuid4(), "code": "UPW", "name": "Uppalavai", "printed_books": "on"}
    refused = cast.administrator.client.post(address, {**typed, "draws_private_numbers": "on"})
    assert "takes its PNs from the issued sheets" in words(refused)
    assert cast.administrator.client.post(address, typed).status_code == 302
    assert "Printed books" in page(cast.x, X_DESK)
    assert "Printed books" not in page(cast.y, Y_DESK)


@pytest.fixture
def no_pango(monkeypatch):
    def fail():
        raise pdf.RenderError("Pango did not load.")

    monkeypatch.setattr(pdf, "_renderer", fail)


def test_a_server_without_pango_works_from_the_books_and_says_why(make_cast, no_pango, capsys):
    server._warm_renderer()
    said = capsys.readouterr().err
    assert "Pango did not load" in said
    assert "works from the printed books" in said
    cast = make_cast()
    cast.up_to("deliver")
    shown = page(cast.x, X_DESK)
    assert "because Pango is missing" in shown
    assert "Copy into ticket" in shown


def test_missing_pango_is_only_a_warning_if_no_station_was_to_print(cast, no_pango):
    assert dict(doctor.examine(None))["Pango"].state == doctor.BROKEN
    with changes.changing("set_up") as writer:
        changes.change(writer, Station.objects.get(code="MZL"), printed_books=True)
    assert dict(doctor.examine(None))["Pango"].state == doctor.WARNING
