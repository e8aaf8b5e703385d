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
from registers.books.secrecy import redact, subjects_hidden_from
from registers.books.tasks import PrintForms
from registers.common.dates import span
from registers.jobs import answers
from registers.models import Correction, InquiryForm, Message, Passage, Register, ReplyForm, Role
from registers.models.forms import FORM_MODEL_BY_END
from registers.paper.forms import forms_pdf
from registers.paper.messages import message_pdf
from registers.state import snapshots
from tickets.models import TICKETS, Ticket
from tickets.paper import CopyKind, ticket_pdf
from tickets.times import ddmmyyyy

# More forms than this would keep a ticket waiting, so they are rendered apart.
A_FEW_FORMS = 3


def _copy_kind(request: SignedIn, register: Register, ticket: Ticket) -> CopyKind:
    """An authority only while the rules would let it be delivered, and each time is logged."""
    if request.user.role != Role.STATION_MASTER:
        return CopyKind.RECORD
    snapshot = snapshots.read(register, Passage.objects.get(id=ticket.subject).line)
    passage, form = snapshot.ctx.line.passage, actions.blank_form(snapshot, "print_ticket")
    if form is None or passage is None or passage.ticket != str(ticket.id):
        return CopyKind.RECORD
    if ticket.serial is None or "record" in request.GET:
        return CopyKind.RECORD
    result = actions.enter(
        staff=request.user,
        register=register,
        line=snapshot.line,
        action="print_ticket",
        data=form.initial_data(),
    )
    return CopyKind.AUTHORITY if result.accepted else CopyKind.RECORD


@readers
def ticket(request: SignedIn, here: str, there: str, ticket_id: UUID) -> HttpResponseBase:
    register = access.register_between(request.user, here, there)
    found = get_object_or_404(TICKETS[register.sends], id=ticket_id, register_id=register.id)
    kind = _copy_kind(request, register, found)
    (shown,) = redact([found], subjects_hidden_from(request.user, [found.subject]))
    return pdf_response(request, found.number, lambda: ticket_pdf(shown, kind))


def _forms_response(
    request: SignedIn, name: str, forms: list[InquiryForm | ReplyForm]
) -> HttpResponseBase:
    subjects = [form.subject for form in forms]
    secret = subjects_hidden_from(request.user, subjects)
    corrections = redact(Correction.objects.filter(subject__in=subjects), secret)
    forms = redact(forms, secret)
    return pdf_response(request, name, lambda: forms_pdf(forms, corrections))


@readers
def form(request: SignedIn, here: str, there: str, passage: UUID) -> HttpResponseBase:
    register = access.register_between(request.user, here, there)
    for model in FORM_MODEL_BY_END.values():
        if found := model.objects.filter(id=passage, register=register).first():
            return _forms_response(request, f"{found.form_name} {found.number}", [found])
    raise Http404


@readers
def closed_forms(request: SignedIn, here: str, there: str) -> HttpResponseBase:
    """A day's or a shift's closed T/A and T/B forms together, for signing."""
    register = access.register_between(request.user, here, there)
    day, _ = DaysForm(request.GET).days()
    period, words = span(day, day), f"on {ddmmyyyy(day)}"
    snapshot = snapshots.read(register, register.layout.lines[0])
    if "shift" in request.GET and (since := snapshot.station.on_duty_since):
        period, words = (since, period[1]), "in this shift"
    closed = Passage.objects.filter(register=register, closed_at__range=period)
    forms: list[InquiryForm | ReplyForm] = [
        each
        for model in FORM_MODEL_BY_END.values()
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
