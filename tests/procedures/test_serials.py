"""No serial is used twice unnoticed, whether it is ours or a printed book's."""

from registers.actions.recovery import await_recovery
from registers.models import Finding, Remark
from tests.pages import X_DESK


def test_the_recovery_form_offers_no_serial_so_enter_alone_recovers_nothing(cast):
    cast.pass_train()
    await_recovery()
    form = cast.x.client.get(X_DESK).context["active"].form
    result = cast.x.send("recover", {**form.initial_data(), "nothing_out": "on"})
    # Release 1.0 had no other books, and what it posted is still accepted.
    optional = {"last_caution_order", "last_signal_authority"}
    optional |= {"last_messenger_authority", "last_single_line_authority"}
    assert set(result.form.errors) == set(form.known) - optional >= {"last_inquiry", "last_ticket"}


def by_hand(cast, serial, **given):
    return cast.x.do("issue_by_hand", printed_serial=serial, **given)


def test_a_printed_serial_that_is_already_entered_needs_a_reason(cast):
    cast.up_to("issue")
    by_hand(cast, "B 0042")
    cast.pass_train(start="deliver")
    cast.up_to("issue", "17405")
    assert "for train 17058" in by_hand(cast, "b42", expect="serial-used").message
    by_hand(cast, "b42", serial_reason="A new book")
    assert cast.x.rows(Finding).get().kind == "records-clash"
    assert cast.x.rows(Remark).filter(text__contains="used again: A new book").exists()


def test_a_late_entry_says_that_it_overlaps_a_train_or_repeats_a_serial(cast):
    def late(train, pn, serial, *moments):
        times = dict(zip(("asked", "line_clear", "entered", "cleared"), moments, strict=True))
        papers = {"form_serial": f"A{train}", "ticket_serial": serial}
        made = cast.x.do(
            "late_entry", train=train, pn=pn, direction="up", **times, **papers, at="12:00"
        ).made
        return " ".join(made["warnings"][1:])

    assert late("17058", 25, "7", "1000", "1001", "1005", "1020") == ""
    assert late("17405", 26, "8", "1020", "1020", "1025", "1040") == ""
    clashes = late("17605", 27, "007", "1030", "1031", "1035", "1050")
    assert "overlaps train 17405, which held the line from 10 20 on 10-03-2026 to 10 40" in clashes
    assert "No. 7 is already entered, for train 17058" in clashes
    assert "17058, which held" not in clashes
