"""The two pages that say what keeping stations here, or undoing it, will do, and then do it."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render

from registers.accounts.access import SignedIn
from registers.common.batches import in_batches
from registers.common.fields import one_line
from registers.journal import chain
from registers.journal.draft import Draft
from registers.journal.form_keys import key_of, was_spent
from registers.models import Station
from registers.network import changes, validation
from registers.setup import keeping
from registers.setup.pages.base import administrator

CHANGED = "Things changed after this page was drawn, so nothing was done. Read it again."


class Effect(NamedTuple):
    """What would happen to one station, or why nothing can."""

    station: Station
    sentences: list[str]
    obstacle: str = ""
    # How it is known to have a PLCR of its own.
    own_installation: str = ""


def _of_keeping(stations: list[Station], draft: Draft) -> Iterator[Effect]:
    network, chosen = keeping.Network(), {station.id for station in stations}
    for station in stations:
        if station.kept_here:
            yield Effect(station, [], f"{station} is already kept here.")
            continue
        said = []
        for side in network.sides(station):
            name, there = side.section, side.there.code
            if side.ours:
                said.append(
                    f"Its imported register for {name} becomes the register itself, and waits for "
                    "its SM's recovery entry. Its bundles are then refused. This cannot be undone."
                )
                continue
            said.append(f"An empty register is opened for {name}.")
            here = side.theirs and not side.theirs.imported
            if side.theirs and (what := here and validation.going_on(validation.journals_of(name))):
                said.append(f"It is not linked with {there}'s yet, since {what}.")
            elif here or side.there.id in chosen:
                ended = " That ends their pairing." if side.is_paired else ""
                said.append(
                    f"It is linked with {there}'s, which can then issue no ticket unless "
                    f"{station.code}'s SM answers on this PLCR.{ended}"
                )
        said = said or ["It has no section yet. Each that is added gets a register here."]
        yield Effect(station, said, own_installation=network.own_installation(station))


def _of_undoing(stations: list[Station], draft: Draft) -> Iterator[Effect]:
    network, pairings = keeping.Network(), keeping.last_pairings(draft)
    for station in stations:
        said = []
        for side in network.sides(station):
            said.append(f"Its empty register for {side.section} is removed.")
            if side.theirs and side.theirs.opposite_id and side.there not in stations:
                again = "paired with it again" if str(side.theirs.id) in pairings else "voice only"
                said.append(f"{side.there.code} is then {again}.")
        if masters := station.staff.filter(is_active=True).values_list("name", flat=True):
            said.append(f"Its SMs can no longer sign in here: {', '.join(masters)}.")
        said.append("Its bundles can be imported.")
        yield Effect(station, said, keeping.obstacle_to_undoing(network, station, draft))


def _named(request: SignedIn) -> tuple[list[Station], list[str]]:
    """The stations whose codes were given, and the codes that are not listed."""
    typed = one_line(request.POST.get("codes") or request.GET.get("codes", "")).upper()
    codes = sorted(set(re.findall(r"[^\s,;]+", typed)))
    found = [s for batch in in_batches(codes) for s in Station.objects.filter(code__in=batch)]
    return found, sorted(set(codes) - {station.code for station in found})


def _seen(effects: list[Effect]) -> str:
    return chain.digest(repr(effects))


def _confirmed(
    request: SignedIn,
    kind: str,
    survey: Callable[[list[Station], Draft], Iterator[Effect]],
    do: Callable[[Draft, list[Effect]], None],
    done: str,
) -> HttpResponse:
    def work(draft: Draft) -> list[Station]:
        stations = _named(request)[0]
        if was_spent(request.POST.get("key")):
            return stations
        effects = list(survey(stations, draft))
        if _seen(effects) != request.POST.get("seen"):
            raise ValidationError(CHANGED)
        if not (possible := [each for each in effects if not each.obstacle]):
            raise ValidationError("That cannot be done for any of these stations.")
        do(draft, possible)
        return [each.station for each in possible]

    refusal = ""
    if request.method == "POST":
        try:
            changed = changes.publish(
                kind, work, by=request.user, key=key_of(request.POST.get("key"))
            )
        except ValidationError as error:
            refusal = " ".join(error.messages)
        else:
            if len(changed) == 1:
                messages.success(request, f"{changed[0]} is {done}.")
                return redirect("setup-station", changed[0].id)
            messages.success(request, f"{len(changed)} stations are {done}.")
            return redirect("setup")
    stations, unknown = _named(request)
    effects = list(survey(stations, changes.draft()))
    context = {
        "codes": ", ".join([*(station.code for station in stations), *unknown]),
        "unknown": unknown,
        "effects": effects,
        "possible": [each for each in effects if not each.obstacle],
        "takes_over": any(each.own_installation for each in effects),
        "seen": _seen(effects),
        "refusal": refusal,
    }
    return render(request, f"setup/{kind}.html", context)


@administrator
def keep(request: SignedIn) -> HttpResponse:
    def do(draft: Draft, effects: list[Effect]) -> None:
        if any(each.own_installation for each in effects) and "taking_over" not in request.POST:
            raise ValidationError("Tick that the station's own PLCR is no longer used, or stop.")
        keeping.keep_here(draft, [each.station for each in effects], taking_over=True)

    return _confirmed(request, "keep_here", _of_keeping, do, "kept here")


@administrator
def undo(request: SignedIn) -> HttpResponse:
    def do(draft: Draft, effects: list[Effect]) -> None:
        keeping.undo(draft, [each.station for each in effects])

    return _confirmed(request, "stop_keeping_here", _of_undoing, do, "no longer kept here")
