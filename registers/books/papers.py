"""Serving tickets, forms and messages as PDFs."""

import logging
from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header

from registers import access, actions, position
from registers.access import SignedIn, allow
from registers.books.days import DaysForm
from registers.dates import span
from registers.models import Correction, InquiryForm, Message, Passage, Register, ReplyForm, Role
from registers.models.forms import FORMS
from registers.paper.forms import forms_pdf
from registers.paper.messages import message_pdf
from tickets.models import TICKETS, Ticket
from tickets.paper import Mark, ticket_pdf
from tickets.pdf import RenderError

logger = logging.getLogger(__name__)


def pdf_response(request: SignedIn, name: str, make: Callable[[], bytes]) -> HttpResponse:
    try:
        response = HttpResponse(make(), content_type="application/pdf")
    except RenderError as error:
        logger.exception("Could not render %s", name)
        return render(request, "books/not_printed.html", {"error": error}, status=503)
    file_name = "".join(c if c.isalnum() else "-" for c in name)
    response["Content-Disposition"] = content_disposition_header(False, f"{file_name}.pdf") or ""
    return response


def _mark(request: SignedIn, register: Register, ticket: Ticket) -> Mark:
    """An authority only while the rules would let it be delivered, and each time is logged."""
    where = position.read(register, Passage.objects.get(id=ticket.subject).line)
    passage, form = where.situation.line.passage, actions.draw(where, "print_ticket")
    if form is None or passage is None or passage.ticket != str(ticket.id):
        return Mark.RECORD
    if ticket.serial is None or "record" in request.GET:
        return Mark.RECORD
    result = actions.enter(
        staff=request.user,
        register=register,
        line=where.line,
        action="print_ticket",
        data=form.as_drawn(),
    )
    return Mark.AUTHORITY if result.accepted else Mark.RECORD


@allow(Role.STATION_MASTER)
def ticket(request: SignedIn, here: str, there: str, ticket_id: UUID) -> HttpResponse:
    register = access.register_between(request.user, here, there)
    found = get_object_or_404(TICKETS[register.sends], id=ticket_id, register_id=register.id)
    mark = _mark(request, register, found)
    return pdf_response(request, found.number, lambda: ticket_pdf(found, mark))


def _forms_response(
    request: SignedIn, name: str, forms: list[InquiryForm | ReplyForm]
) -> HttpResponse:
    corrections = list(Correction.objects.filter(subject__in=[form.subject for form in forms]))
    return pdf_response(request, name, lambda: forms_pdf(forms, corrections))


@allow(Role.STATION_MASTER)
def form(request: SignedIn, here: str, there: str, passage: UUID) -> HttpResponse:
    register = access.register_between(request.user, here, there)
    for model in FORMS.values():
        if found := model.objects.filter(id=passage, register=register).first():
            return _forms_response(request, f"{found.form_name} {found.number}", [found])
    raise Http404


@allow(Role.STATION_MASTER)
def closed_forms(request: SignedIn, here: str, there: str) -> HttpResponse:
    """A day's or a shift's closed T/A and T/B forms together, for signing."""
    register = access.register_between(request.user, here, there)
    day, _ = DaysForm(request.GET).days()
    period, words = span(day, day), f"on {day:%d-%m-%Y}"
    where = position.read(register, register.layout.lines[0])
    if "shift" in request.GET and (since := where.station.on_duty_since):
        period, words = (since, period[1]), "in this shift"
    closed = Passage.objects.filter(register=register, closed_at__range=period)
    forms: list[InquiryForm | ReplyForm] = [
        each
        for model in FORMS.values()
        for each in model.objects.filter(id__in=closed.values("id")).order_by("book", "serial")
    ]
    if not forms:
        messages.info(request, f"No T/A or T/B form was closed {words}.")
        return redirect("register", here, there)
    return _forms_response(request, f"forms {here} {there} {day}", forms)


@allow(Role.STATION_MASTER)
def message(request: SignedIn, here: str, there: str, message_id: UUID) -> HttpResponse:
    register = access.register_between(request.user, here, there)
    found = get_object_or_404(Message, id=message_id, register=register)
    return pdf_response(request, f"message {found.number}", lambda: message_pdf(found))
