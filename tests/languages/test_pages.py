"""The real pages in Hindi: no English is left on them, and no Hindi reaches a record."""

import json
import re

import pytest
from django.apps import apps

from registers import actions
from registers.actions.base_form import STEP_FORMS
from registers.models import Entry, Finding, Message, Remark, Staff, TrainSignalRow
from registers.practice.scenarios import SCENARIOS
from registers.rules.steps import STEPS
from tests.audit.full_books import undone
from tests.cast import Person, pair
from tests.desk.test_cost import take_every_step
from tests.languages.reading import DEVANAGARI, HINDI, english_in, runs
from tests.pages import X_DESK, Y_DESK, page, pdf_pages, words
from tests.practice.lost_line_trainee import LINES, LostLineTrainee
from tests.practice.trainee import Trainee
from tests.slow import slow_but
from tests.walk.test_walk import take_walks
from tickets import ahead


class Reader:
    """Makes each entry through its page, in Hindi, and gathers the English that it meets."""

    def __init__(self, monkeypatch):
        self.enter, self.results = actions.enter, []
        self.english, self.typed, self.forms, self.outcomes = set(), set(), set(), set()
        self.posting = False
        monkeypatch.setattr(actions, "enter", self)

    def read(self, response):
        self.english |= english_in(response, self.typed)

    def __call__(self, **entry):
        if self.posting:
            self.results.append(self.enter(**entry))
            return self.results[-1]
        register, action = entry["register"], entry["action"]
        if not STEP_FORMS[action].has_page:
            return self.enter(**entry)
        client, data = Person(entry["staff"]).client, entry["data"]
        station = f"/desk/{register.here.code}/"
        address = f"{station}{register.there.code}/{entry['line']}/{action}/"
        drawn = client.get(address, headers=HINDI, follow=True)
        self.read(drawn)
        self.forms |= set() if drawn.redirect_chain else {action}
        # A choice is posted in small letters, and must be shown in Hindi.
        self.typed |= {
            each for each in data.values() if isinstance(each, str) and re.match("[A-Z]", each)
        }
        self.posting = True
        self.read(client.post(address, data, headers=HINDI, follow=True))
        self.posting = False
        self.read(client.get(f"{station}hand-over/", headers=HINDI))
        self.outcomes.add(self.results[-1].outcome)
        return self.results[-1]


def records():
    texts = [
        sorted(model.objects.values_list("text", flat=True))
        for model in (TrainSignalRow, Remark, Message, Finding)
    ]
    refused = Entry.objects.exclude(refusal="").values_list("content", flat=True)
    return texts, sorted(json.loads(content)["detail"]["message"] for content in refused)


def hindi_stored():
    models = [
        each for each in apps.get_models() if each._meta.app_label in ("registers", "tickets")
    ]
    rows = (str(row) for model in models for row in model.objects.values())
    return [row for row in rows if DEVANAGARI.search(row)]


def work_a_train(cast):
    cast.up_to("grant")
    cast.y.do("grant", train="17058", pn=25, line_is_clear=False, expect="not-confirmed")
    cast.up_to("receive", start="grant", pn=25)
    cast.x.do("receive", pn="0", expect="invalid")
    cast.x.do("receive", pn=26, expect="pn-mismatch")
    cast.up_to(None, start="receive", pn=25)


def test_a_train_on_paper_shows_no_english_and_leaves_the_same_records(
    make_cast, at_ten, monkeypatch
):
    cast = make_cast(gates={"UPW": ["204"], "KMC": ["207"]})
    with undone():
        work_a_train(cast)
        in_english = records()
    reader = Reader(monkeypatch)
    work_a_train(cast)
    assert reader.english == set()
    assert records() == in_english
    assert len(in_english[1]) == 2
    assert hindi_stored() == []


@pytest.mark.slow
def test_so_does_one_in_the_printed_books(make_cast, monkeypatch):
    cast, reader = make_cast(printed_books=["UPW", "KMC"]), Reader(monkeypatch)
    work_a_train(cast)
    assert not cast.x.do("open_inquiry", printed_serial="9000", expect=None).accepted
    cast.x.do("open_inquiry", printed_serial="9000", new_book=True)
    assert reader.english == set()
    assert hindi_stored() == []


@pytest.mark.slow
def test_so_does_every_step(cast, monkeypatch):
    reader = Reader(monkeypatch)
    take_every_step(cast)
    assert reader.forms == {name for name in STEPS if STEP_FORMS[name].has_page}
    assert reader.english == set()
    assert hindi_stored() == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "lines", "loses"),
    [
        ("linked", "single", "interrupt"),
        ("linked", "double", "work_single_line"),
        ("paired", "single", ""),
    ],
)
def test_so_do_the_refusals_and_alarms_of_a_random_walk(make_cast, monkeypatch, link, lines, loses):
    cast = make_cast(lines=lines)
    reader = Reader(monkeypatch)
    take_walks(pair(cast) if link == "paired" else cast, [1], loses)
    assert reader.english == set()
    assert len(reader.outcomes) > 3


def test_the_words_to_say_are_in_both_languages_with_the_number_spelt_in_each(cast):
    cast.up_to("receive", pn=4721)
    said = [run for run in runs(cast.y.client.get(Y_DESK, headers=HINDI)) if run[1].startswith("“")]
    assert [language for language, _words in said] == ["hi", "en"]
    assert "प्राइवेट नंबर 4721, चार हज़ार सात सौ इक्कीस।" in said[0][1]
    assert said[1][1] in page(cast.y, Y_DESK)


def test_no_full_stop_can_be_read_as_a_figure(cast):
    cast.up_to("grant")
    shown = words(cast.x.client.get(X_DESK, headers=HINDI))
    assert "संदेश संख्या 1. गाड़ी" in shown
    assert not re.search("[0-9]।", shown)


def test_a_numbered_message_is_said_in_both_languages(cast):
    cast.on_paper()
    data = cast.x.posted("resume", certified_by="Sample Inspector")
    shown = words(cast.x.client.post(f"{X_DESK}resume/", data, headers=HINDI, follow=True))
    assert "संचालन फिर से शुरू किया जाता है" in shown
    assert cast.x.rows(Message).get(kind="resume").text in shown


def test_the_ticket_that_a_hindi_desk_prepares_and_prints_is_the_english_one(cast, monkeypatch):
    begun = []
    monkeypatch.setattr(ahead.renderer, "begin", begun.append)
    cast.up_to("deliver")
    cast.x.client.get(X_DESK)
    Staff.objects.update(language="hi")
    ticket = cast.x.client.get(X_DESK).context["ticket"]
    assert begun[0] == begun[1]
    address = re.search(rf'href="([^"]*{ticket.id}[^"]*)"', cast.x.client.get(X_DESK).text)[1]
    assert not DEVANAGARI.search(" ".join(pdf_pages(cast.x.client.get(address))))


def test_a_gates_private_number_is_withheld_in_any_language(make_cast, monkeypatch):
    cast = make_cast(gates={"UPW": ["204"]})
    cast.up_to("deliver", pn=25)
    Reader(monkeypatch)
    cast.x.do("spoil", ticket_recovered=True)
    cast.x.do("issue", gate_pns={"204": 8642})
    assert "8642" in page(cast.x, "/books/UPW/KMC/")
    assert "8642" not in page(cast.supervisor, "/books/UPW/KMC/")


PRACTICES = [name for name in SCENARIOS if not name.startswith("misheard")]


@pytest.mark.parametrize("scenario", slow_but(["send"], PRACTICES))
def test_each_page_of_a_practice_is_in_hindi(make_cast, monkeypatch, scenario):
    cast, english, post = (
        make_cast(training=True, lines=LINES.get(scenario, "single")),
        set(),
        Trainee.post,
    )

    def post_and_read_in_hindi(sm, *sent):
        post(sm, *sent)
        shown = sm.master.client.get(sm.response.request["PATH_INFO"], headers=HINDI, follow=True)
        english.update(english_in(shown, ["Rail fracture", "For the drill"]))
        return sm

    monkeypatch.setattr(Trainee, "post", post_and_read_in_hindi)
    trainee = LostLineTrainee if scenario in LINES else Trainee
    sm = trainee(cast.x, cast.x.register.layout.lines[0]).start(scenario)
    in_the_panel = scenario in LINES or SCENARIOS[scenario].block_kind
    sm.follow_the_panel() if in_the_panel else sm.follow_the_desk()
    sm.post("/practice/stop/")
    assert "Your time" in sm.sees
    assert english == set()


def test_a_practice_is_heard_in_both_languages_and_its_refusals_come_back_in_hindi(make_cast):
    cast = make_cast(training=True)
    cast.x.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "hi"
    sm = Trainee(cast.x).start("misheard-train")
    assert english_in(sm.response) == set()
    sm.do("open_reply")
    assert "एक सात शून्य पाँच नौ" in sm.sees
    assert "one seven zero five nine" in sm.sees
    sm.do("grant", train="17059", pn=25).post("/practice/stop/")
    assert len(sm.response.context["refusals"]) == 1
    assert english_in(sm.response) == set()
    assert hindi_stored() == []
