"""A station master rehearses alone, knowing only what his pages tell him."""

from types import SimpleNamespace

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client

from registers.common import clock
from registers.models import CautionOrder, Entry
from registers.practice import play
from tests.cast import Master, moment
from tests.pages import X_DESK, page, words
from tests.practice.trainee import Trainee, is_free
from tests.slow import slow_case


def test_sending_ends_with_his_time_and_no_refusal(cast, sm):
    with clock.set_to(moment("2099-03-10 14:10")):
        assert "Send train 17058 Express to Kamareddi" in sm.start("send").sees
        sm.follow_the_desk(until="record_arrival")
    with clock.set_to(moment("2099-03-10 14:12:05")):
        sm.follow_the_desk()
    assert "Done. Train 17058 has arrived. Your time 2 min 5 s Refusals met None" in sm.sees
    assert is_free(cast)
    assert not cast.y.entries().exclude(refusal="").exists()
    assert "Stop practice" not in page(cast.x, X_DESK)


def test_the_train_to_receive_is_only_heard_in_words(sm):
    sm.start("receive").follow_the_desk(until="grant")
    assert "one seven zero five eight" in sm.heard
    assert "17058" not in sm.sees
    assert "Done. Train 17058 has arrived" in sm.follow_the_desk().sees


@pytest.mark.parametrize(
    ("scenario", "step"), [("misheard-pn", "Receive"), ("misheard-train", "Grant")]
)
def test_a_misheard_number_is_refused_then_said_again_and_listed(sm, scenario, step):
    for _ in range(2):
        assert sm.start(scenario).follow_the_desk().response.status_code == 409
        assert sm.heard.startswith("I say again")
        sm.response.status_code = 200
        sm.follow_the_desk()
        assert f"Refusals met 1 {step} line clear." in sm.sees
        assert "Done." in sm.sees


def test_the_engine_fails_once_the_ticket_is_issued(cast, sm):
    assert "engine" not in sm.start("cancellation").follow_the_desk(until="issue").sees
    assert "The engine has failed" in sm.do("issue").sees
    sm.do("cancel_inquiry").do("cancel_inquiry", ticket_recovered=True)
    assert "its ticket is cancelled" in sm.sees
    assert "Refusals met 1" in sm.sees
    assert is_free(cast)


def test_running_the_train_that_was_to_be_cancelled_is_not_called_done(sm):
    assert "Not as set: train 17058 ran" in sm.start("cancellation").follow_the_desk().sees


def test_after_a_counter_inquiry_he_receives_the_other_train(sm):
    sm.start("counter-inquiry").follow_the_desk(until="cancel_inquiry")
    assert "Counter inquiry" in sm.heard
    assert "Done. Train 12723 has arrived" in sm.follow_the_desk().sees


@pytest.mark.parametrize(
    ("scenario", "step", "surprise", "given"),
    [
        ("receive", "grant", "refuse", {}),
        slow_case("receive", "grant", "cancel_reply", {}),
        slow_case("receive", "grant", "obstruct", {}),
        slow_case("receive", "arrive", "cancel_reply", {}),
        slow_case("send", "ask", "obstruct", {}),
        ("send", "deliver", "cancel_inquiry", {"ticket_recovered": True}),
        slow_case("send", "open_inquiry", "change_means", {"means": "fixed_phone"}),
        slow_case("send", "open_inquiry", "interrupt", {}),
    ],
)
def test_the_other_end_follows_what_it_did_not_expect(sm, scenario, step, surprise, given):
    sm.start(scenario).follow_the_desk(until=step).do(surprise, **given)
    assert sm.response.status_code == 200
    if scenario == "send" and surprise == "obstruct":
        sm.do("remove_obstruction")
    if surprise == "interrupt":
        assert "Enter that communication is restored" in sm.task
        sm.do("restore")
    assert "Done. Train 17058 has arrived" in sm.follow_the_desk().sees


@pytest.mark.parametrize(
    ("action", "verdict"), [("resume", "was resumed"), ("go_voice_only", "no longer linked")]
)
def test_leaving_linked_paper_working_ends_it(sm, action, verdict):
    assert verdict in sm.start("send").do(action, certified_by="Sample Maintainer").sees


@pytest.mark.slow
def test_stopping_at_any_step_frees_the_line_for_another_go(cast, sm):
    steps = {
        "send": ("open_inquiry", "ask", "receive", "deliver", "depart", "record_arrival"),
        "receive": ("open_reply", "grant", "record_departure", "arrive"),
    }
    for scenario in steps:
        for step in steps[scenario]:
            sm.start(scenario).follow_the_desk(until=step).post("/practice/stop/")
            assert "You stopped before the end" in sm.sees
            assert "Refusals met None" in sm.sees
            assert is_free(cast), step


def test_ringing_again_brings_an_answer_to_an_entry_made_elsewhere(cast, sm):
    sm.start("send")
    cast.x.do("open_inquiry")
    assert "Ring Kamareddi again" in page(cast.x, X_DESK)
    assert "Go ahead" in sm.post("/practice/ring-again/").heard


@pytest.mark.parametrize("scenario", ["send", "receive"])
def test_each_end_gives_its_train_a_caution_order(cast, sm, scenario):
    cast.x.do("impose_caution", power_block=True)
    assert "Done. Train 17058 has arrived" in sm.start(scenario).follow_the_desk().sees
    assert CautionOrder.objects.get().train == "17058"


def test_a_block_that_is_no_part_of_the_task_is_refused(sm):
    sm.start("send").do("ask_block", kind="line_block")
    assert sm.task == "This practice has no line block. Give it up first."
    assert "Done." in sm.follow_the_desk().sees


def test_a_rehearsal_that_an_earlier_release_stored_goes_on(cast, sm):
    sm.start("cancellation")
    session = cast.x.client.session
    known = "name register line began first_sequence closed_before turned hitch ended"
    session["rehearsal"] = {name: session["rehearsal"][name] for name in known.split()}
    session.save()
    assert "Go ahead" in sm.do("open_inquiry").heard


def test_a_held_line_is_named_and_nothing_is_written(cast, sm):
    cast.y.do("obstruct", reason="Rail fracture")
    entries = Entry.objects.count()
    assert "cannot start. The line is held" in sm.start("send").sees
    assert "Practise at another station" in sm.sees
    assert "no such practice" in sm.start("juggling").sees
    assert Entry.objects.count() == entries
    assert "Send train 17058" in sm.post("/practice/start-anywhere/").sees


def test_a_double_line_is_rehearsed_only_the_way_it_runs(make_cast):
    cast = make_cast(training=True, lines="double")
    assert "do not run that way" in Trainee(cast.x, "up").start("counter-inquiry").sees
    assert "Done." in Trainee(cast.x, "up").start("send").follow_the_desk().sees
    assert "Done." in Trainee(cast.x, "dn").start("receive").follow_the_desk().sees


def test_one_click_from_the_training_page_starts_it(cast):
    response = Client().post("/practice/start-anywhere/", follow=True)
    assert "Send train 17058 Express to Kamareddi" in words(response)


@pytest.mark.slow
def test_a_class_of_twenty_practises_at_once(cast):
    learners = [Trainee(SimpleNamespace(client=Client())) for _ in range(20)]
    desks = {
        each.post("/practice/start-anywhere/").response.request["PATH_INFO"] for each in learners
    }
    assert len(desks) == 20
    assert learners[0].post("/practice/start-anywhere/").response.request["PATH_INFO"] in desks
    for learner in learners[::6]:
        client = learner.master.client
        learner.master = Master(learner.response.context["user"])
        learner.master.client = client
        assert "Done." in learner.follow_the_desk().sees
    assert "UPW1" not in words(Client().get("/training/"))
    assert cast.x.entries().count() == 0


def test_plcr_never_plays_an_end_of_a_working_installation(make_cast):
    cast = make_cast()
    entries = Entry.objects.count()
    assert Trainee(cast.x).start("send").response.status_code == 404
    with pytest.raises(PermissionDenied):
        play.begin(cast.x.snapshot(), cast.x.staff, "send")
    assert Entry.objects.count() == entries
    assert "Practice" not in page(cast.x, X_DESK)
