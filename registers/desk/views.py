"""The station master's desk."""

from collections.abc import Callable
from datetime import datetime

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.datastructures import MultiValueDict
from django.utils.html import format_html

from registers import actions
from registers.accounts import access, saved_post
from registers.accounts.access import SignedIn, View, allow
from registers.accounts.language import LANGUAGES, in_chosen_language
from registers.accounts.messages import TO_SAY
from registers.accounts.saved_post import typed_values
from registers.actions.base_form import STEP_FORMS
from registers.actions.result import first_result
from registers.common.translation import translated
from registers.desk import restored_form
from registers.desk.active_form import ActiveForm
from registers.desk.line_status import LineStatus
from registers.desk.page import Desk
from registers.models import Role
from registers.rules.context import clock_time
from registers.rules.steps import STEPS
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

# A refused entry is an answer about how the line stands, not a fault.
REFUSED = 409
# Called after each entry. If that was accepted, it may give an address in place of the line's.
AfterEntry = Callable[[SignedIn, actions.Result], str]


def for_station_masters(view: View) -> View:
    return allow(Role.STATION_MASTER)(in_chosen_language(view))


@for_station_masters
def desk(request: SignedIn, here: str) -> HttpResponse:
    statuses = Desk(request.user, here).statuses
    if not statuses:
        return render(request, "desk/empty.html")
    return redirect(max(statuses, key=lambda status: status.urgency).url)


@for_station_masters
def line_page(request: SignedIn, here: str, there: str, line: str) -> HttpResponse:
    desk = Desk(request.user, here)
    return render(request, "desk/desk.html", desk.context(desk.status(there, line)))


@for_station_masters
def refresh(request: SignedIn, here: str, there: str, line: str) -> HttpResponse:
    desk = Desk(request.user, here)
    status = desk.status(there, line)
    if request.GET.get("seen") == desk.version:
        return HttpResponse(status=204)
    # The page keeps its language, even if another has since been chosen in another tab.
    drawn_in = request.GET.get("language", "")
    with translation.override(drawn_in if drawn_in in LANGUAGES else translation.get_language()):
        return render(request, "desk/refresh.html", {**desk.context(status), "oob": True})


@for_station_masters
def step_page(
    request: SignedIn, here: str, there: str, line: str, action: str, after_entry: AfterEntry
) -> HttpResponse:
    if action not in STEPS or not STEP_FORMS[action].has_page:
        raise Http404
    if request.method == "POST":
        return _submit(request, here, there, line, action, after_entry)
    desk = Desk(request.user, here)
    status = desk.status(there, line)
    if typed := saved_post.find(request):
        return _resume(request, desk, status, action, typed)
    form = actions.blank_form(status.snapshot, action, request.GET)
    if form is None:
        return redirect(status.url)
    return render(request, "desk/desk.html", desk.context(status, ActiveForm(form, pinned=True)))


def _resume(
    request: SignedIn, desk: Desk, status: LineStatus, action: str, typed: MultiValueDict[str, str]
) -> HttpResponse:
    if first := first_result([status.snapshot.register.id], typed.get("key")):
        if not first.accepted:
            return render(request, "desk/desk.html", {**desk.context(status), "refusal": first})
        _announce(request, action, first)
        return redirect(status.url)
    context = restored_form.context(desk, status, action, typed)
    if "refusal" not in context:
        messages.warning(request, _("Not entered yet. Check what you had typed, then press Enter."))
    return render(request, "desk/desk.html", context)


def _submit(
    request: SignedIn, here: str, there: str, line: str, action: str, after_entry: AfterEntry
) -> HttpResponse:
    register = access.register_between(request.user, here, there)
    if line not in register.layout.lines:
        raise Http404
    result = actions.enter(
        staff=request.user,
        register=register,
        line=line,
        action=action,
        data=request.POST,
    )
    if result.accepted:
        _announce(request, action, result)
        return redirect(after_entry(request, result) or reverse("line", args=(here, there, line)))
    after_entry(request, result)
    desk = Desk(request.user, here)
    active = ActiveForm(result.form, result, pinned=True) if result.form else None
    context = desk.context(desk.status(there, line), active)
    if active is None or not context["on_duty"]:
        context |= {"refusal": result, "typed": typed_values(request.POST)}
    return render(request, "desk/desk.html", context, status=REFUSED)


def _announce(request: SignedIn, action: str, result: actions.Result) -> None:
    def say(level: int, words: str, tag: str = "") -> None:
        messages.add_message(request, level, words, tag)

    made = result.made
    time = clock_time(datetime.fromisoformat(made["time"]))
    if result.repeated:
        say(
            messages.INFO,
            _("That form was already entered at {time}. Nothing was entered again.", time=time),
        )
    for title in filter(None, (result.title, made.get("followed_by"))):
        say(messages.SUCCESS, _("{step}: entered at {time}.", step=title, time=time))
    for warning in made.get("warnings", ()):
        # A finding may end in a typed reason, with no full stop.
        between = " " if warning.endswith((".", "?", "!", "”")) else ". "
        say(messages.WARNING, joined([warning, _("A supervisor will see this.")], between))
    if advice := made.get("advice"):
        say(messages.WARNING, advice)
    if (message := made.get("message")) and not STEP_FORMS[action].message_stays:
        say(
            messages.INFO,
            _(
                "Say: “Message number {number}. {text}”",
                number=message["number"],
                text=message["text"],
            ),
            TO_SAY,
        )
    if words := made.get("say"):
        say(messages.INFO, _("Say: “{words}”", words=words), TO_SAY)
    if paper := made.get("paper"):
        words = translated(
            _("Print {form} No. {number}", form=paper["form"], number=paper["number"])
        )
        link = '<a href="{}" target="_blank">{}</a>'
        say(messages.INFO, format_html(link, reverse("ticket", args=paper["route"]), words))
