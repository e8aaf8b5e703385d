"""The desk calls the SM when it is his turn, and never passes old state off as current."""

from playwright.sync_api import expect

from tests.pages import Y_DESK

COUNT_CHIMES = """
window.chimes = 0;
window.AudioContext = class extends AudioContext { constructor() { super(); window.chimes++; } };
"""


def test_the_title_changes_and_the_chime_sounds_only_if_wanted(cast, seat):
    y = seat(cast.y)
    y.page.add_init_script(COUNT_CHIMES)
    y.page.reload()
    expect(y.page).to_have_title("KMC–UPW · PLCR")
    cast.x.do("suspend")
    expect(y.page).to_have_title("Your turn: Acknowledge their message · KMC–UPW · PLCR")
    assert y.page.evaluate("chimes") == 0

    y.page.get_by_label("Chime on my turn").check()
    y.submit("Acknowledge their message")
    cast.x.do("record_acknowledgement")
    cast.x.do("open_inquiry")
    expect(y.page).to_have_title("Your turn: Open the reply · KMC–UPW · PLCR")
    assert y.page.evaluate("chimes") == 1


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
