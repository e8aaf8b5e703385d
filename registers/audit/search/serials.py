"""Finds the passages whose T/A, T/B or ticket bears a serial, however it was typed."""

import re
from typing import Any

from django.db.models import Q, QuerySet

from registers.models import Register
from registers.models.forms import FORM_MODEL_BY_END
from registers.rules.context import western_digits
from tickets.models import TICKETS

BOOKS = ["main", "third"]
# The words that stand before a number on the paper and on the pages.
_LABELS = re.compile(r"(?:^|(?<=[\s,]))(?:(?:FORM|SR|SERIAL)[. ]*)?NO(?:\.|\b(?![-]))[ :]*")
_SERIAL = re.compile(
    r"(?:(?P<form>T/[A-D])(?: ?1425)?,? )?(?:(?P<section>\S+-\S+) )?"
    r"(?P<third>THIRD )?(?:(?P<direction>UP|DN) )?0*(?P<serial>[0-9]{1,9})"
)


def bearing(typed: str, registers: QuerySet[Register]) -> QuerySet[Any]:
    """Passages' ids. Each part names register, book and serial, so it is an index seek."""
    text = " ".join(_LABELS.sub(" ", western_digits(typed).upper()).split()).rstrip(".")
    match = _SERIAL.fullmatch(text)
    parts = []
    models: list[Any] = [*FORM_MODEL_BY_END.values(), *TICKETS.values()]
    for model in models:
        papers = model.objects.filter(register_id__in=registers.values("id"))
        printed = Q(printed_serial__iexact=text)
        if text.isascii() and text.isdigit():
            printed = Q(printed_serial__regex=rf"^0*{text.lstrip('0')}$")
        parts.append(papers.filter(printed, book__in=BOOKS, serial=None).values("subject"))
        if not match or (match["form"] and not model.form_name.startswith(match["form"])):
            continue
        if match["direction"] and TICKETS[match["direction"].lower()] is not model:
            continue
        # A number typed in full says THIRD if it is of the third line's book.
        books = ["third"] if match["third"] else ["main"] if match["section"] else BOOKS
        if match["section"]:
            papers = papers.filter(section=match["section"])
        parts.append(papers.filter(book__in=books, serial=int(match["serial"])).values("subject"))
    return parts[0].union(*parts[1:], all=True)
