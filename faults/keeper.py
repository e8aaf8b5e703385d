"""The process that has one installation's settings. It answers a line of JSON with another.

It loads Django once and forks the real server, so that a restart costs little.
"""

import gc
import io
import json
import os
import signal
import sys
import traceback
from collections import defaultdict
from itertools import pairwise
from typing import Any

import django
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection
from django.template.loader import get_template
from django.test import Client
from django.urls import reverse


def migrate() -> None:
    from plcr import home

    home.make(settings.PLCR_HOME, settings.SECRET_KEY)
    call_command("migrate", verbosity=0)


def set_up(codes: list[str]) -> dict[str, str]:
    """A row of stations, with a linked single line between neighbours."""
    from registers.drill import setup
    from registers.drill.script import Script, SectionTable

    migrate()
    sections = [
        SectionTable(up_from=a, up_to=b, lines="single", instrument="none")
        for a, b in pairwise(codes)
    ]
    names = {code: f"Sample {code}" for code in codes}
    setup.set_up(Script("Faults", names, codes, [], sections, []))
    # Loaded here once, and not by each server in turn.
    call_command("check", stdout=io.StringIO())
    folder = settings.ASSETS / "templates"
    for path in folder.rglob("*.html"):
        get_template(str(path.relative_to(folder)))
    _rehearse(codes)
    return {name: reverse(name) for name in ("training", "play")}


def _rehearse(codes: list[str]) -> None:
    """Draws a desk, which fills the caches that a server's first request would have to fill."""
    from registers.models import Staff

    client = Client(headers={"host": "localhost"})
    client.force_login(Staff.objects.get(username=codes[0].lower()))
    client.get(reverse("desk", args=[codes[0]]), follow=True)
    # Or each server's first collection would copy all of this process's memory.
    gc.freeze()


def fingerprint() -> str:
    from registers.journal import keys

    return keys.fingerprint(keys.signing_key().public_key())


def set_up_division(codes: list[str], their_fingerprint: str) -> str:
    """Confirms the stations' key, and returns a token for the feed."""
    from registers.bundles import trust
    from registers.feed import tokens
    from registers.network import changes

    changes.found_installation(railway="Indian Railways", training=True, division=True)
    with changes.changing("set_up") as writer:
        for code in codes:
            station = changes.add_station(writer, code=code, name=f"Sample {code}", kept_here=False)
            trust.confirm(writer, station, their_fingerprint)
    call_command("check", stdout=io.StringIO())
    gc.freeze()
    return tokens.create("Faults")


def hurry_sending(part: int | None) -> int:
    """Later servers try again at once, and send parts of this many entries. Returns that size."""
    from registers.bundles import folding
    from registers.division.sending import background

    background.FIRST_WAIT = background.LONGEST_WAIT = background.LOOK_EVERY = 0.2
    folding.BATCH = part or folding.BATCH
    return folding.BATCH


def start(port: int) -> int:
    from plcr import server

    connection.close()
    if pid := os.fork():
        return pid
    try:
        # No PDF is asked for, and warming the renderer takes seconds.
        server._warm_renderer = lambda: None
        call_command("serve", port=port, skip_checks=True)
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def kill(pid: int) -> None:
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


def books() -> dict[str, Any]:
    from registers.models import Entry
    from registers.models.forms import FORM_MODEL_BY_END
    from registers.state import snapshots
    from tickets.models import TICKETS

    ends = {r.id: f"{r.here.code}/{r.there.code}" for r in snapshots.with_sections()}
    made = Entry.objects.filter(journal_id__in=ends, key__isnull=False).order_by("sequence")
    entries = [
        [ends[e.journal_id], e.kind, str(e.key), str(e.subject), e.at.timestamp()] for e in made
    ]
    serials = defaultdict(list)
    models: list[Any] = [*FORM_MODEL_BY_END.values(), *TICKETS.values()]
    for model in models:
        for register, serial in model.objects.values_list("register_id", "serial"):
            serials[f"{ends[register]} {model.form_name}"].append(serial)
    return {"entries": entries, "serials": serials, "unverified": _unverified()}


def _unverified() -> str:
    report = io.StringIO()
    try:
        call_command("verify", stdout=report)
    except CommandError as error:
        return f"{error}\n{report.getvalue()}"
    return ""


def lengths() -> dict[str, int]:
    from registers.models import Journal

    return {str(each.id): each.sequence for each in Journal.objects.exclude(kind="installation")}


def holdings() -> dict[str, Any]:
    """Every column of the stations' journals and records, and every sign of an alarm."""
    from registers.journal import tables
    from registers.models import Conflict, Contact, Entry, Journal, Review, SetAside

    journals = Journal.objects.exclude(kind="installation")
    everything = [journals, Entry.objects.filter(journal__in=journals)]
    everything += [model._default_manager.all() for model in tables.record_models()]
    alarms: list[Any] = [Review.objects.all(), Conflict.objects.all(), SetAside.objects.all()]
    alarms.append(Contact.objects.exclude(second_sender_at=None))
    alarms.append(Entry.objects.filter(kind="division_alarm"))
    return {"rows": _in_words(everything), "alarms": _in_words(alarms), "unverified": _unverified()}


def _in_words(sets: list[Any]) -> list[str]:
    return [
        f"{rows.model.__name__} {json.dumps(row, default=str, sort_keys=True)}"
        for rows in sets
        for row in rows.values()
    ]


def main() -> None:
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    django.setup()
    setting_up = (migrate, set_up, fingerprint, set_up_division, hurry_sending)
    orders: dict[str, Any] = {
        each.__name__: each for each in (*setting_up, start, kill, books, lengths, holdings)
    }
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        answer = orders[name](*arguments)
        connection.close()
        print(json.dumps(answer), file=answers)


if __name__ == "__main__":
    main()
