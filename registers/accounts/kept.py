"""Keeps a desk form that could not be taken, while its SM signs in again. Nothing is entered."""

import secrets

from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict

_IN_SESSION = "kept"
_MOST_FORMS = 5
# Anyone can post while signed out, so what is stored is bounded. No real form comes near.
_MOST_CHARACTERS = 20_000


def can_keep(request: HttpRequest) -> bool:
    """Another site must not be able to put words into a form, or to replace the session."""
    match = request.resolver_match
    if request.method != "POST" or match is None or match.url_name != "step":
        return False
    own = f"{request.scheme}://{request.get_host()}"
    return (
        request.headers.get("Origin", own) == own
        and request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
        and len(request.POST.urlencode()) <= _MOST_CHARACTERS
    )


def keep(request: HttpRequest) -> str:
    """Returns the address that shows the form again. The values stay out of it: one is a PN."""
    typed = {name: values for name, values in request.POST.lists() if name != "csrfmiddlewaretoken"}
    token = secrets.token_urlsafe(9)
    forms = [*request.session.get(_IN_SESSION, []), [token, request.path, typed]]
    request.session[_IN_SESSION] = forms[-_MOST_FORMS:]
    return f"{request.path}?kept={token}"


def find(request: HttpRequest) -> MultiValueDict[str, str] | None:
    """Only at the address it was posted to, which names the station."""
    for token, path, typed in request.session.get(_IN_SESSION, []):
        if token == request.GET.get("kept") and path == request.path:
            return MultiValueDict(typed)
    return None
