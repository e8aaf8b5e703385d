import re
from datetime import timedelta
from functools import partial

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from registers.actions.recovery import await_recovery
from registers.models import Conflict, Journal, Station
from registers.network import changes
from registers.state import set_up
from tests.cast import PASSAGE, moment, pair
from tests.control.watching import as_copy, board, hear, row, still_catching_up
from tests.pages import spoken, words
from tests.procedures import blocks, paired_calls

pytestmark = pytest.mark.usefixtures("at_ten")
slow = pytest.mark.slow
TRAIN = "Train 17058 UP, which left at 10 00,"


def sections(response):
    return re.findall(r'data-section="([^"]+)"', response.text)


def test_he_sees_the_sections_with_an_end_in_his_charge_troubles_first(cast):
    cast.beyond()
    controller = cast.controller(charge=["KMC"])
    assert sections(board(controller)) == ["KMC-TMD", "UPW-KMC"]
    cast.y.do("suspend"), cast.x.do("acknowledge_suspension", at="10:02")
    response = board(controller)
    assert sections(response) == ["UPW-KMC", "KMC-TMD"]
    sequence = Journal.objects.get(id=cast.x.register.id).sequence
    assert f'data-station="UPW" data-sequence="{sequence}"' in response.text
    assert row(controller).count("On paper since 10 00: Block instrument failure.") == 1
    elsewhere = row(cast.supervisor, section="AKE-MZL")
    assert "AKE: its books are not here" in elsewhere and "trouble entered at MZL." in elsewhere


def test_a_train_is_told_once_and_is_overdue_until_either_end_has_it_in(make_cast):
    cast = make_cast(running_minutes=10)
    controller = cast.controller()
    cast.on_instrument("depart")
    assert row(controller).count("Train 17058 UP has line clear.") == 1
    cast.x.do("depart")
    assert f"{TRAIN} is in the section." in row(controller, "10:20")
    assert "line clear" not in row(controller)
    cast.y.do("record_departure")
    assert row(controller, "10:20:01").count(f"ALARM. {TRAIN} is overdue.") == 1
    cast.y.do("arrive", at="10:21")
    assert "No train or trouble entered." in row(controller, "10:22")


@slow
def test_each_line_shows_what_stands_on_it(make_cast):
    cast = make_cast(lines="double")
    x, y, controller = cast.x, cast.y, cast.controller()
    x.do("impose_caution", speed=20, from_km="212/4", to_km="213", line="dn")
    x.do("obstruct", line="up")
    blocks.begin(x, y, line="up")
    blocks.send(x, y, line="up")
    for end in (x, y):
        end.do("work_single_line", line="dn", way="wrong")
    up, down = row(controller).split("UP line")[1].split("DN line")
    for fact in ("Obstructed since 10 00.", "Blocked until", "TW7 left UPW at 10 00"):
        assert (up.count(fact), down.count(fact)) == (1, 0), fact
    for fact in ("Caution: 20 km/h, km 212/4 to 213.", "Single line working since 10 00, wrong"):
        assert (up.count(fact), down.count(fact)) == (0, 1), fact
    assert "is past its time" in row(controller, "23:00")


@slow
def test_an_interruption_and_its_trains_are_shown(make_cast):
    cast = make_cast(lines="double")
    cast.x.do("interrupt"), cast.x.do("send_train", unit="17060")
    shown = row(cast.controller())
    assert "Total interruption since 10 00." in shown
    assert "Train 17060 left UPW at 10 00, without line clear." in shown


@slow
def test_a_desks_alarm_and_a_register_to_recover_reach_the_board(cast):
    controller = cast.controller()
    cast.on_instrument("arrive")
    cast.y.do("obstruct")
    assert row(controller).count("ALARM. The line may not be safe") == 1
    await_recovery()
    assert "UPW must recover its register" in row(controller)
    assert "17058" not in row(controller)


def test_no_private_number_is_shown_even_where_it_was_typed_as_a_reason(cast):
    controller = cast.controller()
    cast.up_to("arrive", pn=4721)
    cast.y.do("obstruct", reason="PN 4721")
    cast.x.do("impose_caution", reason="PN 4721", precaution="PN 4721")
    assert "17058" in row(controller) and "Obstructed" in row(controller)
    assert not re.search(r"\b4721\b(?!-)", board(controller).text)


@slow
def test_no_step_of_a_passage_or_a_block_shows_its_private_number(cast):
    controller = cast.controller()
    cast.on_paper()
    for step, end in PASSAGE.items():
        (cast.x if end == "X" else cast.y).do(step, train="17058", pn=4721)
        assert "4721" not in words(board(controller)), step
    blocks.begin(cast.x, cast.y, pn=5832, purpose="PN 5832", place="PN 5832")
    blocks.send(cast.x, cast.y, pn=6943)
    shown = words(board(controller))
    assert "TW7" in shown and "5832" not in shown and "6943" not in shown


@slow
def test_no_check_code_is_shown(cast):
    controller = pair(cast).on_paper().controller()
    codes = [paired_calls.grant(cast, pn=4721)["code"], spoken(cast.y)]
    shown = words(board(controller))
    assert "17058 UP has line clear" in shown
    assert not [each for each in (*codes, "4721") if each in shown]


def test_a_stale_book_says_its_age_and_declares_nothing_overdue(make_cast):
    cast = make_cast(voice_only=True, running_minutes=10)
    controller = cast.controller()
    cast.up_to("record_arrival")
    as_copy(cast.x, heard="10:05")
    current = row(controller, "10:06")
    assert "UPW: heard at 10 05." in current and f"{TRAIN} is in the section." in current
    assert "as at" not in current and "STALE" not in current
    stale = row(controller, "10:06:01")
    assert "STALE, 1 minute old. Last heard at 10 05." in stale
    assert "Block instrument failure. UPW, as at 10 05" in stale
    late = row(controller, "11:00")
    assert f"{TRAIN} was in the section. Ask whether it has arrived. UPW, as at 10 05" in late
    assert "overdue" not in late and "ALARM" not in late
    hear(cast.x, "11:00")
    assert f"ALARM. {TRAIN} is overdue." in row(controller, "11:00")
    assert f"{TRAIN} was overdue. UPW, as at 11 00" in row(controller, "11:30")
    # It is heard, but has not yet sent all that it has.
    hear(cast.x, "11:30", complete_at=moment("11:00"))
    assert "STALE, 30 minutes old. Last heard at 11 30." in row(controller, "11:30")


@slow
def test_a_stale_train_goes_when_the_other_copy_shows_its_arrival(cast):
    controller = cast.controller()
    cast.up_to("record_arrival")
    as_copy(cast.x, heard="10:00"), as_copy(cast.y, heard="12:00")
    assert "17058" not in row(controller, "12:00")
    assert "Block instrument failure. UPW:" in row(controller, "12:00")


@slow
def test_a_bundle_is_never_current_whatever_its_date(make_cast):
    cast = make_cast(voice_only=True)
    as_copy(cast.x, copied_at=moment("15:00"))
    shown = row(cast.controller())
    assert "STALE" in shown and "Known only from a bundle" in shown
    assert "No train or trouble was entered. UPW, as at" in shown


@slow
@pytest.mark.parametrize("why", ["partial", "arriving", "never whole"])
def test_a_copy_that_is_not_whole_is_not_read(make_cast, why):
    cast = make_cast(voice_only=True).on_paper()
    as_copy(cast.x, heard="10:00", arriving="an import" * (why == "arriving"))
    if why == "partial":
        still_catching_up(cast.x)
    if why == "never whole":
        hear(cast.x, "10:00", complete_at=None)
    shown = words(board(cast.controller()))
    assert "UPW: NOT KNOWN." in shown and "Block instrument failure" not in shown


def test_the_divisions_alarms_and_a_revoked_key_are_shown(cast):
    controller = cast.controller()
    as_copy(cast.x, heard="10:00"), as_copy(cast.y, heard="10:00")
    Conflict.objects.create(section=cast.section, line="single", since=moment("09:58"))
    assert "ALARM. The two ends have given this line to two things" in row(controller)
    Conflict.objects.all().delete()
    hear(cast.y, "10:00", second_sender_at=moment("09:55"), clock_ahead=timedelta(minutes=-7))
    assert "ALARM. Two computers are sending as KMC" in row(controller)
    assert "Its clock is 7 minutes slow." in row(controller)
    assert "ALARM" not in row(controller, "10:06")
    with changes.changing("revoke_key") as writer:
        changes.change(writer, Station.objects.get(code="UPW"), key_revoked_at=writer.at)
    assert re.search("UPW: STALE.* Its key is revoked", row(controller))


def news_for(person, since):
    seen = re.search(r'name="seen" value="([^"]+)"', since.text)[1]
    return person.client.get("/control/news/", {"seen": seen})


def test_news_is_only_the_rows_that_differ_unless_one_moves_or_the_page_is_not_known(cast):
    cast.beyond()
    controller = cast.controller(charge=["KMC"])
    first = board(controller)
    cast.on_instrument("depart")
    second = news_for(controller, first)
    assert sections(second) == ["UPW-KMC"] and 'id="sections"' not in second.text
    cast.x.do("obstruct")
    third = news_for(controller, second)
    assert sections(third) == ["UPW-KMC", "KMC-TMD"] and 'id="sections"' in third.text
    unknown = controller.client.get("/control/news/", {"seen": "another.server"})
    assert sections(unknown) == sections(third)


def test_a_row_follows_a_change_of_its_stations_name(cast):
    assert "Renamed" not in row(cast.supervisor, section="AKE-MZL")
    with changes.changing("edit_station") as writer:
        changes.change(writer, Station.objects.get(code="AKE"), name="Renamed")
    assert "Renamed" in row(cast.supervisor, section="AKE-MZL")


def test_news_is_only_the_parts_that_differ(cast):
    controller = cast.controller()
    news = partial(news_for, controller)
    first = board(controller)
    assert news(first).status_code == 204
    cast.on_paper()
    second = news(first)
    assert 'id="failures"' in second.text and "On paper since" in second.text
    cast.x.do("obstruct")
    third = news(second)
    assert 'id="failures"' not in third.text and "Obstructed" in third.text


@slow
def test_more_sections_take_no_more_queries(cast):
    # A process's first reading of the set-up takes one query fewer, so it must not be counted.
    set_up.version()
    controller = cast.on_paper().controller()
    as_copy(cast.elsewhere, heard="10:00")

    def queries():
        with CaptureQueriesContext(connection) as made:
            board(controller)
        return len(made)

    assert controller.client
    few = queries()
    for code in ("TMD", "BKU", "IDL"):
        near, far = cast.beyond(code)
        near.do("suspend")
        as_copy(far, heard="10:00")
    assert queries() == few
