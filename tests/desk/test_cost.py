"""Query counts have a ceiling, so that a slow query cannot creep in unseen."""

import re
from collections import Counter
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from registers import actions
from registers.actions.recovery import await_recovery
from registers.common import clock
from registers.desk import polling
from registers.rules import codes
from registers.rules.steps import STEPS
from registers.state import set_up, snapshots
from tests.audit.full_books import undone
from tests.cast import pair
from tests.declared import declared
from tests.pages import Y_DESK
from tests.procedures.late_train import SENT

MOST_QUERIES = 15
# These look through earlier records, or write several papers at once.
MOST_WHEN_CATCHING_UP = {"late_entry": 25, "recover": 36}
HISTORY = re.compile("trainsignalrow|passage|inquiryform|replyform|registers_entry|remark")


def counted(request):
    with CaptureQueriesContext(connection) as captured:
        response = request()
    assert response.status_code in (200, 204, 302)
    return [query["sql"] for query in captured if "SAVEPOINT" not in query["sql"]]


def take_every_step(cast):
    x, y = cast.x, cast.y
    cast.pass_train()
    x.do("correct", column="description", value="Special")
    y.do("retract_arrival", reason="")
    for action in ("give_reason", "remove_obstruction", "obstruct", "remove_obstruction", "note"):
        y.do(action)
    for action in ("advise", "bring_forward"):
        x.do(action)
    for procedure in declared():
        procedure.take_steps(cast)

    cast.up_to("grant")
    y.do("gate_silent"), y.do("refuse"), x.do("record_refusal")
    cast.up_to("receive")
    y.do("replace_pn", pn=77)
    cast.up_to("deliver", start="receive", pn=77)
    x.do("print_ticket"), x.do("spoil", ticket_recovered=True), x.do("issue_by_hand")
    y.do("cancel_reply"), x.do("cancel_inquiry", ticket_recovered=True), y.do("record_detained")
    cast.up_to("arrive")
    y.do("clear_section", certified_by="Guard"), x.do("record_arrival")

    x.do("change_means", means="fixed_phone")
    for master in (x, y):
        master.do("resume", certified_by="Inspector")
    x.do("ask_on_instrument", train="17058"), y.do("grant_on_instrument", train="17058", pn=31)
    x.do("suspend"), y.do("acknowledge_suspension"), x.do("record_acknowledgement")
    x.do("cancel_inquiry")
    x.do("late_entry", **{**SENT, "at": None, "day": f"{clock.today() - timedelta(days=2)}"})
    await_recovery()
    x.do("recover"), y.do("recover")
    pair(cast)
    x.do("state_detained", train="17058", pn=61)
    running = {"train": "17058", "pn": 62, "from": "UPW"}
    x.do("bring_forward", in_section=running), y.do("bring_forward", trains=[running])
    y.do("confirm_arrival", code=codes.open_code(x.snapshot().ctx))


def test_each_step_makes_few_queries_and_no_more_as_the_history_grows(cast, monkeypatch):
    enter = actions.enter

    def most_queries():
        counts = Counter()

        def counting(**entry):
            # As the view does, when it finds the register.
            set_up.version()
            with CaptureQueriesContext(connection) as captured:
                result = enter(**entry)
            made = sum("SAVEPOINT" not in query["sql"] for query in captured)
            counts[entry["action"]] = max(made, counts[entry["action"]])
            return result

        with monkeypatch.context() as patch, undone():
            patch.setattr(actions, "enter", counting)
            take_every_step(cast)
        for master in (cast.x, cast.y):
            master.register = snapshots.with_sections().get(id=master.register.id)
        return counts

    cast.pass_train()
    short = most_queries()
    for _ in range(8):
        cast.pass_train()
    assert set(short) == set(STEPS)
    assert [
        name
        for name, count in short.items()
        if count > MOST_WHEN_CATCHING_UP.get(name, MOST_QUERIES)
    ] == []
    assert most_queries() - short == Counter()


@pytest.mark.parametrize("sections", [1, 3])
def test_the_desk_reads_no_history_however_many_sections_it_has(cast, sections):
    cast.pass_train()
    for number in range(1, sections):
        cast.beyond(f"S{number}", f"Station {number}")
    cast.y.client.get(Y_DESK)
    queries = counted(lambda: cast.y.client.get(Y_DESK))
    assert len(queries) <= 6
    assert not HISTORY.search(" ".join(queries))


def test_all_desks_share_one_reading_of_the_pulse(cast, monkeypatch):
    address = cast.y.client.get(Y_DESK).context["desk"].pulse
    monkeypatch.setattr(polling, "READING_LASTS", 3600)
    monkeypatch.setattr(polling, "reading", polling.Reading())
    client = Client()
    assert len(counted(lambda: [client.get(address) for _ in range(20)][-1])) == 1
    monkeypatch.setattr(polling, "READING_LASTS", 0)
    cast.elsewhere.do("note")
    assert client.get(address).status_code == 204
    cast.x.do("suspend")
    assert client.get(address).status_code == 200
    assert client.get("/pulse/?nonsense").status_code == 400
