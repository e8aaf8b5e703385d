"""Tickets from a real server: the first, a warm one, and one beside a long register.

No desk has drawn the first, so it is rendered then. For the last, one station prints 200 trains of
its register while another asks for a ticket four times a second at most.
"""

import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from statistics import median

from django.urls import reverse

from benchmarks import railway
from benchmarks.client import SignedInClient
from benchmarks.figures import Figure, milliseconds, peak_megabytes
from benchmarks.scratch import Run, serving
from registers.common import clock
from registers.models import Job
from tickets.models import TICKETS

WARM_TICKETS = 5
LONG_REGISTER_DAYS = 4


def measure(run: Run) -> Iterator[Figure]:
    x, y = railway.build(3)[0]
    railway.suspend(x, y)
    for move in railway.exchanges(x, y):
        move.enter()
        if move.action == "issue":
            break
    url = reverse("ticket", args=[*x.codes, TICKETS[x.register.sends].objects.get().id])
    seat = SignedInClient(x.staff)

    def ticket() -> float:
        return milliseconds(seat.get, url)

    first, warm, peak = [], [], None
    for _ in range(2 if run.quick else 5):
        with serving() as server:
            seat.connect(server.port)
            first.append(ticket())
            warm += [ticket() for _ in range(WARM_TICKETS)]
            peak = peak_megabytes(server.pid)
    yield Figure("first_ticket", median(first), median(warm))
    if not run.quick:
        with serving() as server:
            seat.connect(server.port)
            yield _beside_a_long_register(ticket, server.port)
            peak = peak_megabytes(server.pid)
    if peak:
        yield Figure("the server's peak memory", peak, unit="MB", note="under 300 MB")


def _beside_a_long_register(ticket: Callable[[], float], port: int) -> Figure:
    end, start = railway.voice_end(), clock.now() - timedelta(days=LONG_REGISTER_DAYS + 2)
    traffic = railway.Traffic(end, start, a_day=50, numbers=50)
    traffic.fill_to(traffic.a_day * LONG_REGISTER_DAYS)
    url = (
        f"{reverse('register-pdf', args=end.codes)}?day={start:%d/%m/%Y}&to={traffic.now:%d/%m/%Y}"
    )
    reader = SignedInClient(end.staff)
    reader.connect(port)
    alone, beside = [ticket() for _ in range(2 * WARM_TICKETS)], []
    reader.get(url, expect=302)
    while Job.objects.filter(state=Job.State.WAITING).exists():
        beside.append(ticket())
        # Few enough to leave the processor to the register, which runs at a low priority.
        time.sleep(0.25)
    if failed := Job.objects.exclude(state=Job.State.DONE).first():
        raise RuntimeError(failed.error)
    alone += [ticket() for _ in range(2 * WARM_TICKETS)]
    note = f"the slowest of {len(beside)} took {max(beside):.0f} ms"
    return Figure("a ticket beside a long register", median(beside), median(alone), note=note)
