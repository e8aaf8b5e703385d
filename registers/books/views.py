"""The station's books, to read, print and sign."""

from datetime import timedelta

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from registers.accounts import access
from registers.accounts.access import SignedIn
from registers.actions import inspection
from registers.actions.inspection_forms import DailyCheckForm, InspectionForm
from registers.actions.result import INVALID, Result
from registers.books import absence, failures, link, tsr
from registers.books.days import RECENT_DAYS, DaysForm
from registers.books.printing import readers
from registers.books.tasks import BookTask, PrintFailures, PrintRegister
from registers.common import clock
from registers.history.period import Period
from registers.jobs import answers
from registers.models import Register, Role
from registers.state import snapshots
from tickets.times import ddmmyyyy

FAILURES_A_PAGE = 20


@readers
def first_register(request: SignedIn, here: str) -> HttpResponseBase:
    for register in access.registers_at(request.user, here):
        return redirect("register", here, register.there.code)
    return redirect("failures", here)


@readers
def register_page(request: SignedIn, here: str, there: str) -> HttpResponseBase:
    register = access.register_between(request.user, here, there)
    if request.method != "POST":
        return _show_register(request, register)
    sign = inspection.inspect if request.user.role == Role.SUPERVISOR else inspection.sign_day
    result = sign(staff=request.user, register=register, data=request.POST)
    if not result.accepted:
        return _show_register(request, register, result)
    messages.success(request, "Signed in the register.")
    day, _ = DaysForm(request.GET).days()
    return HttpResponseRedirect(f"{reverse('register', args=[here, there])}?day={ddmmyyyy(day)}")


def _show_register(
    request: SignedIn, register: Register, refused: Result | None = None, problem: str = ""
) -> HttpResponseBase:
    staff, form, today = request.user, DaysForm(request.GET), clock.today()
    form.fields["to"].label = "Last day to print"
    day, _ = form.days()
    signing = refused.form if refused else None
    if refused and refused.outcome != INVALID:
        problem = refused.message
    if signing is None and day == today and inspection.inspects(staff, register):
        signing = InspectionForm()
    if signing is None and inspection.checks_daily(staff, register):
        signing = None if inspection.check_obstacle(register, day) else DailyCheckForm(day=day)
    context = {
        "register": register,
        "registers": access.registers_at(staff, register.here.code),
        "link": link.link_of(snapshots.read(register, register.layout.lines[0])),
        "notes": absence.of_page(register, day),
        "form": form,
        "day": day,
        "day_is_over": day < today,
        "before": day - timedelta(days=1),
        "after": day + timedelta(days=1),
        "entries": tsr.read_day(register, day, staff),
        "unsigned": tsr.unsigned_days(register, today - timedelta(days=RECENT_DAYS), today),
        "signing": signing,
        "problem": problem,
    }
    return render(request, "books/register.html", context)


@readers
@require_safe
def register_pdf(request: SignedIn, here: str, there: str) -> HttpResponseBase:
    register, form = access.register_between(request.user, here, there), DaysForm(request.GET)
    if not form.is_valid():
        return _show_register(request, register)
    first, last = form.days()
    if not tsr.days_to_print(register, first, last):
        problem = f"The register has no rows {form.in_words()}, so there is nothing to print."
        return _show_register(request, register, problem=problem)
    return _print(request, PrintRegister(here, first, last, there))


def _print(request: SignedIn, task: BookTask) -> HttpResponseBase:
    return answers.at_once(request, task) if task.short else answers.as_job(request, task)


@readers
@require_safe
def failure_register(request: SignedIn, here: str, printed: bool = False) -> HttpResponseBase:
    staff, form = request.user, DaysForm.of_recent_days(request.GET)
    registers = access.registers_at(staff, here)
    period, read = Period.of_days(*form.days()), registers if form.is_valid() else []
    found, notes = failures.in_force(read, period), absence.of_period(read, period)
    alone = failures.with_no_suspension(read, period, staff)
    if printed and (notes or alone or found.exists()):
        return _print(request, PrintFailures(here, *period.days))
    page = Paginator(found.reverse(), FAILURES_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "station": access.stations_of(staff).get(code=here),
        "registers": registers,
        "form": form,
        "page": page,
        "period": period if read else None,
        "notes": notes,
        "alone": alone,
        "failures": [failures.read(each, registers, staff) for each in page],
    }
    return render(request, "books/failures.html", context)
