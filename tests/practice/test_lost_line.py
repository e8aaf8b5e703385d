"""Rehearsing single line working, and a total interruption on each kind of line."""

from datetime import timedelta

import pytest
from django.test import Client

from registers.common import clock
from registers.models import Finding
from registers.practice.scenarios import SCENARIOS
from tests.pages import page, words
from tests.practice.lost_line_trainee import LINES, LostLineTrainee
from tests.practice.trainee import is_free
from tests.slow import slow_but

slow = pytest.mark.slow
WORKING, DOUBLE, SINGLE = LINES
RESTORING = ("rules allow", "telephone rings", "speak again", "Record")
TASKS = {
    WORKING: ("A rail", "orders", "Send", "Change", "Receive", "keyman", "Remove", "End single"),
    DOUBLE: ("has failed", "Send", "has come in", *RESTORING),
    SINGLE: ("has failed", "as messenger", "Print", "is back", "first train", *RESTORING),
}


@pytest.fixture
def begin(make_cast):
    def start(scenario, until=None, prepare=lambda cast: None, lines=None):
        cast = make_cast(training=True, lines=lines or LINES[scenario], gates={"KMC": ["214"]})
        prepare(cast)
        line = cast.x.register.layout.lines[-1 if scenario == SINGLE else 0]
        sm = LostLineTrainee(cast.x, line).start(scenario)
        assert sm.task, sm.sees
        return cast, sm.follow_the_panel(until)

    return start


def is_as_usual(cast):
    books = [end.snapshot().ctx.book for end in (cast.x, cast.y)]
    lost = any(book.interrupted or book.single_line for book in books)
    obstructed = any(line.obstructions for book in books for line in book.lines)
    return is_free(cast) and not (lost or obstructed)


@pytest.mark.parametrize("scenario", slow_but([WORKING], LINES))
def test_the_panel_leads_him_to_the_end_with_no_wait_and_no_rule_passed_over(begin, scenario):
    cast, sm = begin(scenario)
    assert "Done." in sm.sees
    assert sm.sees.count("Right.") == len(SCENARIOS[scenario].lessons)
    assert "Refusals met None" in sm.sees
    assert is_as_usual(cast)
    assert not cast.y.entries().exclude(refusal="").exists()
    # The other end's earlier times are reviewed like anybody's.
    late = [("late-entry", cast.y.register.id)] * 2 if scenario == DOUBLE else []
    assert list(Finding.objects.values_list("kind", "register_id")) == late


def test_a_train_too_soon_is_refused_and_marked_wrong(begin):
    _cast, sm = begin(DOUBLE, until="rules allow")
    assert "min to go" in sm.sees
    assert "nothing follows it for 30 minutes" in sm.do("send_train", unit="17060").sees
    assert "Wrong. You tried to send the second train too soon" in sm.follow_the_panel().sees
    assert "Refusals met 1 Send a train." in sm.sees


def test_a_train_forced_through_too_soon_is_not_called_done(begin):
    cast, sm = begin(SINGLE, until="rules allow")
    sm.do("send_train", unit="17060", already_done=True).follow_the_panel()
    assert "train 17060 left when the rules did not allow it" in sm.sees
    assert is_as_usual(cast)


@slow
@pytest.mark.parametrize("scenario", [DOUBLE, SINGLE])
def test_he_may_really_wait_and_send_the_second_train(begin, scenario):
    _cast, sm = begin(scenario, until="rules allow")
    with clock.set_to(clock.now() + timedelta(minutes=32)):
        sm.do("send_train", unit="17060").follow_the_panel()
    assert "Done." in sm.sees
    assert "Wrong." not in sm.sees


def test_a_train_left_out_at_the_restoration_is_marked_wrong_and_still_comes_in(begin):
    cast, sm = begin(DOUBLE, until="telephone rings")
    assert sm.trains_heard == ["17057", "12724"]
    assert "Wrong. At the restoration" in sm.do("restore").follow_the_panel().sees
    assert is_as_usual(cast)


def test_nothing_is_spoken_and_the_reply_grants_fewer_than_he_asked(begin):
    _cast, sm = begin(SINGLE, until="is back")
    assert "says:" not in sm.sees
    assert "hands you T/F 602" in sm.sees
    assert sm.papers["Message"].endswith("clear for 17058, 17060")
    sm.do("messenger_returned", granted=["17058", "17060", "17064"])
    assert "Wrong. You typed something" in sm.follow_the_panel().sees


def test_a_telephone_call_is_no_certificate(begin):
    _cast, sm = begin(WORKING, until="keyman")
    sm.do("remove_obstruction").follow_the_panel()
    assert "Wrong. You removed the obstruction with no written certificate" in sm.sees


@slow
@pytest.mark.parametrize(
    ("scenario", "task", "step", "given", "result"),
    [
        (WORKING, "A rail", "obstruct", {"lines": ["up", "dn"]}, "Done."),
        (WORKING, "A rail", "ask", {"train": "17058"}, "Done."),
        (WORKING, "A rail", "suspend", {"lines": ["up", "dn"]}, "Done."),
        (WORKING, "orders", "work_single_line", {"way": "right"}, "You began with the right way"),
        (WORKING, "Send", "end_single_line", {}, "before a train had run each way"),
        (DOUBLE, "Send", "restore", {}, "every telephone was still dead"),
        (DOUBLE, "Send", "obstruct", {"lines": ["up", "dn"]}, "Done."),
        (DOUBLE, "Send", "send_train", {"unit": "17085"}, "17058 did not reach"),
        (DOUBLE, "rules allow", "cancel_train", {"ticket_recovered": True}, "Done."),
        (DOUBLE, "telephone rings", "restore", {"still_out": "12742"}, "Wrong. At the restor"),
        (SINGLE, "as messenger", "send_messenger", {"unit": "WAP7"}, "you hold no line clear"),
        (SINGLE, "as messenger", "send_messenger", {"unit": "LE1", "waiting": "17058"}, "Done."),
        (SINGLE, "Print", "cancel_train", {"ticket_recovered": True, "never_ran": True}, "Done."),
        (SINGLE, "is back", "restore", {}, "every telephone was still dead"),
    ],
)
def test_after_a_mistake_he_is_led_on_or_told_why_not(begin, scenario, task, step, given, result):
    cast, sm = begin(scenario, until=task)
    assert sm.do(step, **given).response.status_code == 200
    assert result in sm.follow_the_panel().sees
    assert is_as_usual(cast)


@slow
@pytest.mark.parametrize("scenario", LINES)
@pytest.mark.parametrize(
    "prepare", [lambda cast: cast.y.do("impose_caution"), lambda cast: cast.on_paper()]
)
def test_it_runs_under_a_caution_and_on_a_suspended_section(begin, scenario, prepare):
    assert "Done." in begin(scenario, prepare=prepare)[1].sees


@slow
def test_a_third_line_is_worked_by_messenger(begin):
    assert "Done." in begin(SINGLE, lines="triple")[1].sees


QUICK = [(DOUBLE, "telephone rings")]


@pytest.mark.parametrize(
    ("scenario", "task", "leave"),
    [
        pytest.param(s, task, leave, marks=[] if leave == "stop" and (s, task) in QUICK else slow)
        for leave in ("stop", "go_voice_only")
        for s in TASKS
        for task in TASKS[s]
    ],
)
def test_leaving_at_any_task_frees_the_section(begin, scenario, task, leave):
    cast, sm = begin(scenario, until=task)
    sm.post("/practice/stop/") if leave == "stop" else sm.do(leave)
    assert "Your time" in sm.sees
    assert is_as_usual(cast)
    if leave == "stop":
        sm.line = cast.x.register.layout.lines[0]
        assert "Done." in sm.start("send").follow_the_desk().sees


@slow
def test_single_line_working_runs_twice_on_one_section(begin):
    _cast, sm = begin(WORKING)
    sm.line = "up"
    assert sm.start(WORKING).follow_the_panel().sees.count("Right.") == 2


@pytest.mark.parametrize("lines", ["single", "double"])
def test_each_is_offered_only_on_its_kind_of_section(make_cast, lines):
    cast = make_cast(training=True, lines=lines)
    here, elsewhere = page(cast.x, "/practice/").split("At a new desk of your own")
    for name, needs in LINES.items():
        title = SCENARIOS[name].title
        assert (here.count(title), elsewhere.count(title)) == (needs == lines, needs != lines)
        if needs != lines:
            sm = LostLineTrainee(cast.x, cast.x.register.layout.lines[0])
            assert f"It needs a {needs} line" in sm.start(name).sees


def test_it_does_not_start_while_the_other_line_is_held(make_cast):
    cast = make_cast(training=True, lines="double")
    cast.y.do("obstruct", line="dn")
    assert "It needs the DN line too" in LostLineTrainee(cast.x, "up").start(WORKING).sees


@pytest.mark.parametrize("scenario", [DOUBLE, SINGLE])
def test_a_section_just_used_sends_him_to_a_new_desk_and_not_to_wait(begin, scenario):
    cast, sm = begin(scenario, until="rules allow")
    assert "Again, at a new desk" in sm.post("/practice/stop/").sees
    assert "would keep you waiting" in sm.start(scenario).sees
    assert "has failed" in sm.post("/practice/start-anywhere/", {"scenario": scenario}).task
    assert sm.response.context["user"] != cast.x.staff


def test_a_new_desk_is_made_only_for_a_known_practice(cast):
    response = Client().post("/practice/start-anywhere/", {"scenario": "juggling"}, follow=True)
    assert "no such practice" in words(response)
