"""The authorities other than tickets that a search finds. They need not belong to a passage."""

from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from django.db.models import Q, Value
from django.db.models.functions import Replace, Upper

from registers.audit.search import serials
from registers.audit.search.query import registers_searched
from registers.history.period import Period
from registers.models import Register, Staff
from registers.paper.printed_forms import other_authorities
from registers.rules.context import train_key
from registers.state import snapshots
from tickets.models import Authority, in_order_of_issue


class FoundPaper(NamedTuple):
    paper: Authority
    register: Register


def newest(staff: Staff, asked: dict[str, Any], count: int) -> list[FoundPaper]:
    """None is found by a private number, since that could give one away."""
    found: list[Authority] = []
    for model in other_authorities() if asked["pn"] is None else ():
        registers = registers_searched(staff, asked["station"], asked["section"])
        period = Period.of_days(asked["first_day"], asked["last_day"])
        rows = model.objects.filter(
            register_id__in=registers.values("id"), issued_at__range=(period.start, period.end)
        )
        if key := train_key(asked["train"]):
            rows = rows.alias(key=Upper(Replace("train", Value(" ")))).filter(key=key)
        if asked["serial"].strip():
            rows = rows.filter(reduce(or_, serials.conditions(asked["serial"], model)))
        if name := " ".join(asked["master"].split()):
            rows = rows.filter(
                reduce(or_, (Q(**{f"{by}__icontains": name}) for by in model.signed_by))
            )
        found += rows.order_by("-issued_at")[:count]
    own = snapshots.with_sections().in_bulk({paper.register_id for paper in found})
    return [
        FoundPaper(each, own[each.register_id]) for each in in_order_of_issue(found)[::-1][:count]
    ]
