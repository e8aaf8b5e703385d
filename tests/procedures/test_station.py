"""The kind of train, its complete arrival, running lines, tests, advice and T/369(3b)."""

import pytest

from registers.models import Finding, Remark, SignalAuthority, Suspension, Train, TrainSignalRow
from registers.network import changes
from tests.cast import Master
from tests.declared import Declared
from tests.pages import X_DESK, Y_DESK, page, pdf_pages
from tests.procedures.blocks import findings
from tickets.models import UpTicket

pytestmark = pytest.mark.usefixtures("at_ten")

SIGNALS = [
    {"kind": "starter", "number": "S3", "points": "11", "gates": ""},
    {"kind": "advanced_starter", "number": "S6", "points": "", "gates": ""},
]


def last_row(master):
    return master.rows(TrainSignalRow).filter(kind="train").latest("position")


def test_the_kind_of_train_is_as_chosen_or_as_last_time_whatever_its_description(cast):
    cast.x.do("ask", train="W 12", description="Special", kind="material_train")
    cast.y.do("grant", train="W 12", pn=25)
    assert last_row(cast.x).red and last_row(cast.y).red
    cast.x.do("cancel_inquiry")
    cast.x.do("ask", train="W 12")
    assert last_row(cast.x).train_kind == "material_train"


def test_the_train_list_gives_the_kind_and_the_rule_on_vhf_follows_from_it(cast):
    with changes.changing("set_up") as writer:
        writer.add(Train(number="00761", name="Doodh Duronto", kind="goods"))
        writer.add(Train(number="12345", name="Material Nagar Express", kind="passenger"))
    cast.on_paper(means="vhf")
    assert findings(cast.pass_train("00761")["ask"]) == []
    assert findings(cast.pass_train("12345")["ask"]) == ["passenger-on-vhf"]


def test_an_arrival_records_its_proof_its_line_and_its_token(make_cast):
    cast = make_cast(instrument="token")
    with changes.changing("set_up") as writer:
        changes.change(writer, cast.y.register, usual_proof="guard")
    cast.y = y = Master(cast.y.staff)
    cast.on_instrument("arrive")
    y.do("arrive", expect="invalid")
    y.do("arrive", witness="Sample Guard", witness_pn=61, reception_line="2", token_number="14")
    assert y.rows(Remark).get().text == (
        "Complete: guard's private number. Sample Guard, PN 61. Received on line 2. Token No. 14."
    )


def test_a_blocked_running_line_is_on_every_desk_of_the_station_and_warns_of_a_reception(cast):
    onward, _ = cast.beyond()
    onward.do("block_running_line", running_line="3", description="Stabled BOXN")
    assert "Running line 3 is blocked" in page(cast.y, Y_DESK)
    cast.on_instrument("arrive")
    assert "blocked by Stabled BOXN" in cast.y.do("arrive", reception_line="3").made["advice"]
    onward.do("clear_running_line")
    onward.do("clear_running_line", expect="out-of-order")
    assert "is blocked" not in page(cast.y, Y_DESK)
    assert list(onward.rows(TrainSignalRow).values_list("red", flat=True)) == [True, True]


def test_the_instrument_is_tested_only_on_a_free_line(cast):
    cast.x.do("test_instrument", maintainer="Sample Maintainer")
    cast.x.do("ask", train="17058")
    cast.x.do("test_instrument", expect="line-held")
    cast.y.do("test_instrument", expect="other-end")
    cast.x.do("signal_in_error", signal="Train entering section")
    text = page(cast.x, "/books/UPW/KMC/")
    assert "tested by Sample Maintainer: in order" in text and "Signal given in error" in text


def test_the_desk_asks_for_advice_of_a_failure_and_one_that_ends_without_it_is_a_finding(cast):
    cast.up_to("issue")
    assert "Record whom you advised" in page(cast.x, X_DESK)
    cast.pass_train(start="issue")
    cast.x.do("advise")
    for master in (cast.x, cast.y):
        master.do("resume", certified_by="Sample Maintainer", advised=[])
    assert [(each.register_id, each.kind) for each in Finding.objects.all()] == [
        (cast.y.register.id, "not-advised")
    ]
    assert "advised that block working is resumed" in page(cast.x, X_DESK)
    cast.x.do("advise_resumption")
    assert "advised that block" not in page(cast.x, X_DESK)
    assert cast.x.rows(Suspension).get().resumption_advised == "section controller"


def test_a_ticket_always_passes_the_last_stop_signal(make_cast):
    cast = make_cast(signals={"UPW": SIGNALS})
    cast.on_instrument("depart")
    assert "T/369(3b)" in cast.x.do("issue", signals=["starter:S3"], expect="invalid").message
    cast.x.do("cancel_inquiry"), cast.y.do("cancel_reply"), cast.y.do("record_detained")
    cast.up_to("deliver", signals=["starter:S3"])
    assert [each["number"] for each in UpTicket.objects.get().signals] == ["S3", "S6"]


@pytest.mark.parametrize(
    ("sending", "words"),
    [(True, "start from line No. (in figures), 2 and (words) Two"), (False, "S1 Home")],
)
def test_a_failed_starter_or_home_signal_is_passed_on_t369(make_cast, sending, words):
    cast = make_cast(signals={"UPW": SIGNALS})
    cast.on_instrument("depart")
    master = cast.x if sending else cast.y
    assert master.do("pass_signal", running_line=2).made["form"] == "T/369(3b)"
    (paper,) = master.client.get(X_DESK if sending else Y_DESK).context["to_write"]
    copies = pdf_pages(master.client.get(paper.print_url))
    assert len(copies) == 2 and all(words in copy and "NOT AN" not in copy for copy in copies)
    assert SignalAuthority.objects.get().serial == 1
    assert findings(cast.x.do("depart")) == []


def take_steps(cast):
    x, y = cast.x, cast.y
    for action in ("test_instrument", "signal_in_error", "advise_resumption"):
        x.do(action)
    x.do("block_running_line"), x.do("clear_running_line")
    cast.up_to("arrive", down=True)
    x.do("pass_signal")
    x.do("arrive"), y.do("record_arrival")


DECLARED = Declared(take_steps)


def test_a_home_signal_authority_is_not_issued_unawares_for_a_blocked_line(cast):
    cast.y.do("block_running_line", running_line="2", description="Ballast rake")
    cast.up_to("arrive")
    cast.y.do("pass_signal", running_line=2, expect="invalid")
    cast.y.do("pass_signal", running_line=2, on_blocked_line=True)
