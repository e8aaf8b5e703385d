"""The chart shows what the books hold, once, and says where it does not know."""

import re
from datetime import timedelta
from html import unescape

import pytest

from benchmarks import plans
from registers.chart.drawing import LEFT, RIGHT
from registers.common import clock
from registers.jobs import answers
from registers.models import Contact, Passage, Register, Station, TrainSignalRow
from registers.network import changes
from tests.audit.full_books import dispose, undone
from tests.audit.test_reports import restore, whole_interruption
from tests.bundles import moving
from tests.cast import Cast, Person, moment, pair
from tests.pages import page, pdf_of, pdf_pages, words
from tests.procedures import blocks
from tests.procedures.test_single_line import lose_the_up_line, send

RUN = "first=UPW&last=KMC"
slow = pytest.mark.slow


def chart(person, query=RUN, at="2026-03-11 12:00", day="10-03-2026"):
    with clock.set_to(moment(at)):
        response = person.client.get(f"/chart/?{query}&day={day}")
    assert response.status_code == 200
    return response


def drawn(response):
    """Each train's corners, as a time and the number of sections from the top."""
    rows = response.context["drawing"].rows

    def corner(x, y):
        minutes = round((float(x) - LEFT) / (RIGHT - LEFT) * 24 * 60)
        band = max(n for n, top in enumerate(rows[:-1]) if top <= float(y))
        down = band + (float(y) - rows[band]) / (rows[band + 1] - rows[band])
        return f"{minutes // 60:02d}:{minutes % 60:02d}@{round(down, 2):g}"

    found = []
    for group in response.text.split('data-train="')[1:]:
        paths = " ".join(re.findall(r'class="line" d="([^"]+)"', group))
        corners = dict.fromkeys(
            corner(*each) for each in re.findall(r"[ML]([\d.]+) ([\d.]+)", paths)
        )
        found.append(" ".join([unescape(group.partition('"')[0]), *corners]))
    return found


def spells(response):
    return [
        f"{each.kind} {each.line} {each.began.astimezone(moment('10:00').tzinfo):%H:%M} "
        f"{(each.ended - each.began) // timedelta(minutes=1)}"
        for each in response.context["chart"].spells
    ]


def unknown(response):
    return [(each.began, each.ended) for each in response.context["chart"].unknown]


def run(x, y, train, left, arrived=None, pn=25, **given):
    x.do("ask", train=train, at=left, **given)
    y.do("grant", train=train, pn=pn, at=left)
    x.do("receive", pn=pn, at=left), x.do("depart", at=left), y.do("record_departure", at=left)
    if arrived:
        y.do("arrive", at=arrived), x.do("record_arrival", at=arrived)


def correct(master, kind, at, **given):
    row = master.rows(TrainSignalRow).get(kind=kind)
    master.do("correct", about=str(row.id), at=at, **given)


def test_a_train_is_one_line_across_sections_with_its_halt_and_corrected_times(cast):
    near, far = cast.beyond()
    run(cast.x, cast.y, "17058", "10:00", "10:12")
    run(near, far, "17058", "10:20", "10:30")
    correct(far, "train", "10:40", column="cleared_at", value="1028")
    run(far, near, "BOXN 1", "11:00", "11:20", pn=26, description="Goods")
    scans = []
    with plans.watching(scans):
        shown = chart(cast.supervisor, "first=UPW&last=TMD")
    assert scans == []
    assert drawn(shown) == ["17058 10:00@0 10:12@1 10:20@1 10:28@2", "BOXN 1 11:00@2 11:20@1"]
    assert re.findall(r'data-kind="(\w+)"', shown.text) == ["passenger", "goods"]
    assert "Left KMC 10 20, reached TMD 10 28" in words(shown)
    assert f'href="/audit/passages/{cast.x.rows(Passage).get().id}/"' in shown.text


def test_a_train_across_midnight_is_on_both_days(cast):
    run(cast.x, cast.y, "17058", "23:50", "2026-03-11 00:10")
    assert drawn(chart(cast.supervisor)) == ["17058 23:50@0 24:00@0.5"]
    assert drawn(chart(cast.supervisor, day="11-03-2026")) == ["17058 00:00@0.5 00:10@1"]
    assert drawn(chart(cast.supervisor, f"{RUN}&shift=8")) == []


def test_a_train_that_came_back_and_one_still_out_reach_no_station(cast):
    run(cast.x, cast.y, "MT1", "09:00", description="Material train", returns_by="1000")
    cast.x.do("arrive_back", at="09:40"), cast.y.do("record_return", at="09:40")
    run(cast.y, cast.x, "17057", "11:00", pn=26)
    assert drawn(chart(cast.supervisor, at="11:08")) == [
        "MT1 09:00@0 09:20@0.5 09:40@0",
        "17057 11:00@1 11:08@0.5",
    ]
    late = chart(cast.supervisor, at="2026-03-12 06:00", day="12-03-2026")
    assert drawn(late)[0].endswith("06:00@0.5")


def test_a_controller_has_a_passages_times_and_no_private_number(cast):
    cast.up_to("arrive", pn=8642, at="10:00")
    controller = cast.controller(charge=["KMC"])
    shown = chart(controller, at="10:05")
    address = f"/chart/passages/{cast.y.rows(Passage).get().id}/"
    assert address in shown.text and "/audit/" not in shown.text
    assert "Uppalavai's book is not in your charge" in words(shown) and unknown(shown) == []
    told = page(controller, address)
    assert "On paper line clear" in told and "Left UPW 10 00" in told
    assert "8642" not in told + words(shown)
    theirs = f"/chart/passages/{cast.x.rows(Passage).get().id}/"
    assert controller.client.get(theirs).status_code == 404
    outsider = chart(cast.controller("other", charge=["MZL"]))
    assert "Uppalavai" not in outsider.text and "No section in your charge" in words(outsider)


def test_an_open_chart_is_sent_again_only_when_there_is_news(cast, at_ten):
    seen = chart(cast.supervisor, at="10:00").context["version"]
    assert cast.supervisor.client.get(f"/chart/?{RUN}&seen={seen}").status_code == 204
    run(cast.x, cast.y, "17058", "10:00")
    assert 'data-train="17058"' in cast.supervisor.client.get(f"/chart/?{RUN}&seen={seen}").text


def test_paper_working_and_a_block_are_each_drawn_once_as_corrected(cast):
    cast.on_paper(at="2026-03-01 09:00")
    assert spells(chart(cast.supervisor, at="10:00")) == [f"paper single 09:00 {9 * 1440 + 60}"]
    blocks.begin(cast.x, cast.y, at="11:00", until="1300")
    blocks.clear(cast.x, cast.y, at="12:30")
    for end in (cast.x, cast.y):
        correct(end, "clear_block", "12:40", column="at", value="1220")
    assert spells(chart(cast.supervisor))[1:] == ["block single 11:00 80"]


@slow
def test_a_retracted_arrival_is_not_drawn_as_one(cast):
    run(cast.x, cast.y, "17058", "10:00", "10:12")
    cast.y.do("retract_arrival", at="10:15")
    assert drawn(chart(cast.supervisor)) == ["17058 10:00@0 10:12@0.5"]


@slow
def test_a_time_that_is_corrected_into_another_day_moves_the_train(cast):
    run(cast.x, cast.y, "17058", "2026-03-11 10:00", "2026-03-11 10:12")
    for end in (cast.x, cast.y):
        for column in ("asked_at", "line_clear_at", "entered_at", "cleared_at"):
            value = "1012" if column == "cleared_at" else "1000"
            correct(end, "train", "2026-03-11 11:00", column=column, value=value, day="10/03/2026")
    assert drawn(chart(cast.supervisor)) == ["17058 10:00@0 10:12@1"]
    assert drawn(chart(cast.supervisor, day="11-03-2026")) == []


@slow
def test_two_books_that_name_a_train_differently_still_draw_it_once(cast):
    pair(cast)
    run(cast.x, cast.y, "17058", "10:00", "10:12")
    correct(cast.y, "train", "10:20", column="train", value="17085")
    run(cast.x, cast.y, "17058", "10:30", "10:42", pn=26)
    assert drawn(chart(cast.supervisor)) == ["17058 10:00@0 10:12@1", "17058 10:30@0 10:42@1"]


@slow
def test_an_interruption_has_its_messenger_and_trains(cast, at_ten):
    whole_interruption(cast)
    restore(cast.x, cast.y, "17058", "17060")
    scans, controller = [], cast.controller()
    with plans.watching(scans):
        shown = chart(controller)
    assert scans == []
    assert drawn(shown) == [
        "LE1 10:00@0 10:20@1 10:22@1 10:26@0",
        "17058 10:28@0 10:40@1",
        "17060 10:58@0 11:10@1",
    ]
    assert spells(shown) == ["interruption  10:00 120"]
    for address in set(re.findall(r"/chart/passages/[^/]+/", shown.text)):
        told = page(controller, address)
        assert "in a total interruption" in told and "864" not in told
    assert "/audit/reports/" in chart(cast.supervisor).text.partition("data-train")[2]
    assert len(drawn(chart(cast.controller("one", charge=["KMC"])))) == 3


@slow
def test_single_line_working_is_marked_with_its_wrong_way_train(make_cast, at_ten):
    cast = make_cast(lines="double")
    lose_the_up_line(cast.x, cast.y)
    send(cast.x, cast.y, "17058", 4721, until="arrive")
    shown = chart(cast.supervisor, at="11:00")
    assert "single_line  10:00 60" in spells(shown)
    assert drawn(shown) == ["17058 10:00@0 11:00@0.5"]


def test_a_copy_is_not_known_beyond_its_last_whole_moment(db, settings, tmp_path):
    with undone():
        cast = Cast()
        run(cast.x, cast.y, "17058", "10:00")
        bundle = moving.export(at="10:05")
    settings.PLCR_HOME = tmp_path
    changes.found_installation(railway="South Central Railway")
    with changes.changing("set_up") as writer:
        about = {"username": "sample", "name": "Sample", "charge_of_all": True}
        controller = Person(changes.add_staff(writer, role="controller", **about))
    moving.take(bundle)
    shown = chart(controller, at="12:00")
    assert drawn(shown) == ["17058 10:00@0 10:05@0.5"]
    assert unknown(shown) == [(moment("10:05"), moment("12:00"))]
    assert "Kamareddi's book is not on this installation" in words(shown)

    heard = {"heard_at": moment("11:59:50"), "complete_at": moment("11:59:50")}
    Contact.objects.create(
        station=Station.objects.get(code="UPW"), clock_ahead=timedelta(), **heard
    )
    assert unknown(chart(controller, at="12:00")) == []
    Contact.objects.update(complete_at=None)
    Register.objects.update(copied_at=None)
    assert unknown(chart(controller, at="12:00")) == [(moment("00:00"), moment("12:00"))]


@slow
def test_a_day_that_was_disposed_of_is_not_known(cast):
    run(cast.x, cast.y, "17058", "2024-01-10 10:00", "2024-01-10 10:12")
    for pn in (31, 32, 33):
        run(cast.x, cast.y, f"170{pn}", f"10:{pn}", f"10:{pn}", pn=pn)
    with clock.set_to(moment("12:00")):
        dispose(cast)
    shown = chart(cast.controller(charge=["UPW"]), day="10-01-2024")
    assert drawn(shown) == [] and len(unknown(shown)) == 1
    assert "were disposed of" in words(shown) and "Not known" in words(shown)


@slow
def test_the_chart_prints_on_one_sheet_and_is_in_the_dossier(cast, monkeypatch):
    run(cast.x, cast.y, "17058", "10:00", "10:12")
    run(cast.x, cast.y, "17060", "11:00", "11:12", pn=26)
    controller, address = cast.controller(), f"/chart/chart.pdf?{RUN}&day=10-03-2026"
    [sheet] = pdf_pages(controller.client.get(address))
    assert "Train chart: Uppalavai to Kamareddi, 10-03-2026" in sheet and "2 trains" in sheet
    dossier = "/audit/dossier.pdf?station=UPW&first_day=2026-03-10"
    for more, says in (("", "2 trains"), ("&train=17060", "Only train 17060")):
        pages = pdf_pages(pdf_of(cast.supervisor, dossier + more))
        assert [says in each for each in pages if "Train chart" in each] == [True]
    monkeypatch.setattr(answers, "MOST_WAITING", 0)
    assert "Try again in a moment" in words(controller.client.get(address))


def test_the_words_typed_for_a_block_are_shown_only_once_it_is_over(cast, at_ten):
    blocks.begin(cast.x, cast.y, purpose="Tamping PN 582")
    assert "Tamping" not in chart(cast.supervisor).text
    for end in (cast.x, cast.y):
        end.do("clear_block", certified_by="Sample Engineer")
    assert "Tamping" in chart(cast.supervisor).text
