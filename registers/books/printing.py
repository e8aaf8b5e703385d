"""What every printed book shares: who reads it, its parts, and the response."""

import logging
from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.http import content_disposition_header

from registers.accounts.access import SignedIn, allow
from registers.models import Installation, Role
from tickets.pdf import RenderError
from tickets.worker import Part

logger = logging.getLogger(__name__)

readers = allow(Role.STATION_MASTER, Role.SUPERVISOR)


def book_part(template: str, **context: Any) -> Part:
    html = render_to_string(template, {"installation": Installation.objects.get(), **context})
    return Part(html, "paper/book-pdf.css")


def file_name(name: str) -> str:
    return "".join(c if c.isalnum() else "-" for c in name) + ".pdf"


def pdf_response(request: SignedIn, name: str, make: Callable[[], bytes]) -> HttpResponse:
    """Answers with a PDF of a page or two, or a 503 if it fails. A longer paper is a task."""
    try:
        pdf = make()
    except RenderError as error:
        logger.exception("Could not render %s", name)
        return render(request, "books/not_printed.html", {"error": error}, status=503)
    response = HttpResponse(pdf, content_type="application/pdf")
    response["Content-Disposition"] = content_disposition_header(False, file_name(name)) or ""
    return response
