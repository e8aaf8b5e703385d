"""Serving tickets, forms and messages as PDFs."""

from functools import partial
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
from registers.paper.printed_forms import as_printed, kept_by_sender_of, papers
from registers.state import snapshots
from tickets import ahead
from tickets.models import Authority, Ticket
from tickets.paper import CopyKind
from tickets.times import ddmmyyyy

# More forms than this would keep a ticket waiting, so they are rendered apart.
A_FEW_FORMS = 3


def _copy_kind(request: SignedIn, register: Register, paper: Authority) -> CopyKind:
    """An authority only while the rules accept its printing, which is logged each time."""
    if request.user.role != Role.STATION_MASTER or paper.serial is None or "record" in request.GET:
        return CopyKind.RECORD
    for snapshot in snapshots.read_all([register]):
        form = actions.blank_form(snapshot, paper.print_step, {"about": str(paper.id)})
        if form and form.printed_paper() == str(paper.id):
            result = actions.enter(
                staff=request.user,
                register=register,
                line=snapshot.line,
                action=paper.print_step,
                data=form.initial_data(),
            )
            return CopyKind.AUTHORITY if result.accepted else CopyKind.RECORD
    return CopyKind.RECORD


@readers
def ticket(request: SignedIn, here: str, there: str, ticket_id: UUID) -> HttpResponseBase:
    """A ticket, or any other authority."""
    register = access.register_between(request.user, here, there)
    kept = (model for model in kept_by_sender_of(register.sends) if issubclass(model, Authority))
    # A train waits for a ticket, so that is looked for first, and the search stops there.
    models = sorted(kept, key=lambda model: not issubclass(model, Ticket))
    for paper in (
        p for each in models for p in papers([each], id=ticket_id, register_id=register.id)
    ):
        kind = _copy_kind(request, register, paper)
        # Only the station's own SM gets an authority, and nothing is withheld from him.
        own = kind == CopyKind.AUTHORITY
        (shown,) = redact(
            [paper], set() if own else subjects_hidden_from(request.user, [paper.subject])
        )
        return pdf_response(
            request, paper.number, partial(ahead.renderer.pdf, as_printed(shown, kind))
        )
    raise Http404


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
        for each in model.objects.filter(id__in=closed.values("id")).order_by(
            "book", "serial", "opened_at"
        )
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
    (shown,) = redact([found], subjects_hidden_from(request.user, [found.subject]))
    return pdf_response(request, f"message {found.number}", lambda: message_pdf(shown))
