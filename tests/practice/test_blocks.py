"""Rehearsing a line block and a relief engine."""

import re

import pytest

from registers.models import CautionOrder, Finding
from tests.practice.trainee import Trainee, is_free

slow = pytest.mark.slow
TASKS = {
    "line-block": ("Ask", "Receive", "Send", "Permit", "is back", "Record", "Clear"),
    "relief": ("Ask", "Receive", "Send", "each arrival", "Clear"),
}


def test_a_line_block_has_a_unit_from_each_end_and_no_suspension(cast, sm):
    sm.start("line-block").follow_the_panel(until="Receive")
    assert re.fullmatch(r"The line block is granted\. Private number [a-z -]+\.", sm.heard)
    assert "T M four two" in sm.follow_the_panel(until="Permit").heard
    assert "TM42" not in sm.sees
    assert "Not accounted for: TW7, TM42" in sm.follow_the_panel(until="is back").sees
    assert "Done. Both units are accounted for" in sm.follow_the_panel().sees
    assert "Refusals met None" in sm.sees
    assert is_free(cast)
    assert not cast.x.line().suspended
    assert not cast.y.entries().exclude(refusal="").exists()
    assert not Finding.objects.exists()


@pytest.mark.parametrize(("line", "news"), [("up", "on to Kamareddi"), ("dn", "here, complete")])
def test_the_relief_engine_takes_the_train_on_its_way(make_cast, line, news):
    cast = make_cast(training=True, lines="double")
    sm = Trainee(cast.x, line).start("relief")
    assert cast.x.line(line).passage.train == "17058"
    assert news in sm.follow_the_panel(until="each arrival").task
    assert "Done. Train 17058 and its relief engine are out" in sm.follow_the_panel().sees
    assert is_free(cast)
    assert not Finding.objects.exists()


MACHINE = {"unit": "TM42", "unit_kind": "track_machine", "pn": 77}


@pytest.mark.parametrize(
    ("scenario", "task", "step", "given"),
    [
        ("line-block", "Ask", "ask_block", {"kind": "shunt", "unit": "WDS6"}),
        ("line-block", "Receive", "clear_block", {}),
        ("line-block", "Send", "cancel_unit", {"unit": "TW7"}),
        ("line-block", "Permit", "permit_unit", MACHINE | {"unit": "TM49"}),
        *(
            pytest.param(*each, marks=slow)
            for each in [
                ("line-block", "Ask", "ask", {"train": "17058"}),
                ("line-block", "Ask", "suspend", {}),
                ("line-block", "Send", "obstruct", {}),
                ("line-block", "Send", "interrupt", {}),
                ("line-block", "Send", "send_unit", {"unit": "TW9", "already_done": True}),
                ("line-block", "Permit", "obstruct", {}),
                ("line-block", "Permit", "extend_block", {"until": "23:59"}),
                ("line-block", "Permit", "unit_arrived", {"unit": "TW7"}),
                ("line-block", "is back", "withdraw_unit", {}),
                ("line-block", "is back", "cancel_unit", {"unit": "TW7", "ticket_recovered": True}),
                ("line-block", "Clear", "retract_arrival", {}),
                ("relief", "Send", "cancel_unit", {"unit": "WDG412"}),
                ("relief", "Send", "obstruct", {}),
                ("relief", "Send", "permit_unit", {"unit": "WDG412", "pn": 77}),
            ]
        ),
    ],
)
def test_the_panel_leads_him_back_from_a_mistake(at_ten, cast, sm, scenario, task, step, given):
    sm.start(scenario).follow_the_panel(until=task).do(step, **given)
    assert sm.response.status_code == 200
    assert "Done." in sm.follow_the_panel().sees
    assert is_free(cast)


@slow
def test_a_private_number_given_twice_does_not_stop_the_other_end(sm):
    sm.start("line-block").follow_the_panel(until="Permit").do("permit_unit", **MACHINE)
    sm.do("permit_unit", unit="TM49", pn=78).do("cancel_unit", unit="TM49")
    assert "Done." in sm.do("unit_arrived", unit="TW7", pn=MACHINE["pn"]).follow_the_panel().sees


def test_clearing_the_block_before_the_other_unit_went_is_not_called_done(cast, sm):
    sm.start("line-block").follow_the_panel(until="Permit").do("unit_arrived", unit="TW7")
    assert "but TM42 did not go" in sm.do("clear_block", certified_by="Sample Engineer").sees


@slow
def test_relief_that_is_given_up_is_asked_for_again(sm):
    sm.start("relief").follow_the_panel(until="Receive").do("clear_block")
    assert "Done." in sm.follow_the_panel().sees


def test_relief_that_cannot_go_on_ends_with_the_line_free(cast, sm):
    sm.start("relief").follow_the_panel(until="Send").do("arrive_back", ticket_recovered=True)
    assert "no engine" in sm.sees
    assert is_free(cast)


@slow
@pytest.mark.parametrize("scenario", TASKS)
def test_units_go_with_caution_orders(cast, sm, scenario):
    cast.y.do("impose_caution")
    assert "Done." in sm.start(scenario).follow_the_panel().sees
    assert CautionOrder.objects.count() == 2


def test_stopping_frees_the_line_of_a_block_and_its_units(cast, sm):
    sm.start("line-block").follow_the_panel(until="is back").post("/practice/stop/")
    assert is_free(cast)


@slow
@pytest.mark.parametrize("leave", ["stop", "go_voice_only"])
@pytest.mark.parametrize(("scenario", "task"), [(s, task) for s in TASKS for task in TASKS[s]])
def test_leaving_at_any_task_frees_the_line(cast, sm, scenario, task, leave):
    sm.start(scenario).follow_the_panel(until=task)
    sm.post("/practice/stop/") if leave == "stop" else sm.do(leave)
    assert "Your time" in sm.sees
    assert is_free(cast)
