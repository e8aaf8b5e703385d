import io
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from registers.access import SignedIn, allow
from registers.accounts.once import once
from registers.audit.search.sheets import CONTENT_TYPES, WRITERS
from registers.models import Role
from registers.setup.importing import kinds, sheets, uploads
from registers.setup.importing.report import Refused, Report, first

MOST_ERRORS = 30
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
        try:
            return _confirm(request, kind) if "upload" in request.POST else _receive(request, kind)
        except Refused as refusal:
            errors = first(refusal.errors, MOST_ERRORS, "faults")
    context = {"kinds": kinds.KINDS, "kind": kind, "columns": kinds.KINDS[kind].columns}
    return render(request, "setup/import.html", context | {"errors": errors})


def _receive(request: SignedIn, kind: str) -> HttpResponse:
    file = request.FILES.get("file")
    if file is None:
        raise Refused("Choose a file first.")
    return _preview(request, kind, file.read(sheets.LARGEST_FILE + 1), file.name or "")


def _preview(request: SignedIn, kind: str, data: bytes, name: str, **more: Any) -> HttpResponse:
    report = kinds.run(kind, data, dry_run=True, by=request.user)
    upload = uploads.keep(data) if report.new or report.changed else ""
    return _outcome(request, kind, name, report, upload=upload, **more)


def _confirm(request: SignedIn, kind: str) -> HttpResponse:
    upload, name = request.POST["upload"], request.POST.get("name", "")
    data = uploads.fetch(upload)
    if data is None:
        raise Refused(
            "That preview has been imported already, or has expired. Choose the file again to "
            "see how things stand."
        )
    try:
        report = kinds.run(kind, data, by=request.user, previewed=request.POST.get("previewed", ""))
    except kinds.SetUpChanged:
        return _preview(request, kind, data, name, stale=True)
    uploads.discard(upload)
    # Not a redirect: one-time passwords are in this response, and are stored nowhere.
    return _outcome(request, kind, name, report, done=True)


def _outcome(request: SignedIn, kind: str, name: str, report: Report, **more: Any) -> HttpResponse:
    groups = [
        {"title": title, "rows": rows[:most], "count": len(rows), "more": len(rows[most:])}
        for title, rows, most in (
            ("Changed", report.changed, MOST_CHANGED),
            ("New", report.new, MOST_NEW if kinds.KINDS[kind].stands_alone else MOST_CHANGED),
            ("Unchanged", report.unchanged, MOST_NEW),
        )
    ]
    context = {"kind": kind, "name": name, "report": report, "groups": groups}
    return render(request, "setup/import_outcome.html", context | more)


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
