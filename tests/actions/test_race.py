"""Two requests at once, each on a connection of its own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from threading import Barrier, BrokenBarrierError
from types import SimpleNamespace

import pytest
from django.db import connection

from registers.actions import run_once
from registers.models import InquiryForm, Journal
from registers.rules.step import Step
from registers.state import locking
from tickets.models import UpTicket

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


@pytest.fixture
def race(monkeypatch):
    def run(*requests, patience=1):
        """Each waits, once it has read the books, for the other to have read them too."""
        start, read = Barrier(2), Barrier(2)
        decide = Step.decide

        def decide_together(step, situation, particulars):
            # Under the lock the other cannot get here, and the wait runs out.
            with suppress(BrokenBarrierError):
                read.wait(patience)
            return decide(step, situation, particulars)

        def send(request):
            master, action, data = request
            try:
                connection.ensure_connection()
                start.wait(30)
                return master.send(action, data)
            finally:
                connection.close()

        monkeypatch.setattr(Step, "decide", decide_together)
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(send, requests))

    return run


def both_inquire(cast):
    cast.on_paper()
    return [(master, "open_inquiry", master.posted("open_inquiry")) for master in (cast.x, cast.y)]


def test_when_both_ends_race_to_open_an_inquiry_exactly_one_wins(cast, race):
    results = race(*both_inquire(cast))
    assert sorted(result.outcome for result in results) == ["ok", "other-end"]
    assert InquiryForm.objects.count() == 1


def test_with_the_lock_off_both_ends_win(cast, race, monkeypatch):
    requests = both_inquire(cast)
    monkeypatch.setattr(locking, "lock", Journal.objects.in_bulk)
    if connection.vendor == "sqlite":
        # There the transaction is the lock.
        monkeypatch.setattr(run_once, "transaction", SimpleNamespace(atomic=nullcontext))
    assert [result.outcome for result in race(*requests, patience=30)] == ["ok", "ok"]
    assert InquiryForm.objects.count() == 2


def test_a_double_click_issues_one_ticket(cast, race):
    cast.up_to("issue")
    request = (cast.x, "issue", cast.x.posted("issue"))
    first, second = race(request, request)
    assert first.made == second.made
    assert {first.repeated, second.repeated} == {False, True}
    assert UpTicket.objects.count() == 1
