"""Finds the printed forms that bear a serial, however it was typed."""

import re
from typing import Any

from django.db.models import Q, QuerySet

from registers.models import Correction, Register
from registers.paper.printed_forms import printed_forms
from registers.rules.context import western_digits

BOOKS = ["main", "third"]
# The words that stand before a number on the paper and on the pages.
_LABELS = re.compile(r"(?:^|(?<=[\s,]))(?:(?:FORM|SR|SERIAL)[. ]*)?NO(?:\.|\b(?![-]))[ :]*")
_SERIAL = (
    r"(?:(?P<form>{names}),? )?(?:(?P<section>\S+-\S+) )?"
    r"(?P<third>THIRD )?(?:(?P<direction>UP|DN) )?0*(?P<serial>[0-9]{{1,9}})"
)


def _spellings(model: Any) -> str:
    """A pattern for a form's name, such as T/C 1425, T/C1425 or T/C."""
    first, _, rest = model.form_name.upper().partition(" ")
    return f"{re.escape(first)}(?: ?{re.escape(rest)})?"


def _bare(typed: str) -> str:
    return " ".join(_LABELS.sub(" ", western_digits(typed).upper()).split()).rstrip(".")


def _printed(text: str, column: str = "printed_serial") -> Q:
    if text.isascii() and text.isdigit():
        return Q((f"{column}__regex", rf"^0*{text.lstrip('0')}$"))
    return Q((f"{column}__iexact", text))


def of_unit(typed: str) -> Q:
    """Selects the units whose authority bears the serial, with or without its form before it."""
    text = _bare(typed)
    named = re.fullmatch(r"(T/(?:[A-Z] )?[0-9]+),? (.+)", text)
    return _printed(text) | (Q(form=named[1]) & _printed(named[2]) if named else Q())


def conditions(typed: str, model: Any) -> list[Q]:
    """The ways in which a paper of this form may bear the serial. Each is an index seek."""
    text = _bare(typed)
    unnamed = re.sub(rf"^(?:{_spellings(model)}),? ", "", text)
    found = [(_printed(text) | _printed(unnamed)) & Q(book__in=BOOKS, serial=None)]
    match = re.fullmatch(_SERIAL.format(names=_spellings(model)), text)
    if match and (match["direction"] or "").lower() in ("", model.sent_towards):
        # A number typed in full says THIRD if it is of the third line's book.
        books = ["third"] if match["third"] else ["main"] if match["section"] else BOOKS
        section = Q(section=match["section"]) if match["section"] else Q()
        found.append(section & Q(book__in=books, serial=int(match["serial"])))
    return found


def bearing(typed: str, registers: QuerySet[Register]) -> QuerySet[Any]:
    """The subjects of the papers that bear this serial."""
    parts = [
        model.objects.filter(condition, register_id__in=registers.values("id")).values("subject")
        for model in printed_forms()
        for condition in conditions(typed, model)
    ]
    corrected = Correction.objects.filter(
        _printed(_bare(typed), "new"),
        field__in=("printed_serial", "ticket_serial"),
        register__in=registers.values("id"),
    )
    return parts[0].union(*parts[1:], corrected.values("subject"), all=True)
