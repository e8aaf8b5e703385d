"""What is written on going on paper, while there, and on going back to the instrument."""

import pytest

from registers.models import (
    Finding,
    InquiryForm,
    Message,
    Passage,
    Suspension,
    TrainSignalRow,
)
from tests.cast import moment

pytestmark = pytest.mark.postgres
CERTIFIED = {"certified_by": "Sample Maintainer"}


def register(master, **snapshot):
    return list(master.rows(TrainSignalRow).filter(**snapshot).order_by("position", "place"))


def numbers(master):
    messages = master.rows(Message).in_bulk()
    return [messages[row.id].number for row in register(master) if row.id in messages]


def failed(master):
    return [row.text for row in register(master, text__startswith="Failed")]


def findings(master):
    return list(master.rows(Finding).values_list("kind", flat=True))


def test_a_lower_means_records_the_failure_of_only_the_higher_ones_provided(make_cast):
    cast = make_cast(means=["block_phone", "control_phone", "vhf"]).on_paper(means="control_phone")
    assert failed(cast.x) == failed(cast.y) == ["Failed: Telephone attached to Block Instrument."]
    cast.x.do("change_means", means="fixed_phone", expect="invalid")
    cast.x.do("change_means", means="block_phone")
    assert len(failed(cast.x)) == 1


def test_each_change_of_means_or_cause_takes_its_stations_next_number_of_the_month(cast):
    cast.on_paper(at="2026-03-31 23:00")
    for sender, other, action, at, given in (
        (cast.y, cast.x, "change_means", "2026-03-31 23:10", {"means": "fixed_phone"}),
        (cast.x, cast.y, "change_means", "2026-03-31 23:20", {"means": "auto_phone"}),
        (cast.x, cast.y, "suspend", "2026-03-31 23:59:20", {"cause": "maintenance"}),
    ):
        sender.do(action, at=at, **given)
        other.do("acknowledge_suspension", at=at)
        sender.do("record_acknowledgement", at=at)
    assert numbers(cast.x) == ["UPW/03/1", "KMC/03/1A", "UPW/03/2", "UPW/04/1"]
    assert numbers(cast.y) == ["UPW/03/1A", "KMC/03/1", "UPW/03/2A", "UPW/04/1A"]
    assert "through Station to Station fixed" in Message.objects.get(number="KMC/03/1").text
    cast.x.do("resume", at="2026-04-01 01:00", **CERTIFIED)
    assert cast.x.rows(Suspension).get().causes == ["instrument_failure", "maintenance"]


def test_on_the_control_phone_each_end_names_the_controller_in_its_remarks(cast):
    cast.on_paper(means="control_phone")
    cast.x.do("open_inquiry", controller="", expect="invalid")
    cast.pass_train(controller="Sample Day")
    cast.pass_train("17060", controller="Sample Night")
    for master in (cast.x, cast.y):
        first, second = register(master, kind="train")
        assert "Controller Sample Day." in first.text and "Controller Sample Night." in second.text


def test_a_passenger_train_on_vhf_is_a_finding_on_its_own_passage(cast):
    cast.on_paper(means="vhf", at="10:00")
    cast.pass_train("57474", description="Passenger", supervisor="Sample Inspector", at="13:00")
    for master in (cast.x, cast.y):
        finding, (row,) = master.rows(Finding).get(), register(master, kind="train")
        assert (finding.kind, finding.subject) == ("passenger-on-vhf", row.subject)
        assert "by VHF set. Supervisor present: Sample Inspector." in row.text


def test_when_both_ends_suspend_at_once_each_keeps_one_failure_and_two_messages(cast):
    for step in ("suspend", "acknowledge_suspension", "record_acknowledgement"):
        cast.x.do(step, at="10:00")
        cast.y.do(step, at="10:00")
    assert numbers(cast.x) == ["UPW/03/1", "KMC/03/1A"]
    assert numbers(cast.y) == ["KMC/03/1", "UPW/03/1A"]
    failures = [master.rows(Suspension).get() for master in (cast.x, cast.y)]
    assert [failure.message for failure in failures] == ["UPW/03/1", "KMC/03/1"]


def test_a_partial_failure_leaves_the_other_line_in_black_on_the_instrument(make_cast):
    cast = make_cast(lines="double").on_paper(line="up")
    cast.pass_train()
    cast.y.do("ask", train="17057")
    assert {row.line: row.red for row in register(cast.y, kind="train")} == {
        "up": True,
        "dn": False,
    }
    assert not cast.y.rows(InquiryForm).exists()
    assert "suspended on the UP line between" in cast.x.rows(Message).get().text
    assert [failure.line for failure in Suspension.objects.all()] == ["up", "up"]


def test_a_double_line_resumes_with_private_numbers_and_the_last_trains_times(make_cast):
    cast = make_cast(lines="double").on_paper(at="10:00")
    cast.pass_train(pn=25, at="10:10")
    given = {"line": "up", "advised": ["controller"], "at": "11:00", **CERTIFIED}
    cast.x.do("resume", pn_given=None, expect="invalid", **given)
    message = cast.x.do("resume", pn_given=31, pn_received=47, **given).made["message"]
    assert message["number"] == "UPW/03/2"
    for words in (
        "resumed on the UP line between",
        "17058 UP, Uppalavai to Kamareddi, left 10 10, arrived 10 10",
        "certified by Sample Maintainer",
        "PN given 31, received 47",
        "Advised: section controller",
    ):
        assert words in message["text"]
    resumed = dict(cast.x.rows(Suspension).values_list("line", "resumed_at"))
    assert resumed == {"up": moment("11:00"), "dn": None}


def test_a_resumption_with_no_certificate_writes_the_condition_confirmed(cast):
    cast.on_paper(cause="traffic_block")
    cast.x.do("resume", condition_traffic_block=False, expect="not-confirmed")
    assert "The traffic block has been removed." in cast.x.do("resume").made["message"]["text"]


def test_each_person_advised_keeps_the_time_at_which_he_was_first_told(cast):
    cast.on_paper(at="10:00")
    cast.x.do("advise", advised=["controller"], time="1001", at="10:05")
    cast.x.do("advise", advised=["maintainer", "inspector", "officers"], at="10:10")
    cast.x.do("advise", advised=["controller"], at="10:20")
    failure = cast.x.rows(Suspension).get()
    assert failure.controller_advised_at == moment("10:01")
    assert failure.officers_advised_at == moment("10:10")
    assert len(register(cast.x, kind="advise", red=True)) == 3
    assert cast.y.rows(Suspension).get().controller_advised_at is None


@pytest.mark.parametrize("action", ["advise", "change_means"])
def test_an_entry_about_the_section_may_be_made_from_the_line_that_still_works(make_cast, action):
    cast = make_cast(lines="double").on_paper(line="dn")
    cast.x.do(action, line="up", means="fixed_phone")
    assert register(cast.x)[-1].subject == cast.x.rows(Suspension).get().subject


def test_a_contradicted_train_stays_legible_beside_what_was_brought_forward(cast):
    cast.pass_train("17058", 25)
    cast.x.do("bring_forward", trains=[{"train": "17058", "pn": 52}])
    assert "passed train 17058 with PN 25" in cast.x.rows(Finding).get(kind="contradicted").text
    assert [row.private_number for row in register(cast.x, kind="train")] == [25]
    (row,) = register(cast.x, kind="bring_forward", red=True)
    assert [(train["train"], train["pn"]) for train in row.trains] == [("17058", 52)]
    cast.x.do("open_inquiry", expect="books-disagree")


@pytest.mark.parametrize("brought_forward", [False, True])
def test_a_train_in_the_section_ends_with_a_numbered_message_and_its_answer(cast, brought_forward):
    if not brought_forward:
        cast.x.do("ask", train="17058", at="10:00")
        cast.y.do("grant", train="17058", pn=25, at="10:00")
        cast.x.do("receive", pn=25, at="10:00")
        cast.x.do("depart", at="10:01")
        cast.y.do("record_departure", at="10:01")
    cast.on_paper(at="10:05")
    for master in (cast.x, cast.y) if brought_forward else ():
        running = {"train": "17058", "pn": 25, "left": "1001"}
        master.do("bring_forward", in_section=running, at="10:06")
    sent = cast.y.do("arrive", at="10:12").made["message"]
    answer = cast.x.do("record_arrival", at="10:14").made["message"]
    assert (sent["number"], answer["number"]) == ("KMC/03/1", "KMC/03/1A")
    assert sent["text"] == "Train 17058 Express arrived here complete at 10 12 hrs."
    assert answer["text"] == (
        "Your number KMC/03/1. Understood train 17058 Express arrived at 10 12 hrs."
    )
    for master in (cast.x, cast.y):
        (row,) = register(master, kind="train")
        assert (row.red, row.red_from) == ((True, "") if brought_forward else (False, "cleared_at"))
        assert (row.entered_at, row.cleared_at) == (moment("10:01"), moment("10:12"))


def test_a_section_with_no_instrument_writes_in_red_with_no_messages(make_cast):
    cast = make_cast(instrument="none")
    results = cast.pass_train()
    assert not Message.objects.exists() and not Suspension.objects.exists()
    assert all(row.red for row in TrainSignalRow.objects.all())
    assert results["issue"].made["serial"] == 1
    cast.x.do("resume", expect="out-of-order", **CERTIFIED)


def test_a_number_misheard_while_voice_only_stops_the_relinking_until_it_is_mended(cast):
    cast.on_paper()
    cast.y.do("go_voice_only", reason="Their computer is down")
    cast.up_to("receive", pn=25)
    cast.up_to(None, pn=52, start="receive")
    assert {passage.link for passage in Passage.objects.all()} == {"voice"}
    assert "Voice only." in register(cast.x, kind="cross_check")[0].text
    assert register(cast.y, kind="go_voice_only")[0].reason == "Their computer is down"
    cast.x.do("relink", expect="books-disagree")
    cast.y.do("relink", expect="books-disagree")
    cast.x.do("bring_forward", trains=[{"train": "17058", "pn": 25}])
    cast.x.do("relink")
    assert register(cast.x)[-1].text == "Working with Kamareddi is now linked."
    assert findings(cast.x) == ["books-disagree", "contradicted"]
    assert findings(cast.y) == ["voice-only"]
    cast.up_to("receive", "17060", pn=30)
    cast.x.do("receive", pn=31, expect="pn-mismatch")


def test_a_message_number_from_an_earlier_year_can_be_acknowledged_again(make_cast):
    x = make_cast(voice_only=True).x
    x.do("acknowledge_suspension", refers_to="KMC/03/1", at="2025-03-10 10:00")
    x.do("acknowledge_suspension", refers_to="1", at="2025-03-10 10:01", expect="out-of-order")
    x.do("resume", certified_by="Sample Inspector", at="2025-03-10 11:00")
    assert (
        x.do("acknowledge_suspension", refers_to="1", at="10:00").made["message"]["number"]
        == "KMC/03/1A"
    )


def test_if_both_ends_suspend_at_once_each_acknowledges_the_other(cast):
    for step in ("suspend", "acknowledge_suspension", "record_acknowledgement"):
        cast.x.do(step)
        cast.y.do(step)
    cast.pass_train()
    assert Suspension.objects.count() == 2


def test_a_change_of_means_needs_its_own_exchange_of_messages(cast):
    cast.on_paper()
    cast.x.do("open_inquiry", means="control_phone", expect="messages-not-exchanged")
    cast.x.do("change_means", means="control_phone")
    cast.x.do("open_inquiry", expect="messages-not-exchanged")
    cast.y.do("acknowledge_suspension")
    cast.x.do("record_acknowledgement")
    cast.pass_train(controller="Sample Controller SC")
    rows = cast.x.rows(TrainSignalRow)
    assert "Controller Sample Controller SC" in rows.get(kind="train").text
    assert rows.filter(text__startswith="Failed: Telephone attached").exists()


def test_whom_the_master_advised_is_recorded(cast):
    cast.on_paper()
    cast.x.do("advise", advised=["controller", "inspector"])
    row = cast.x.rows(Suspension).get()
    assert row.controller_advised_at and row.inspector_advised_at
    assert row.maintainer_advised_at is None


def test_a_double_line_resumes_one_line_at_a_time(make_cast):
    cast = make_cast(lines="double").on_paper()
    cast.x.do("resume", line="dn", certified_by="Sample Signal Inspector")
    assert cast.x.line("up").suspended and not cast.x.line("dn").suspended
