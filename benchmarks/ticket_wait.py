"""The request for a ticket's PDF, made soon after the desk draws Print, over warm Chromium.

It is made to a real server for 31 tickets, and each print is journalled. Chromium's time is a warm
page's `set_content` and `pdf`.
"""

import os
import time
from collections.abc import Iterator

from django.urls import reverse

from benchmarks import railway
from benchmarks.chromium import printer
from benchmarks.client import SignedInClient
from benchmarks.figures import Figure, in_turn, milliseconds
from benchmarks.scratch import Run, serving
from tickets.models import TICKETS, Ticket
from tickets.paper import STYLESHEET, CopyKind, ticket_html

# In seconds, from the desk's being drawn to the SM's pressing Print.
REACHING_FOR_PRINT = 0.5


def measure(run: Run) -> Iterator[Figure]:
    # Playwright's synchronous API runs an event loop in this thread.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"
    x, y = railway.build(3)[0]
    railway.suspend(x, y)
    moves, client = railway.exchanges(x, y), SignedInClient(x.staff)
    tickets: list[Ticket] = []

    def wait_for_the_next_ticket() -> float:
        for move in moves:
            move.enter()
            if move.action == "issue" and move.end == x:
                break
        tickets.append(TICKETS[x.register.sends].objects.latest("serial"))
        client.get(reverse("line", args=[*x.codes, x.register.layout.lines[0]]))
        time.sleep(REACHING_FOR_PRINT)
        return milliseconds(client.get, reverse("ticket", args=[*x.codes, tickets[-1].id]))

    with printer(run.folder, STYLESHEET) as chromium, serving() as server:
        client.connect(server.port)
        ours, baseline = in_turn(
            wait_for_the_next_ticket,
            lambda: milliseconds(chromium, ticket_html(tickets[-1], CopyKind.AUTHORITY)),
            rounds=11 if run.quick else 31,
            warm_up=3,
        )
    yield Figure("ticket_wait", ours, baseline)
