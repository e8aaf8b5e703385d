"""The station's books, to read."""

from datetime import timedelta

from django.http import HttpResponse
from django.shortcuts import render

from registers import access, clock, position
from registers.access import SignedIn, allow
from registers.books import tsr
from registers.books.days import DaysForm
from registers.models import Role


@allow(Role.STATION_MASTER)
def register_page(request: SignedIn, here: str, there: str) -> HttpResponse:
    register = access.register_between(request.user, here, there)
    form = DaysForm(request.GET)
    day, _ = form.days()
    context = {
        "register": register,
        "registers": access.registers_at(request.user, here),
        "link": position.read(register, register.layout.lines[0]).situation.link,
        "form": form,
        "day": day,
        "day_is_over": day < clock.today(),
        "before": day - timedelta(days=1),
        "after": day + timedelta(days=1),
        "entries": tsr.read_day(register, day),
    }
    return render(request, "books/register.html", context)
