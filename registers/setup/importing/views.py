"""The import page, with its preview, and the templates to download."""

import io
from contextlib import suppress
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from registers.accounts.access import SignedIn, allow
from registers.accounts.once import once
from registers.common.spreadsheets import CONTENT_TYPES, WRITERS
from registers.journal.form_keys import key_of, was_spent
from registers.models import Role
from registers.setup.importing import kinds, sheets, uploads
from registers.setup.importing.locating import Matching
from registers.setup.importing.report import Columns, Refused, Report, Unmatched, first

IMPORTED_BEFORE = (
    "That file was already imported. If its one-time passwords were lost, reset them under Staff."
)
MOST_ERRORS = 5000
MOST_NEW = 50
# Changes overwrite something, so far more of them are shown.
MOST_CHANGED = 1000


@allow(Role.ADMINISTRATOR)
@once
def import_page(request: SignedIn) -> HttpResponse:
    kind = request.POST.get("kind") or request.GET.get("kind", "stations")
    if kind not in kinds.KINDS:
        raise Http404
    errors = []
    if request.method == "POST":
        if was_spent(request.POST.get("key")):
            messages.success(request, IMPORTED_BEFORE)
            return redirect(f"{reverse('import')}?kind={kind}")
        try:
            return _answer(request, kind, *_sent_file(request))
        except Refused as refusal:
            errors = first(refusal.errors, MOST_ERRORS, "faults")
    context = {"kinds": kinds.KINDS, "kind": kind, "columns": kinds.KINDS[kind].columns}
    return render(request, "setup/import.html", context | {"errors": errors})


def _sent_file(request: SignedIn) -> tuple[str, bytes]:
    if "upload" in request.POST:
        if (data := uploads.fetch(request.POST["upload"])) is None:
            raise Refused(
                "That preview has been imported already, or has expired. Choose the file again "
                "to see how things stand."
            )
        return request.POST.get("name", ""), data
    if (file := request.FILES.get("file")) is None:
        raise Refused("Choose a file first.")
    return file.name or "", file.read(sheets.LARGEST_FILE + 1)


def _matching(request: SignedIn, kind: str) -> Matching | None:
    sent, columns = request.POST, kinds.KINDS[kind].columns
    chosen = {c.name: sent[f"column_{c.name}"] for c in columns if f"column_{c.name}" in sent}
    return Matching(chosen, "no_header" not in sent) if chosen else None


def _answer(request: SignedIn, kind: str, name: str, data: bytes) -> HttpResponse:
    matching = _matching(request, kind)
    context: dict[str, Any] = {"kind": kind, "name": name, "matching": matching}
    run = partial(kinds.run_for_page, kind, data, by=request.user, matching=matching)
    report = None
    try:
        if previewed := request.POST.get("previewed"):
            with suppress(kinds.SetUpChanged):
                report = run(previewed=previewed, key=key_of(request.POST.get("key")))
            context |= {"done": bool(report), "stale": not report}
        if report:
            uploads.discard(data)
        report = report or run()
    except Unmatched as refusal:
        columns, context["unmatched"] = refusal.columns, refusal.errors[0]
    else:
        assert report.columns is not None
        columns, context = report.columns, context | _outcome(kind, report)
    # Not a redirect: one-time passwords are in this response, and are stored nowhere.
    if not context.get("done"):
        context |= {
            "upload": uploads.keep(data),
            "seen": columns,
            "choices": _choices(kind, columns),
        }
    return render(request, "setup/import_outcome.html", context)


def _choices(kind: str, seen: Columns) -> list[dict[str, Any]]:
    """For each of our columns, the number of the file's that it is read from."""
    return [
        {"column": column, "number": seen.places.get(column.name, -1) + 1}
        for column in kinds.KINDS[kind].columns
    ]


def _outcome(kind: str, report: Report) -> dict[str, Any]:
    groups = [
        {"title": title, "rows": rows[:most], "count": len(rows), "more": len(rows[most:])}
        for title, rows, most in (
            ("Changed", report.changed, MOST_CHANGED),
            ("New", report.new, MOST_NEW if kinds.KINDS[kind].stands_alone else MOST_CHANGED),
            ("Unchanged", report.unchanged, MOST_NEW),
        )
    ]
    return {
        "report": report,
        "groups": groups,
        "errors": first(report.errors, MOST_ERRORS, "faults"),
    }


@allow(Role.ADMINISTRATOR)
@require_safe
def template(request: SignedIn) -> HttpResponse:
    kind, ending = request.GET.get("kind", "stations"), request.GET.get("as", "csv")
    if kind not in kinds.KINDS or ending not in CONTENT_TYPES:
        raise Http404
    file, chosen = io.BytesIO(), kinds.KINDS[kind]
    WRITERS[f".{ending}"](file, [column.heading for column in chosen.columns], chosen.sample)
    response = HttpResponse(file.getvalue(), content_type=CONTENT_TYPES[ending])
    response["Content-Disposition"] = f'attachment; filename="{kind}.{ending}"'
    return response
