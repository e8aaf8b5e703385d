"""Keeps a form that could not be taken, while its sender signs in again. Nothing is entered."""

import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from django.contrib import messages
from django.http import HttpRequest
from django.urls import reverse
from django.utils.datastructures import MultiValueDict

from registers.accounts import once
from registers.journal import queries
from registers.journal.form_keys import key_of
from registers.models import Staff
from registers.rules.text import gettext_noop as _
from tickets.times import hhmm

_IN_SESSION = "kept"
_MOST_FORMS = 5
# Anyone can post while signed out, so what is stored is bounded. No real form comes near.
_MOST_CHARACTERS = 20_000
_LONGEST_ADDRESS = 2000
_MACHINERY = (
    *("csrfmiddlewaretoken", "key", "page", "lines", "means"),
    *("previewed", "upload", "mark", "hold", "step", "drawn", "seen"),
)
_PASSWORDS = {
    "signature": _("Password of the SM who signs"),
    "old_password": _("Old password"),
    "new_password1": _("New password"),
    "new_password2": _("New password, again"),
}
# With the form gone, a field has only its name. These are the ones that are typed most.
_NAMES = {
    str(words): words
    for words in (
        *(_("train"), _("description"), _("pn"), _("code"), _("time"), _("reason"), _("unit")),
        *(_("loco pilot"), _("other master"), _("certified by"), _("relief")),
    )
}


def can_keep(request: HttpRequest) -> bool:
    """Whether this is a small enough POST, from this site, to a page that needs a role.

    Another site must not be able to put words into a form, or to replace the session.
    """
    match = request.resolver_match
    # A public page has no role to say who may see what was typed.
    if request.method != "POST" or not isinstance(
        getattr(match and match.func, "permission", None), tuple
    ):
        return False
    own = f"{request.scheme}://{request.get_host()}"
    return (
        request.headers.get("Origin", own) == own
        and request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
        and len(request.POST.urlencode()) <= _MOST_CHARACTERS
    )


class SavedPost(NamedTuple):
    token: str
    address: str
    typed: dict[str, list[str]]
    # The fields that held a password or a file, neither of which is kept.
    passwords: Sequence[str] = ()
    files: Sequence[str] = ()


def is_password(name: str, value: object) -> bool:
    # The relief signs a handover with his password. In training it is a tick.
    return "password" in name or (name == "signature" and value != "on")


def password_label(name: str) -> str:
    return _PASSWORDS.get(name, _("Password"))


def keep(request: HttpRequest) -> str:
    """Saves the POST in the session, and returns the address that shows the form again.

    The values stay out of the address: one is a PN.
    """
    passwords = [name for name, value in request.POST.items() if is_password(name, value)]
    left_out = {"csrfmiddlewaretoken", *passwords}
    typed = {name: values for name, values in request.POST.lists() if name not in left_out}
    at_the_desk = request.resolver_match and request.resolver_match.url_name == "step"
    address = request.path if at_the_desk else request.get_full_path()[:_LONGEST_ADDRESS]
    form = SavedPost(secrets.token_urlsafe(9), address, typed, passwords, list(request.FILES))
    request.session[_IN_SESSION] = [*request.session.get(_IN_SESSION, []), list(form)][
        -_MOST_FORMS:
    ]
    return f"{request.path if at_the_desk else reverse('kept')}?kept={form.token}"


def named(request: HttpRequest) -> SavedPost | None:
    forms = (SavedPost(*each) for each in request.session.get(_IN_SESSION, []))
    return next((form for form in forms if form.token == request.GET.get("kept")), None)


def find(request: HttpRequest) -> MultiValueDict[str, str] | None:
    """The saved form's values, only at the address it was posted to, which names the station."""
    form = named(request)
    return MultiValueDict(form.typed) if form and form.address == request.path else None


def typed_values(data: Any) -> list[tuple[str, str]]:
    """What was typed into a form that cannot be drawn again, so that it is not lost."""
    typed = (
        (name.replace("_", " "), value)
        for name, value in data.items()
        if name not in _MACHINERY and value not in ("", "on")
    )
    return [(_NAMES.get(name, name), value) for name, value in typed]


def say_if_entered(request: HttpRequest) -> bool:
    """Tells the sender if this form was already entered, and returns whether it was.

    The first half of a double click may have been taken, and ended this sign-in.
    """
    key = key_of(request.POST.get("key")) if request.method == "POST" else None
    spent = queries.entry_with_key(key) if key else None
    if spent is None and not once.was_taken(request):
        return False
    made = msgspec.json.decode((spent and spent[1]) or "{}").get("detail", {}).get("made", {})
    messages.success(
        request, duty_changed(made) if "incoming" in made else _("That form was already entered.")
    )
    return True


def duty_changed(made: dict[str, Any]) -> str:
    incoming = Staff.objects.filter(username=made["incoming"]).first()
    at = hhmm(datetime.fromisoformat(made["time"]))
    name = incoming.name if incoming else made["incoming"]
    return _("Duty changed at {time}. {name} is on duty.", time=at, name=name)
