"""The registry of printed forms: every model that declares itself a `PrintedForm`."""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any
from uuid import UUID

from django.apps import apps
from django.template.loader import render_to_string

from registers.models import Correction, SingleLineAuthority
from registers.models.forms import LineClearForm
from registers.paper.forms import forms_parts
from registers.rules.state import OpenPassage
from tickets.models import TICKETS, Authority, PrintedForm, Ticket
from tickets.paper import TRAINING, CopyKind, ticket_part, ticket_wording
from tickets.times import ddmmyyyy, hhmm
from tickets.worker import Part


def printed_forms(base: type[PrintedForm] = PrintedForm) -> list[Any]:
    """The models of this kind."""
    return [model for model in apps.get_models() if issubclass(model, base)]


def authorities() -> list[Any]:
    return printed_forms(Authority)


def other_authorities() -> list[Any]:
    """Those that are not tickets, and so need not belong to a passage."""
    return [model for model in authorities() if not issubclass(model, Ticket)]


def by_form_name(name: str) -> Any:
    return next(model for model in printed_forms() if model.form_name == name)


def kept_by_sender_of(direction: str) -> list[Any]:
    """The forms of which an end has a book, if it sends its trains in this direction."""
    return [model for model in printed_forms() if model.sent_towards in ("", direction)]


def papers(models: Iterable[Any], **filters: Any) -> list[Any]:
    """The rows of these models that match."""
    return [paper for model in models for paper in model.objects.filter(**filters)]


def tickets_of(passage: OpenPassage) -> list[tuple[Any, UUID]]:
    """The model and id of each ticket that is out for it: the blue one, the T/D 602, or both."""
    red = passage.red_ticket
    blue = [passage.ticket] if passage.ticket not in ("", red and red.id) else []
    found = [(TICKETS[passage.direction], UUID(each)) for each in blue]
    return [*found, *([(SingleLineAuthority, UUID(red.id))] if red else [])]


def by_hand(paper: Authority) -> list[tuple[str, str]]:
    """What to copy into the printed book."""
    blanks = ticket_wording(paper) if isinstance(paper, Ticket) else paper.wording()
    across = [("Write across the form", TRAINING)] * paper.training
    issued = f"{ddmmyyyy(paper.issued_at)} {hhmm(paper.issued_at)}"
    return [*across, *blanks, ("Date & Time", issued)]


@singledispatch
def as_printed(paper: Any, kind: CopyKind, corrections: Iterable[Correction] = ()) -> Part:
    """One paper as HTML, ready for the renderer."""
    kind = CopyKind.CANCELLED if paper.cancelled_at else kind
    context = {"paper": paper, "mark": "" if kind == CopyKind.AUTHORITY else kind.value}
    return Part(render_to_string(paper.template, context), paper.stylesheet)


@as_printed.register
def _ticket(paper: Ticket, kind: CopyKind, corrections: Iterable[Correction] = ()) -> Part:
    return ticket_part(paper, kind)


@as_printed.register
def _form(paper: LineClearForm, kind: CopyKind, corrections: Iterable[Correction] = ()) -> Part:
    return next(forms_parts([paper], list(corrections)))
