"""Serving tickets, forms and messages as PDFs."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from registers import actions
from registers.accounts import access
from registers.accounts.access import SignedIn
from registers.books.days import DaysForm
from registers.books.printing import pdf_response, readers
from registers.books.secrecy import secret_from, veiled
from registers.books.tasks import PrintForms
from registers.common.dates import span
from registers.jobs import answers
from registers.models import Correction, InquiryForm, Message, Passage, Register, ReplyForm, Role
from registers.models.forms import FORMS
from registers.paper.forms import forms_pdf
from registers.paper.messages import message_pdf
from registers.state import snapshots
from tickets.models import TICKETS, Ticket
from tickets.paper import Mark, ticket_pdf
from tickets.times import ddmmyyyy

# More forms than this would keep a ticket waiting, so they are rendered apart.
A_FEW_FORMS = 3


def _mark(request: SignedIn, register: Register, ticket: Ticket) -> Mark:
    """An authority only while the rules would let it be delivered, and each time is logged."""
    if request.user.role != Role.STATION_MASTER:
        return Mark.RECORD
    where = snapshots.read(register, Passage.objects.get(id=ticket.subject).line)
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


@readers
def ticket(request: SignedIn, here: str, there: str, ticket_id: UUID) -> HttpResponseBase:
    register = access.register_between(request.user, here, there)
    found = get_object_or_404(TICKETS[register.sends], id=ticket_id, register_id=register.id)
    mark = _mark(request, register, found)
    (shown,) = veiled([found], secret_from(request.user, [found.subject]))
    return pdf_response(request, found.number, lambda: ticket_pdf(shown, mark))


def _forms_response(
    request: SignedIn, name: str, forms: list[InquiryForm | ReplyForm]
) -> HttpResponseBase:
    subjects = [form.subject for form in forms]
    secret = secret_from(request.user, subjects)
    corrections = veiled(Correction.objects.filter(subject__in=subjects), secret)
    forms = veiled(forms, secret)
    return pdf_response(request, name, lambda: forms_pdf(forms, corrections))


@readers
def form(request: SignedIn, here: str, there: str, passage: UUID) -> HttpResponseBase:
    register = access.register_between(request.user, here, there)
    for model in FORMS.values():
        if found := model.objects.filter(id=passage, register=register).first():
            return _forms_response(request, f"{found.form_name} {found.number}", [found])
    raise Http404


@readers
def closed_forms(request: SignedIn, here: str, there: str) -> HttpResponseBase:
    """A day's or a shift's closed T/A and T/B forms together, for signing."""
    register = access.register_between(request.user, here, there)
    day, _ = DaysForm(request.GET).days()
    period, words = span(day, day), f"on {ddmmyyyy(day)}"
    where = snapshots.read(register, register.layout.lines[0])
    if "shift" in request.GET and (since := where.station.on_duty_since):
        period, words = (since, period[1]), "in this shift"
    closed = Passage.objects.filter(register=register, closed_at__range=period)
    forms: list[InquiryForm | ReplyForm] = [
        each
        for model in FORMS.values()
        for each in model.objects.filter(id__in=closed.values("id")).order_by("book", "serial")
    ]
    if not forms:
        messages.info(request, f"The register has no T/A or T/B form that was closed {words}.")
        return redirect(f"{reverse('register', args=(here, there))}?day={ddmmyyyy(day)}")
    if len(forms) > A_FEW_FORMS:
        return answers.at_once(
            request, PrintForms(here, day, day, there, [each.id for each in forms])
        )
    return _forms_response(request, f"forms {here} {there} {day}", forms)


@readers
def message(request: SignedIn, here: str, there: str, message_id: UUID) -> HttpResponseBase:
    register = access.register_between(request.user, here, there)
    found = get_object_or_404(Message, id=message_id, register=register)
    return pdf_response(request, f"message {found.number}", lambda: message_pdf(found))
