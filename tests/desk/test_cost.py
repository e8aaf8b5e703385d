"""Query counts are pinned, so that a slow query cannot creep in unseen."""

import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from registers.actions.recovery import await_recovery
from registers.common import clock
from registers.desk import polling
from registers.rules import codes
from registers.rules.steps import STEPS
from tests.cast import PASSAGE, pair
from tests.pages import X_DESK, Y_DESK
from tests.rules.test_late_entry import SENT

# For the whole POST, with the session and the user.
QUERIES = {
    "open_inquiry": 14,
    "open_reply": 14,
    "ask": 12,
    "grant": 10,
    "receive": 10,
    "issue": 14,
    "deliver": 10,
    "depart": 10,
    "record_departure": 9,
    "arrive": 11,
    "record_arrival": 10,
    "correct": 13,
    "retract_arrival": 11,
    "give_reason": 9,
    "remove_obstruction": 9,
    "obstruct": 10,
    "note": 9,
    "interrupt": 9,
    "restore": 9,
    "go_voice_only": 10,
    "relink": 9,
    "advise": 11,
    "bring_forward": 9,
    "gate_silent": 9,
    "refuse": 11,
    "record_refusal": 11,
    "replace_pn": 9,
    "spoil": 11,
    "issue_by_hand": 14,
    "cancel_reply": 11,
    "cancel_inquiry": 14,
    "record_detained": 11,
    "clear_section": 12,
    "change_means": 15,
    "resume": 15,
    "ask_on_instrument": 13,
    "grant_on_instrument": 13,
    "suspend": 16,
    "acknowledge_suspension": 13,
    "record_acknowledgement": 9,
    "late_entry": 23,
    "recover": 21,
    "print_ticket": 12,
    "confirm_arrival": 9,
    "state_detained": 9,
}
HISTORY = re.compile("trainsignalrow|passage|inquiryform|replyform|registers_entry|remark")


def counted(request):
    with CaptureQueriesContext(connection) as captured:
        response = request()
    assert response.status_code in (200, 204, 302)
    return [query["sql"] for query in captured if "SAVEPOINT" not in query["sql"]]


def test_each_action_makes_a_fixed_number_of_queries(cast):
    x, y, counts = cast.x, cast.y, {}
    cast.pass_train()
    x.client.get(X_DESK), y.client.get(Y_DESK)

    def post(master, action, **given):
        address = f"{X_DESK if master is x else Y_DESK}{action}/"
        data = master.posted(action, **given)
        counts[action] = len(counted(lambda: master.client.post(address, data)))

    for action, end in PASSAGE.items():
        post(x if end == "X" else y, action, train="17058", pn=25)
    post(x, "correct", column="description", value="Special")
    post(y, "retract_arrival", reason="")
    for action in ("give_reason", "remove_obstruction", "obstruct", "remove_obstruction", "note"):
        post(y, action)
    for action in ("interrupt", "restore", "go_voice_only", "relink", "advise", "bring_forward"):
        post(x, action)

    cast.up_to("grant")
    post(y, "gate_silent")
    post(y, "refuse")
    post(x, "record_refusal")
    cast.up_to("receive")
    post(y, "replace_pn", pn=77)
    cast.up_to("deliver", start="receive", pn=77)
    ticket = f"/books/UPW/KMC/tickets/{x.line().passage.ticket}.pdf"
    counts["print_ticket"] = len(counted(lambda: x.client.get(ticket)))
    post(x, "spoil", ticket_recovered=True)
    post(x, "issue_by_hand")
    post(y, "cancel_reply")
    post(x, "cancel_inquiry", ticket_recovered=True)
    post(y, "record_detained")
    cast.up_to("arrive")
    post(y, "clear_section", certified_by="Guard")
    x.do("record_arrival")

    post(x, "change_means", means="fixed_phone")
    for master in (x, y):
        post(master, "resume", certified_by="Inspector")
    post(x, "ask_on_instrument", train="17058")
    post(y, "grant_on_instrument", train="17058", pn=31)
    post(x, "suspend")
    post(y, "acknowledge_suspension")
    post(x, "record_acknowledgement")
    x.do("cancel_inquiry")
    two_days_ago = f"{clock.today() - timedelta(days=2)}"
    post(x, "late_entry", **{**SENT, "day": two_days_ago})
    await_recovery()
    post(x, "recover")
    y.do("recover")
    pair(cast)
    x.client.get(X_DESK), y.client.get(Y_DESK)
    post(x, "state_detained", train="17058", pn=61)
    running = {"train": "17058", "pn": 62, "from": "UPW"}
    x.do("bring_forward", in_section=running)
    y.do("bring_forward", trains=[running])
    post(y, "confirm_arrival", code=codes.open_code(x.snapshot().ctx))
    assert counts == QUERIES
    assert set(counts) == set(STEPS)


@pytest.mark.parametrize("sections", [1, 3])
def test_the_desk_reads_no_history_however_many_sections_it_has(cast, sections):
    cast.pass_train()
    for number in range(1, sections):
        cast.beyond(f"S{number}", f"Station {number}")
    cast.y.client.get(Y_DESK)
    queries = counted(lambda: cast.y.client.get(Y_DESK))
    assert len(queries) == 6
    assert not HISTORY.search(" ".join(queries))


def test_all_desks_share_one_reading_of_the_pulse(cast, monkeypatch):
    address = cast.y.client.get(Y_DESK).context["desk"].pulse
    monkeypatch.setattr(polling, "READING_LASTS", 3600)
    monkeypatch.setattr(polling, "reading", polling.Reading())
    client = Client()
    assert len(counted(lambda: [client.get(address) for _ in range(20)][-1])) == 1
    monkeypatch.setattr(polling, "READING_LASTS", 0)
    assert polling.reading.answer_at_once(address.partition("?")[2]) is None
    cast.elsewhere.do("note")
    assert client.get(address).status_code == 204
    cast.x.do("suspend")
    assert client.get(address).status_code == 200
    assert client.get("/pulse/?nonsense").status_code == 400
