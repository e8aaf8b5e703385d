"""Which language a page is in.

A page is in English unless its view is marked `in_chosen_language`, so none is ever half and half.
"""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.template.response import SimpleTemplateResponse
from django.utils import translation
from django.utils.cache import patch_vary_headers

from registers.models import Staff

LANGUAGES = dict(settings.LANGUAGES)
# The signed-in person's choice, for the pages that must not read the database.
_COPY = f"{settings.PLCR_COOKIES}-own-language"


def _known(code: str | None) -> str:
    return code if code in LANGUAGES else ""


def own_choice(request: HttpRequest) -> str:
    staff = getattr(request, "user", None)
    return _known(staff.language) if isinstance(staff, Staff) else ""


def browsers_choice(request: HttpRequest) -> str:
    """What was chosen at this browser with nobody signed in, or in training."""
    return _known(request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME))


def last_shown(request: HttpRequest) -> str:
    """The language of this browser's last translated page. It reads no database."""
    return _known(request.COOKIES.get(_COPY)) or translation.get_language_from_request(request)


def _keep(response: HttpResponseBase, cookie: str, code: str) -> None:
    if not code:
        return response.delete_cookie(cookie, samesite="Lax")
    year, secure = timedelta(days=365), settings.PLCR_HTTPS
    return response.set_cookie(cookie, code, year, secure=secure, httponly=True, samesite="Lax")


def keep_in_browser(response: HttpResponseBase, code: str) -> None:
    _keep(response, settings.LANGUAGE_COOKIE_NAME, code)


def in_chosen_language(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Draws the view's page in the person's own language, or else in the browser's."""

    @wraps(view)
    def translated_view(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        own = own_choice(request)
        with translation.override(own or translation.get_language_from_request(request)):
            response = view(request, *args, **kwargs)
            if isinstance(response, SimpleTemplateResponse):
                response.render()
        patch_vary_headers(response, ["Accept-Language"])
        if request.COOKIES.get(_COPY, "") != own:
            _keep(response, _COPY, own)
        return response

    return translated_view
