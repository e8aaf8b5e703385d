"""The entries that a station lost in a recovery, for a supervisor to read.

A passage that was lost is never closed here, so its private number may be live. Only a hold shows
what was typed.
"""

from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from registers.accounts import access
from registers.accounts.access import SignedIn
from registers.journal import tables
from registers.models import DivisionHold, Entry, SetAside
from registers.network.succession import answers_for
from registers.retention import copies
from registers.rules.steps import STEPS
from registers.rules.terms import IST

A_PAGE = 100


class _Row(msgspec.Struct):
    table: str
    set: dict[str, Any]


class _Detail(msgspec.Struct):
    typed: dict[str, Any] = {}


class _Content(msgspec.Struct):
    by: str = ""
    rows: list[_Row] = []
    detail: _Detail = msgspec.field(default_factory=_Detail)


class Shown(NamedTuple):
    aside: SetAside
    book: str
    at: datetime | None
    what: str
    by: str
    # Its trains, and its forms with their serials.
    facts: list[str]
    typed: list[tuple[str, Any]]
    # A later restore has brought it back.
    in_register: bool


def _facts(rows: list[_Row]) -> list[str]:
    names = {tables.table_name(m): getattr(m, "form_name", "") for m in tables.record_models()}
    facts = [f"Train {row.set['train']}" for row in rows if row.set.get("train")]
    for row in rows:
        form = names.get(row.table) or row.set.get("form")
        if form and (serial := row.set.get("serial") or row.set.get("printed_serial")):
            facts.append(f"{form} No. {serial}")
    return list(dict.fromkeys(facts))


def _shown(aside: SetAside, holds: list[DivisionHold]) -> Shown:
    envelope = aside.envelope
    try:
        content = msgspec.json.decode(aside.content or envelope.content or "{}", type=_Content)
    except msgspec.MsgspecError:
        content = _Content()
    step, own = STEPS.get(envelope.kind), (h for h in holds if h.register_id == aside.register_id)
    what = step.title if step else envelope.kind.replace("_", " ").capitalize()
    held = envelope.at is not None and copies.covers(own, envelope.at.astimezone(IST).date())
    of_register = envelope.journal_id == str(aside.register_id)
    return Shown(
        aside,
        str(aside.register.section) if of_register else "Duty journal",
        envelope.at,
        f"{what} (refused)" if envelope.refusal else what,
        content.by,
        _facts(content.rows),
        [(name.replace("_", " "), v) for name, v in content.detail.typed.items() if held and v],
        Entry.objects.filter(hash=envelope.hash, content__isnull=False).exists(),
    )


@access.for_supervisors
def page(request: SignedIn, code: str) -> HttpResponse:
    station = get_object_or_404(access.stations_of(request.user), code=code)
    # The duty journal's are stored under a register, but have their own numbers.
    of_duty = Q(entry__contains=str(station.duty_journal))
    rows = SetAside.objects.filter(register__station=station).alias(of_duty=of_duty)
    rows = rows.order_by("of_duty", "register", "sequence", "id")
    rows = rows.select_related("register__section__up_from", "register__section__up_to")
    listed = Paginator(rows, A_PAGE).get_page(request.GET.get("page"))
    own = {"official__in": answers_for(request.user), "released_at": None}
    holds = list(DivisionHold.objects.filter(register__station=station, **own).defer("subjects"))
    context = {"station": station, "page": listed, "entries": [_shown(e, holds) for e in listed]}
    return render(request, "division/set_aside.html", context)
