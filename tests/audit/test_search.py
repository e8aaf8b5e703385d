import re
import uuid
from datetime import date

import pytest
from django.db import connection
from django.urls import reverse

from registers.audit.search import paging, views
from registers.audit.search.query import passages
from registers.books import secrecy
from registers.models import InquiryForm, Passage, Staff
from tests.cast import moment


def page(cast, **asked):
    return cast.supervisor.client.get(reverse("search"), asked)


def found(cast, **asked):
    response = page(cast, **asked)
    assert not response.context["form"].errors
    return [(r.register.here.code, r.value("train")) for r in response.context["results"]]


def ends(train):
    return {("UPW", train), ("KMC", train)}


def test_each_box_narrows_the_search(cast):
    cast.pass_train("07022", 4721, at="2026-03-10 23:59")
    cast.pass_train("17058", 5832, at="2026-03-11 00:00")
    assert found(cast, station="upw") == [("UPW", "17058"), ("UPW", "07022")]
    assert len(found(cast, section="kmc - upw")) == 4
    assert found(cast, section="AKE-MZL") == []
    for day in ("10/03/2026", "10-03-26", "10.3.2026", "2026-03-10"):
        assert set(found(cast, first_day=day, last_day=day)) == ends("07022")
    assert set(found(cast, first_day="11/03/2026")) == ends("17058")
    assert set(found(cast, train="०७ 022")) == ends("07022")
    assert set(found(cast, pn="5832")) == ends("17058")
    assert found(cast, master="sm kmc", train="17058") == [("KMC", "17058")]
    for serial in ("2", "000002", "UPW-KMC 000002"):
        assert set(found(cast, serial=serial)) == ends("17058")
    assert found(cast, serial="upw-kmc up 000002") == [("UPW", "17058")]
    assert found(cast, serial="T/B 2") == [("KMC", "17058")]
    for serial in ("UPW-KMC DN 000002", "AKE-MZL UP 000002", "UPW-KMC THIRD 2", "9" * 30, "("):
        assert found(cast, serial=serial) == []


def test_a_printed_books_serial_is_found(cast):
    key, at = uuid.uuid4(), moment("10:00")
    own = {"id": key, "subject": key, "register": cast.x.register, "opened_at": at}
    Passage.objects.create(**own, end="X", closed_at=at, outcome="arrived", late=True)
    InquiryForm.objects.create(**own, book="main", printed_serial="B/0412", training=False)
    assert found(cast, serial="b/0412") == [("UPW", None)]


def test_a_corrected_train_is_found_by_both_numbers_and_shown_by_the_new(cast):
    cast.pass_train("17058")
    about = cast.x.rows(Passage).get().id
    cast.x.do("correct", about=str(about), column="train", value="Bcn 12", reason="Misheard")
    for number in ("17058", "bcn12"):
        [(_, shown)] = found(cast, station="UPW", train=number)
        assert shown.upper() == "BCN 12"
    assert reverse("passage", args=[about]) in page(cast).text


def test_a_passage_that_named_no_train_is_listed(cast):
    cast.up_to("grant")
    cast.y.do("refuse", reason="Line occupied")
    assert "Refused" in page(cast, station="KMC").text
    assert found(cast, station="KMC", serial="1") == [("KMC", None)]
    assert "No train named" in page(cast, station="KMC").text


def test_an_open_passage_neither_shows_nor_answers_to_its_numbers(cast, monkeypatch):
    cast.up_to("receive", pn=4721)
    cast.y.do("replace_pn", pn=5832)
    cast.up_to("arrive", pn=5832, start="receive")
    words = re.sub(r"<[^>]*>", " ", page(cast).text)
    assert "withheld" in words and "4721" not in words and "5832" not in words
    assert found(cast, pn=4721) == found(cast, pn=5832) == []
    with monkeypatch.context() as patch:
        patch.setattr(secrecy, "may_see_private_number", lambda *_: True)
        assert set(found(cast, pn=5832)) == ends("17058")
    cast.pass_train(pn=5832, start="arrive")
    assert found(cast, pn=4721) == [("KMC", "17058")]
    assert set(found(cast, pn=5832)) == ends("17058")


def test_a_station_outside_ones_charge_is_like_one_that_does_not_exist(cast):
    cast.pass_train()
    Staff.objects.filter(username="supervisor").update(charge_of_all=False, charge=["UPW"])

    def answer(code, route):
        response = cast.supervisor.client.get(reverse(route), {"station": code})
        text = re.sub(r'value="[^"]*"', "", response.text)
        return response.status_code, text

    for route in ("search", "search-csv", "search-xlsx"):
        assert answer("KMC", route) == answer("ZZZ", route)
    assert found(cast) == found(cast, train="17058") == [("UPW", "17058")]
    assert not passages(Staff.objects.get(username="supervisor"), station="KMC")


def test_only_a_supervisor_searches(cast):
    for person in (cast.x, cast.administrator):
        for route in ("search", "search-csv", "search-xlsx"):
            assert person.client.get(reverse(route)).status_code == 403


@pytest.mark.parametrize("few_runs", [0, paging.FEW_RUNS])
def test_paging_gives_each_passage_once_across_ties_and_gaps(cast, monkeypatch, few_runs):
    monkeypatch.setattr(paging, "FEW_RUNS", few_runs)
    for at in ("2024-01-05 10:00", "2026-03-10 10:00", "2026-03-10 10:00", "2026-03-10 10:15"):
        cast.pass_train(at=at)
    monkeypatch.setattr(views, "PAGE", 3)
    for query in ("train=17058", "first_day=1.1.24"):
        seen = []
        while query:
            context = cast.supervisor.client.get(f"{reverse('search')}?{query}").context
            seen += [each.passage for each in context["results"]]
            query = context["older"]
        assert seen == list(passages(cast.supervisor.staff)) and len(seen) == 8
    assert len(paging.newest(cast.supervisor.staff, {"last_day": date(2025, 1, 1)}, 9)) == 2


def test_bad_input_is_named_and_kept(cast):
    for name, typed, words in [
        ("first_day", "31/02/2026", "no day 31"),
        ("pn", "99999", "four figures"),
        ("section", "UPW", "both ends"),
        ("last_day", "1/3/26", "before the first day"),
    ]:
        text = page(cast, **{"first_day": "2/3/26", name: typed}).text
        assert words in text and f'value="{typed}"' in text
    assert page(cast, after="0001-01-01T00:00+05:30_x", train="\0").status_code == 200
    assert "widen the dates" in page(cast, train="<b>").text


@pytest.mark.parametrize(
    ("asked", "index"), [({"train": "17058"}, "tsr_by_train"), ({"serial": "12"}, "serial=?")]
)
def test_a_train_or_serial_is_found_with_no_scan_of_records(cast, asked, index):
    sqlite = connection.vendor == "sqlite"
    if not sqlite:
        # PostgreSQL rightly scans tables as small as these.
        connection.cursor().execute("SET LOCAL enable_seqscan = off")
    plan = passages(cast.supervisor.staff, **asked, since=moment("10:00")).explain()
    assert index in plan if sqlite else "Seq Scan" not in plan
    assert not sqlite or not re.search("passage_by_time|SCAN registers_passage", plan), plan
