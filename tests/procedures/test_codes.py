"""Spoken check codes. Each is read off the speaker's page, as the SM would read it."""

import re

import pytest

from registers.actions import findings
from registers.common import clock
from registers.models import Finding
from tests.cast import moment, pair
from tests.pages import X_DESK, Y_DESK, desk, page, spoken, words
from tests.procedures import paired_calls
from tests.procedures.paired_calls import ask, grant, send
from tests.slow import slow_case

DEVANAGARI = str.maketrans("0123456789", "०१२३४५६७८९")
WRONG = "wrong-code"


@pytest.fixture(params=[slow_case(1), 2], ids=["version 1", "version 2"])
def paired(cast, request):
    return pair(cast, request.param).on_paper()


def finish(cast, line="single"):
    cast.y.do("arrive", line=line)
    code = spoken(cast.y, line)
    cast.x.do("record_arrival", code=code, line=line)
    return code


def test_a_code_is_among_the_speakers_words_and_never_on_the_listeners_pages(paired):
    def enter(speaker, listener, action, **heard):
        code, address = spoken(speaker), desk(listener)
        books = address.replace("desk", "books").removesuffix("single/")
        data = listener.posted(action, **heard, code="")
        responses = [listener.client.post(f"{address}{action}/", data, follow=True)]
        assert "The check code is missing" in words(responses[0])
        for each in (address, f"{address}{action}/", f"{address}refresh/", books):
            responses.append(listener.client.get(each, follow=True))
            assert responses[-1].status_code == 200
        for response in responses:
            assert code not in response.text
            assert not re.search(rf"\b{code.replace(' ', '')}\b", response.text)
        listener.client.post(f"{address}{action}/", listener.posted(action, **heard, code=code))

    x, y = paired.x, paired.y
    heard = ask(paired)
    assert f"Asked at {heard['time_asked']}. Check code {heard.pop('code')}." in page(x, X_DESK)
    enter(x, y, "grant", pn=25, **heard)
    enter(y, x, "receive", pn=25)
    for action in ("issue", "deliver", "depart"):
        x.do(action)
    paired_calls.record_departure(paired)
    y.do("arrive")
    enter(y, x, "record_arrival")
    assert (x.line().passage, y.line().passage) == (None, None)


@pytest.mark.parametrize(
    "typed",
    [str, lambda code: code.replace(" ", ""), lambda code: code.translate(DEVANAGARI)],
    ids=["with a space", "without", "in Devanagari"],
)
def test_a_code_may_be_typed_with_a_space_or_in_devanagari(paired, typed):
    grant(paired)
    paired.x.do("receive", pn=25, code=typed(spoken(paired.y)))


@pytest.mark.parametrize("misheard", [{"train": "17085"}, {"message_number": 2}])
def test_an_inquirys_code_does_not_fit_a_misheard_number(paired, misheard):
    paired.y.do("grant", pn=25, **ask(paired) | misheard, expect=WRONG)


def test_wrong_codes_are_journalled_and_two_are_one_finding(paired):
    heard = grant(paired)
    raised = []
    for pn, code in ((52, spoken(paired.y)), (25, heard["code"]), (25, "")):
        paired.x.do("receive", pn=pn, code=code, expect=WRONG)
        findings.sweep([paired.x.snapshot()])
        raised.append(Finding.objects.filter(kind=WRONG).count())
    assert raised == [0, 1, 1]
    assert paired.x.entries().filter(refusal=WRONG).count() == 3
    send(paired)


def test_a_replaced_private_number_has_a_new_code(paired):
    grant(paired)
    old = spoken(paired.y)
    paired.y.do("replace_pn", pn=32)
    paired.x.do("receive", pn=32, code=old, expect=WRONG)
    paired.x.do("receive", pn=25, code=spoken(paired.y), expect=WRONG)
    send(paired, pn=32)


def test_an_inquiry_is_granted_across_midnight_and_its_code_is_no_good_next_day(cast):
    with clock.set_to(moment("2026-03-10 23:58")):
        heard = ask(pair(cast).on_paper())
    with clock.set_to(moment("2026-03-11 00:02")):
        untimed = cast.y.do("grant", pn=25, **heard | {"time_asked": ""}, expect=None)
        assert not untimed.accepted
        cast.y.do("grant", pn=25, **heard)
        send(cast)
        finish(cast)
        fresh = ask(cast)
        assert fresh["message_number"] == heard["message_number"] == 1
        cast.y.do("grant", pn=32, **heard, expect=WRONG)
        cast.y.do("grant", pn=32, **fresh | {"code": heard["code"]}, expect=WRONG)
        cast.y.do("grant", pn=32, **fresh)


def test_an_inquiry_is_granted_once_and_its_codes_do_not_serve_the_next(paired):
    heard = grant(paired)
    send(paired)
    arrival = finish(paired)
    fresh = ask(paired)
    assert "one inquiry only" in paired.y.do("grant", pn=32, **heard, expect=WRONG).message
    paired.y.do("grant", pn=32, **fresh)
    send(paired, pn=32)
    paired.x.do("record_arrival", code=arrival, expect=WRONG)


def test_a_withdrawal_holds_the_line_until_the_code_of_the_cancellation_is_heard(paired):
    heard = grant(paired)
    paired.y.do("cancel_reply")
    paired.y.do("record_detained", code=heard["code"], expect=WRONG)
    paired.x.do("cancel_inquiry")
    code = spoken(paired.x)
    paired.x.do("open_inquiry")
    assert f"Check code to free the other end: {code}." in page(paired.x, "/books/UPW/KMC/")
    paired.y.do("record_detained", code=code)


def test_an_arrivals_code_stays_in_the_register_once_the_desk_has_moved_on(paired):
    grant(paired)
    send(paired)
    paired.y.do("arrive")
    code = spoken(paired.y)
    paired.y.do("open_inquiry")
    assert f"Check code to free the other end: {code}." in page(paired.y, "/books/KMC/UPW/")
    paired.x.do("record_arrival", code=code)


def test_one_end_may_go_voice_only_while_the_other_still_checks(paired):
    heard = ask(paired)
    paired.y.do("grant", pn=25, **heard | {"code": ""}, expect=WRONG)
    paired.y.do("go_voice_only", reason="The code cannot be made out")
    paired.y.do("grant", pn=25, **heard | {"code": ""})
    assert "Voice only: nothing is checked" in page(paired.y, Y_DESK)
    paired.x.do("receive", pn=25, expect=WRONG)
    send(paired)
    paired.x.do("record_arrival", expect=WRONG)
    finish(paired)


def test_a_pairing_of_version_1_asks_for_no_new_code_and_says_what_is_unchecked(cast):
    pair(cast, 1).x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    for master in (cast.x, cast.y):
        assert "does not check a ticket on the instrument" in page(master, desk(master))
        assert "Check code" not in page(master, desk(master))
    cast.x.do("receive", pn=25)
    for action in ("issue", "deliver", "depart"):
        cast.x.do(action)
    cast.y.do("record_departure")
    cast.y.do("arrive")
    cast.x.do("record_arrival")


def test_pairing_again_makes_old_codes_useless(paired):
    grant(paired)
    old = spoken(paired.y)
    pair(paired).x.do("receive", pn=25, code=old, expect=WRONG)
    send(paired)


def test_a_code_for_one_line_does_not_fit_the_third(make_cast):
    cast = pair(make_cast(lines="triple")).on_paper()
    heard = grant(cast, "up")
    third = ask(cast, "third")
    cast.y.do("grant", pn=32, line="third", **heard, expect=WRONG)
    cast.y.do("grant", pn=32, line="third", **third)
    send(cast, "up")
    send(cast, "third", pn=32)
    cast.x.do("record_arrival", line="third", code=finish(cast, "up"), expect=WRONG)
    finish(cast, "third")


def test_a_message_number_misheard_while_voice_only_does_not_bar_later_inquiries(paired):
    heard = ask(paired)
    paired.y.do("go_voice_only", reason="The code cannot be made out")
    paired.y.do("grant", pn=25, **heard | {"message_number": 21})
    paired.x.do("receive", pn=25, code=spoken(paired.y), expect=WRONG)
    paired.x.do("cancel_inquiry")
    paired.y.do("cancel_reply")
    paired.y.do("record_detained")
    paired.y.do("relink")
    heard = ask(paired)
    paired.y.do("grant", pn=32, **heard | {"code": ""}, expect=WRONG)
    paired.y.do("grant", pn=32, **heard)
