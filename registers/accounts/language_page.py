"""The page of languages."""

from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache

from registers.accounts import language
from registers.accounts.access import public
from registers.models import Installation, Staff


def _owner(request: HttpRequest) -> Staff | None:
    """Whose choice this is, or None if it is the browser's. In training, people share accounts."""
    staff = request.user
    if isinstance(staff, Staff) and not Installation.objects.filter(training=True).exists():
        return staff
    return None


def _way_back(request: HttpRequest) -> str:
    address = request.POST.get("next") or request.headers.get("Referer", "")
    ours = url_has_allowed_host_and_scheme(address, {request.get_host()})
    # `redirect` would take a bare word for the name of a route.
    path = urlsplit(address).path if ours else ""
    return address if path.startswith("/") and path != request.path else reverse("home")


@public
@never_cache
@language.in_chosen_language
def choose(request: HttpRequest) -> HttpResponse:
    owner, code = _owner(request), request.POST.get("language")
    if code is not None and code in ("", *language.LANGUAGES):
        response = redirect(_way_back(request))
        if owner:
            Staff.objects.filter(id=owner.id).update(language=code)
        if not (owner and code):
            language.keep_in_browser(response, code)
        return response
    context = {
        "owner": owner,
        "languages": language.LANGUAGES,
        "chosen": language.own_choice(request) or language.browsers_choice(request),
        "next": _way_back(request),
        "unknown": request.method == "POST",
    }
    return render(request, "accounts/language.html", context)
