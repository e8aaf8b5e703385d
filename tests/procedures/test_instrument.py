import pytest

from registers.models import TrainSignalRow
from tests.cast import moment
from tests.pages import X_DESK, words


@pytest.mark.parametrize(
    ("description", "red"),
    [
        ("Trolley", True),
        ("ट्रॉली", True),
        ("ట్రాలీ", True),
        ("Material train", True),
        ("Express", False),
        ("एक्सप्रेस", False),
    ],
)
def test_a_trolley_or_material_train_is_entered_in_red_in_any_script(cast, description, red):
    cast.x.do("ask", train="T 1", description=description)
    assert cast.x.rows(TrainSignalRow).get(kind="train").red is red


def test_asking_and_receiving_are_one_form_and_two_checked_entries(cast):
    cast.y.do("grant", train="17058", pn=25)
    data = cast.x.posted("ask", train="17058", pn_heard=25)
    cast.x.send("ask", data)
    assert cast.x.send("ask", data).repeated
    assert [each.kind for each in cast.x.entries()] == ["ask_on_instrument", "receive"]
    assert (cast.x.line().passage.stage, cast.x.line().passage.pn) == ("received", 25)


def test_a_number_that_is_refused_leaves_line_clear_asked_and_says_so(cast):
    cast.on_instrument(None, pn=25)
    data = cast.x.posted("ask", train="17060", pn_heard=25)
    shown = words(cast.x.client.post(f"{X_DESK}ask_on_instrument/", data, follow=True))
    assert "“Receive line clear” was not entered with it. That is the same as the last PN" in shown
    assert cast.x.line().passage.stage == "asked"


@pytest.fixture
def running_through(cast):
    """Kamareddi has the train coming, and line clear for it on to Talmadla."""
    onward, beyond = cast.beyond()
    cast.on_instrument("arrive", at="10:00")
    beyond.do("grant", train="17058", pn=31, at="10:02")
    onward.do("ask", train="17058", pn_heard=31, at="10:02")
    return onward


def test_a_train_that_runs_through_is_one_entry_in_two_registers(cast, running_through):
    cast.y.do("arrive", ran_through=True, time="1008", at="10:10")
    assert cast.y.line().recent[-1].arrived_at == moment("10:08")
    assert running_through.line().passage.left_at == moment("10:08")


def test_a_train_that_stops_is_not_sent_on(cast, running_through):
    cast.y.do("arrive", at="10:10")
    assert running_through.line().passage.stage == "received"


def test_running_through_is_refused_once_the_onward_line_clear_is_gone(cast, running_through):
    data = cast.y.posted("arrive", ran_through=True)
    running_through.do("cancel_inquiry")
    assert cast.y.send("arrive", data).outcome == "invalid"
    assert cast.y.line().passage.stage == "entered"
