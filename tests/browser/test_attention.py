"""The desk calls the SM when it is his turn, and never passes old state off as current."""

import pytest
from playwright.sync_api import expect

from tests.pages import Y_DESK

COUNT_TONES = """
window.tones = [];
window.OscillatorNode = class extends OscillatorNode {
  start(at) { window.tones.push(this.context.state); super.start(at); }
};
"""
# A browser that is driven by a program allows all sound, so this does as a strict one does.
BLOCK_UNTIL_A_KEY = """
window.AudioContext = class extends AudioContext {
  constructor() { super(); this.suspend(); }
  resume() { return window.allowed ? super.resume() : new Promise(() => {}); }
};
addEventListener("keydown", () => { window.allowed = true; }, true);
"""
CHIME = "Chime on my turn"


@pytest.mark.slow
def test_the_title_changes_and_the_chime_sounds_only_if_wanted(cast, seat):
    y = seat(cast.y)
    y.page.add_init_script(COUNT_TONES)
    y.page.reload()
    expect(y.page).to_have_title("KMC–UPW · PLCR")
    cast.x.do("suspend")
    expect(y.page).to_have_title("Your turn: Acknowledge their message · KMC–UPW · PLCR")
    assert y.page.evaluate("tones") == []

    y.page.get_by_label(CHIME).check()
    y.submit("Acknowledge their message")
    expect(y.page.get_by_label(CHIME)).to_be_checked()
    cast.x.do("record_acknowledgement")
    cast.x.do("open_inquiry")
    expect(y.page).to_have_title("Your turn: Open the reply · KMC–UPW · PLCR")
    assert y.page.evaluate("tones") == ["running"] * 2


def test_a_blocked_chime_is_not_shown_as_on_and_an_alarm_sounds_once_it_is_allowed(cast, seat):
    cast.up_to("depart")
    y = seat(cast.y)
    y.page.get_by_label(CHIME).check()
    y.page.add_init_script(COUNT_TONES + BLOCK_UNTIL_A_KEY)
    y.page.reload()
    expect(y.page.locator("#silent")).to_be_visible()
    assert not y.page.evaluate("chime.checked")

    y.page.keyboard.press("a")
    expect(y.page.locator("#silent")).to_be_hidden()
    expect(y.page.get_by_label(CHIME)).to_be_checked()
    cast.x.do("obstruct")
    expect(y.page).to_have_title("ALARM · KMC–UPW · PLCR")
    assert y.page.evaluate("tones") == ["running"] * 6


@pytest.mark.slow
def test_a_server_that_stops_answering_is_shown_until_it_answers_again(cast, seat):
    y, unanswered = seat(cast.y), []
    # A cut cable refuses nothing. The request just never comes back.
    y.page.route("**/pulse/*", lambda route: unanswered.append(route))
    expect(y.page.locator("#offline")).to_contain_text("out of date", timeout=10_000)
    expect(y.page).to_have_title("OUT OF DATE · PLCR")
    cast.x.do("suspend")
    y.page.unroute_all(behavior="ignoreErrors")
    y.at("Acknowledge their message")
    expect(y.page.locator("#offline")).to_be_hidden()


def test_at_a_junction_one_form_shows_and_names_its_section_line_and_train(cast, seat):
    onward, talmadla = cast.beyond()
    cast.beyond("BKU", "Bhiknur")
    cast.beyond("SCP", "Sirnapalli")
    cast.up_to("arrive", "17058")
    onward.do("ask", train="07022", description="Passenger")
    talmadla.do("grant", train="07022", pn=32)
    y = seat(cast.y, Y_DESK)
    y.at("Enter the arrival Train 17058 from Uppalavai, single line").shot("junction")
    assert y.page.locator("form.entry").count() == 1
    for card in y.page.locator(".card").all():
        expect(card).to_be_in_viewport(ratio=1)
    y.chord("3").at("Receive line clear Train 07022 to Talmadla, single line")
