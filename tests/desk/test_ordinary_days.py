import pytest

from registers.actions.procedures.instrument import PRECAUTIONS
from registers.common import clock
from registers.models import Correction, Finding, TrainSignalRow
from registers.network import changes
from tests.cast import Master, moment
from tests.pages import X_DESK, Y_DESK, page, pdf_pages
from tickets.models import UpTicket

ONWARD = "/desk/KMC/TMD/single/"


def into_section(x, y, train="17058", pn=25, **given):
    x.do("ask", train=train, **given)
    y.do("grant", train=train, pn=pn, **given)
    x.do("receive", pn=pn, **given)
    x.do("depart", **given)
    y.do("record_departure", **given)


def out_of_section(x, y, **given):
    y.do("arrive", **given)
    x.do("record_arrival", **given)


def train_row(master):
    return master.rows(TrainSignalRow).get(kind="train")


@pytest.mark.parametrize("instrument", PRECAUTIONS)
def test_the_desk_asks_for_the_precautions_of_that_instrument(make_cast, instrument):
    cast = make_cast(instrument=instrument)
    assert PRECAUTIONS[instrument]["X"][-1] in page(cast.x, X_DESK)
    assert PRECAUTIONS[instrument]["Y"][-1] in page(cast.y, f"{Y_DESK}grant/")


@pytest.mark.parametrize(("description", "red"), [("Express", False), ("Material train", True)])
def test_a_train_on_the_instrument_is_black_unless_the_manual_says_red(cast, description, red):
    into_section(cast.x, cast.y, description=description)
    assert train_row(cast.x).red == red


def test_a_train_overtaken_by_a_suspension_ends_in_red(cast):
    into_section(cast.x, cast.y)
    cast.on_paper()
    out_of_section(cast.x, cast.y)
    assert (train_row(cast.y).red, train_row(cast.y).red_from) == (False, "cleared_at")


def test_a_difference_between_the_books_on_the_instrument_is_a_finding(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=52)
    cast.x.do("depart")
    cast.y.do("record_departure")
    out_of_section(cast.x, cast.y)
    at_once, at_the_end = Finding.objects.filter(kind="books-disagree").order_by("text")[::-1]
    assert "have entered different private numbers" in at_once.text
    assert "another private number" in at_the_end.text


def test_a_train_is_offered_to_the_next_section_with_the_minute_to_ask(make_cast):
    cast = make_cast(running_minutes=12)
    onward, beyond = cast.beyond()
    into_section(cast.x, cast.y, at="10:00")
    with clock.set_to(moment("10:02")):
        assert "If it runs through, ask at 10 05" in page(cast.y, ONWARD)
        assert 'value="17058"' in cast.y.client.get(ONWARD).text
    out_of_section(cast.x, cast.y, at="10:12")
    into_section(onward, beyond, at="10:13")
    out_of_section(onward, beyond, at="10:20")
    with clock.set_to(moment("10:21")):
        assert 'value="17058"' not in cast.y.client.get(ONWARD).text


def test_a_ticket_for_a_failed_last_stop_signal_says_line_clear_came_by_instrument(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    assert "Last stop signal failed: issue a ticket" in page(cast.x, X_DESK)
    cast.x.do("issue")
    ticket = UpTicket.objects.get()
    assert ticket.through_instrument
    response = cast.x.client.get(f"/books/UPW/KMC/tickets/{ticket.id}.pdf")
    assert "Failure of the last stop signal" in pdf_pages(response)[0]


def test_a_station_can_let_plcr_draw_its_private_numbers(cast):
    with changes.changing("change") as writer:
        changes.change(writer, cast.stations["KMC"], draws_private_numbers=True)
    cast.y = Master(cast.y.staff)
    drawn = []
    for _ in range(6):
        cast.up_to("grant")
        assert "pn" not in cast.y.posted("grant", train="17058", pn=25)
        cast.y.do("grant", train="17058")
        drawn.append(cast.y.line().passage.pn)
        assert f"Private number {drawn[-1]}" in page(cast.y, Y_DESK)
        cast.pass_train(start="receive", pn=drawn[-1])
    assert len(set(drawn)) >= 4


def test_a_corrected_time_stays_legible_and_must_be_possible(cast):
    into_section(cast.x, cast.y, at="10:00")
    out_of_section(cast.x, cast.y, at="10:12")
    for typed, why in (("0959", "before"), ("1100", "future"), ("2560", "no time 25 60")):
        result = cast.x.do(
            "correct", column="cleared_at", value=typed, at="10:30", expect="invalid"
        )
        assert why in result.message
    cast.x.do("correct", column="cleared_at", value="10.14", reason="Misheard", at="10:30")
    assert cast.x.line().recent[-1].arrived_at == moment("10:14")
    assert train_row(cast.x).cleared_at == moment("10:12")
    assert "<s>10 12</s>" in cast.x.client.get("/books/UPW/KMC/?day=10-03-2026").text


def test_a_correction_reaches_only_this_registers_trains(cast):
    into_section(cast.x, cast.y)
    theirs = str(train_row(cast.y).id)
    cast.x.do("correct", about=theirs, column="description", value="Goods", expect="invalid")
    assert not Correction.objects.exists()


def test_a_note_is_red_and_frees_nothing(cast):
    into_section(cast.x, cast.y)
    cast.x.do("note", reason="Cattle on the line")
    assert cast.x.rows(TrainSignalRow).get(text="Cattle on the line").red
    assert cast.x.line().passage.stage == "departed"


def test_the_desk_says_when_the_clock_has_gone_back(cast):
    cast.x.do("ask", train="17058", at="10:00")
    with clock.set_to(moment("09:00")):
        assert "clock is earlier than the last entry (10-03-2026 10 00)" in page(cast.x, X_DESK)
