"""The search page, and its export."""

from datetime import date
from typing import Any

from django.db.models import Max
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.http import urlencode

from registers.accounts import access
from registers.accounts.access import SignedIn, for_supervisors
from registers.audit.reports import workings
from registers.audit.search import blocks, other_papers, paging
from registers.audit.search.form import SearchForm, mark, place
from registers.audit.search.query import registers_searched
from registers.audit.search.task import ExportSearch
from registers.books import absence, passages
from registers.books.blocks import read_blocks
from registers.history.period import Period
from registers.jobs import answers
from registers.models import Certificate, Staff
from registers.models.block import WORKINGS
from registers.state import snapshots
from tickets.times import ddmmyyyy

PAGE = 50
# With more registers than this, one sentence stands for all their notes.
MOST_NOTED = 12


def _typed(request: SignedIn, form: SearchForm) -> dict[str, str]:
    return {name: request.GET[name] for name in form.fields if request.GET.get(name)}


def _notes(staff: Staff, asked: dict[str, Any]) -> list[absence.Note]:
    """Notes on what the search cannot find, because it is no longer here or never came."""
    registers = registers_searched(staff, asked["station"], asked["section"])
    if not (asked["first_day"] and asked["last_day"]) or registers[MOST_NOTED:].exists():
        notes = list(map(absence.incomplete, registers.exclude(arriving="")))
        disposals = Certificate.objects.filter(register__in=registers.values("id"))
        disposals = disposals.filter(last_day__gte=asked["first_day"] or date.min)
        lasts = sorted(disposals.values_list("register__station__code").annotate(Max("last_day")))
        if not lasts:
            return notes
        listed = ", ".join(f"{code} up to {ddmmyyyy(day)}" for code, day in lasts[:MOST_NOTED])
        more = ", and other stations" if lasts[MOST_NOTED:] else ""
        gone = f"Records have been disposed of at {listed}{more}, and those are not found."
        return [
            *notes,
            absence.Note(f"{gone} Retention lists the certificates, with their serials."),
        ]
    period = Period.of_days(asked["first_day"], asked["last_day"])
    return absence.of_period(
        snapshots.with_sections().filter(id__in=registers.values("id")), period
    )


def _page(request: SignedIn, form: SearchForm, status: int = 200) -> HttpResponseBase:
    after = place(request.GET.get("after", ""))
    # One more than a page tells whether there is another, without counting.
    found = (
        paging.newest(request.user, form.cleaned_data, PAGE + 1, after) if form.is_valid() else []
    )
    typed, first = _typed(request, form), form.is_valid() and not after
    held = blocks.newest(request.user, form.cleaned_data, PAGE) if first else []
    context = {
        "form": form,
        "stations": access.stations_of(request.user).values_list("code", "name"),
        "results": passages.read_passages(found[:PAGE], request.user),
        "papers": other_papers.newest(request.user, form.cleaned_data, PAGE) if first else [],
        "blocks": read_blocks([each for each in held if each.kind not in WORKINGS], request.user),
        "workings": workings.with_records(request.user, [each.id for each in held]),
        "typed": urlencode(typed),
        "after": after,
        "notes": _notes(request.user, form.cleaned_data)
        if form.is_valid() and not found[PAGE:]
        else [],
        "older": urlencode({**typed, "after": mark(found[PAGE - 1])}) if found[PAGE:] else "",
    }
    return render(request, "audit/search.html", context, status=status)


@for_supervisors
def search(request: SignedIn) -> HttpResponseBase:
    return _page(request, SearchForm(request.user, request.GET))


@for_supervisors
def export(request: SignedIn, kind: str) -> HttpResponseBase:
    """Exports a search: as a job for the page's POST, or as the file itself for a script's GET."""
    form = SearchForm(request.user, request.GET)
    if not form.is_valid():
        return _page(request, form, status=400)
    task = ExportSearch(kind, _typed(request, form))
    return (
        answers.as_job(request, task)
        if request.method == "POST"
        else answers.at_once(request, task)
    )
