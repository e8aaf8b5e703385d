"""The blocks that a search finds: by a unit, an authority's serial, a PN or the SM."""

from typing import Any

from django.db.models import Q, Value
from django.db.models.functions import Replace, Upper

from registers.audit.search import serials
from registers.audit.search.query import registers_searched
from registers.books import secrecy
from registers.history.period import Period
from registers.models import Block, Correction, Staff, TrainSignalRow, Unit
from registers.rules.context import train_key


def _of_units(*conditions: Q, **columns: Any) -> Q:
    return Q(id__in=Unit.objects.filter(*conditions, **columns).values("subject"))


def newest(staff: Staff, asked: dict[str, Any], count: int) -> list[Block]:
    registers = registers_searched(staff, asked["station"], asked["section"])
    found = Block.objects.filter(register__in=registers.values("id"))
    if asked["first_day"] or asked["last_day"]:
        period = Period.of_days(asked["first_day"], asked["last_day"])
        found = found.filter(period.touches("opened_at", "closed_at"))
    if key := train_key(asked["train"]):
        spelt = Correction.objects.alias(key=Upper(Replace("new", Value(" "))))
        corrected = spelt.filter(field="unit", key=key).values("subject")
        found = found.filter(_of_units(name_key=key) | Q(id__in=corrected))
    if asked["serial"].strip():
        printed = Q(id__in=serials.bearing(asked["serial"], registers))
        found = found.filter(printed | _of_units(serials.of_unit(asked["serial"])))
    if name := " ".join(asked["master"].split()):
        signed = TrainSignalRow.objects.filter(subject__in=found.values("id"), by__icontains=name)
        found = found.filter(id__in=signed.values("subject"))
    if (pn := asked["pn"]) is not None:
        # A match would give away the number of a block that is still in force.
        given = Q(private_number=pn) | _of_units(private_number=pn)
        found = found.filter(given).exclude(secrecy.is_live(Block))
    return list(found.order_by("-opened_at", "id")[:count])
