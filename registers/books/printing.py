"""What every printed book shares: who reads it, its pieces, and the response."""

import logging
from collections.abc import Callable
from typing import IO, Any

from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.http import content_disposition_header

from registers.access import SignedIn, allow
from registers.models import Installation, Role
from tickets.pdf import RenderError
from tickets.worker import Piece

logger = logging.getLogger(__name__)

readers = allow(Role.STATION_MASTER, Role.SUPERVISOR)


def book_piece(template: str, **context: Any) -> Piece:
    html = render_to_string(template, {"installation": Installation.objects.get(), **context})
    return Piece(html, "paper/book-pdf.css")


def pdf_response(
    request: SignedIn, name: str, make: Callable[[], bytes | IO[bytes]]
) -> HttpResponseBase:
    """A file is streamed, and then closed."""
    try:
        pdf = make()
    except RenderError as error:
        logger.exception("Could not render %s", name)
        return render(request, "books/not_printed.html", {"error": error}, status=503)
    kind = HttpResponse if isinstance(pdf, bytes) else FileResponse
    response = kind(pdf, content_type="application/pdf")
    file_name = "".join(c if c.isalnum() else "-" for c in name)
    response["Content-Disposition"] = content_disposition_header(False, f"{file_name}.pdf") or ""
    return response
