"""Every route, and an address for each."""

import re

from django.urls import URLResolver, get_resolver, reverse

from registers.models import Block, Certificate, FeedToken, Finding, Message, Passage, Role
from registers.models.block import WORKINGS
from registers.network import changes
from tests.audit import full_books
from tickets.models import TICKETS

PUBLIC_ROUTES = {"home", "sign-in", "sign-out", "training", "play", "practice-anywhere", "health"}
PUBLIC_ROUTES |= {"openapi", "language"}
# A station's signature opens these.
PUBLIC_ROUTES |= {"sendings", "rebuild"}


def routes(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern), each


def address_of_each(cast):
    """Each route that is not public, filled in with Uppalavai's own records."""
    full_books.fill(cast)
    rows = cast.x.rows
    ticket = next(found for model in TICKETS.values() if (found := rows(model).first()))
    passage = rows(Passage).get(id=ticket.subject)
    values = {
        "here": "UPW",
        "code": "UPW",
        "there": "KMC",
        "line": "single",
        "action": "suspend",
        "passage": passage.id,
        "passage_id": passage.id,
        "block_id": rows(Block).exclude(kind__in=WORKINGS).first().id,
        "working_id": rows(Block).filter(kind__in=WORKINGS).first().id,
        "ticket_id": ticket.id,
        "message_id": rows(Message).first().id,
        "finding_id": rows(Finding).first().id,
        "disposal": rows(Certificate).first().disposal,
    }
    with changes.changing("add_staff") as writer:
        leaver = changes.add_staff(
            writer, username="leaver", name="Sample Leaver", role=Role.SUPERVISOR
        )
    # A parameter whose meaning depends on the word before it.
    after = {
        "stations": cast.stations["UPW"].id,
        "sections": cast.section.id,
        "ends": cast.x.register.id,
        "staff": leaver.id,
        "tokens": FeedToken.objects.first().id,
    }
    found = {}
    # A job opens for its owner alone, whatever the role. tests/jobs tries that.
    for route, each in (pair for pair in routes() if "job_id" not in pair[0]):
        names = re.findall(r"<(?:\w+:)?(\w+)>", route)
        before = route.split("/<")[0].split("/")[-1]
        known = {**values, "pk": after[before]} if before in after else values
        assert set(names) <= set(known), f"Give this fixture a value for each part of {route}"
        # The feed opens for a token, and for no role. tests/feed tries that.
        if each.name not in (*PUBLIC_ROUTES, "movements"):
            address = reverse(each.name, kwargs={name: known[name] for name in names})
            found[address] = (each.callback.permission, bool(names))
    return found
