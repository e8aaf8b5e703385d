"""The caution register (Appendix I, 12): what is in force, and what was in a period."""

from django.core.paginator import Paginator
from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from registers.accounts import access
from registers.accounts.access import SignedIn
from registers.books import absence
from registers.books.days import DaysForm
from registers.books.printing import readers
from registers.history.period import Period
from registers.models import Caution
from registers.rules import terms

A_PAGE = 50


@readers
@require_safe
def caution_register(request: SignedIn, here: str) -> HttpResponse:
    registers = {each.id: each for each in access.registers_at(request.user, here)}
    form = DaysForm.of_recent_days(request.GET)
    period = Period.of_days(*form.days())
    found = Caution.objects.filter(
        period.touches("imposed_at", "cancelled_at") | Q(cancelled_at=None), register__in=registers
    ).order_by(F("cancelled_at").desc(nulls_first=True), "-imposed_at", "id")
    page = Paginator(found, A_PAGE).get_page(request.GET.get("page"))
    context = {
        "station": access.stations_of(request.user).get(code=here),
        "registers": registers.values(),
        "form": form,
        "page": page,
        "cautions": [
            (each, registers[each.register_id], [terms.LINES[name] for name in each.lines])
            for each in page
        ],
        "notes": absence.of_period(registers.values(), period),
    }
    return render(request, "books/cautions.html", context)
