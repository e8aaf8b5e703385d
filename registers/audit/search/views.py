import tempfile
from contextlib import ExitStack

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header, urlencode

from registers import access, clock
from registers.access import SignedIn, for_supervisors
from registers.audit.search import paging, results, sheets, tables
from registers.audit.search.form import SearchForm, mark, place

PAGE = 50


def _page(request: SignedIn, form: SearchForm, status: int = 200) -> HttpResponseBase:
    after = place(request.GET.get("after", ""))
    # One more than a page tells whether there is another, without counting.
    found = (
        paging.newest(request.user, form.cleaned_data, PAGE + 1, after) if form.is_valid() else []
    )
    typed = {name: request.GET[name] for name in form.fields if request.GET.get(name)}
    context = {
        "form": form,
        "stations": access.stations_of(request.user).values_list("code", "name"),
        "results": results.read(found[:PAGE], request.user),
        "typed": urlencode(typed),
        "after": after,
        "older": urlencode({**typed, "after": mark(found[PAGE - 1])}) if found[PAGE:] else "",
    }
    return render(request, "audit/search.html", context, status=status)


@for_supervisors
def search(request: SignedIn) -> HttpResponseBase:
    return _page(request, SearchForm(request.user, request.GET))


@for_supervisors
def export(request: SignedIn, kind: str) -> HttpResponseBase:
    form = SearchForm(request.user, request.GET)
    if not form.is_valid():
        return _page(request, form, status=400)
    name = f"passages-{clock.today()}.{kind}"
    rows = tables.search_rows(request.user, form.cleaned_data)
    if kind == "csv":
        return StreamingHttpResponse(
            sheets.csv_chunks(tables.SEARCH_COLUMNS, rows),
            content_type=sheets.CONTENT_TYPES[kind],
            headers={"Content-Disposition": content_disposition_header(True, name)},
        )
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        sheets.write_xlsx(file, tables.SEARCH_COLUMNS, rows)
        file.seek(0)
        # The response closes the file once it is sent, and that deletes it.
        on_failure.pop_all()
    return FileResponse(
        file, as_attachment=True, filename=name, content_type=sheets.CONTENT_TYPES[kind]
    )
