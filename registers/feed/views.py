"""The feed's two routes. Every answer is JSON, and a session opens nothing."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import msgspec
from django import db
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from registers.accounts.access import View, public
from registers.feed import openapi, paging, tokens
from registers.feed.format import LARGEST_LIMIT, STATUS, USUAL_LIMIT, Code, Page, Refused

_HEADERS: dict[Code, dict[str, str]] = {
    "token-needed": {"WWW-Authenticate": 'Bearer realm="PLCR"'},
    "bad-token": {"WWW-Authenticate": 'Bearer realm="PLCR", error="invalid_token"'},
    "method-not-allowed": {"Allow": "GET, HEAD"},
    "unavailable": {"Retry-After": "5"},
}


def _json(answer: Any, **options: Any) -> HttpResponse:
    return HttpResponse(msgspec.json.encode(answer), "application/json", **options)


def _refusal(refused: Refused) -> HttpResponse:
    code = refused.problem.error
    return _json(refused.problem, status=STATUS[code], headers=_HEADERS.get(code))


def _as_json(answer: Callable[[HttpRequest], Any]) -> View:
    @csrf_exempt
    @never_cache
    @wraps(answer)
    def view(request: HttpRequest) -> HttpResponse:
        if request.method not in ("GET", "HEAD"):
            return _refusal(Refused("method-not-allowed", "The feed is only read. Use GET."))
        try:
            return _json(answer(request))
        except Refused as refused:
            return _refusal(refused)
        except (db.OperationalError, db.InterfaceError):
            words = "The database is away, busy or full. Ask again with the same cursor."
            return _refusal(Refused("unavailable", words))

    return view


def _require_token(request: HttpRequest) -> None:
    match request.headers.get("Authorization", "").split():
        case [scheme, secret] if scheme.lower() == "bearer":
            token = tokens.matching(secret)
        case _:
            raise Refused(
                "token-needed",
                "Send the header “Authorization: Bearer TOKEN”. `plcr token create` makes a token.",
            )
    if token is None:
        raise Refused("bad-token", "This installation has no such token.")
    if token.revoked_at:
        raise Refused("bad-token", "This token is revoked.")


def _limit(given: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", given) or int(given) == 0:
        raise Refused("bad-request", f"limit must be a whole number from 1 to {LARGEST_LIMIT}.")
    return min(int(given), LARGEST_LIMIT)


@_as_json
def movements(request: HttpRequest) -> Page:
    _require_token(request)
    for name, values in request.GET.lists():
        # A misspelt cursor would otherwise start the feed again, unnoticed.
        if name not in openapi.PARAMETERS:
            raise Refused("bad-request", f"There is no parameter {name!r:.40}. Use cursor, limit.")
        if len(values) > 1:
            raise Refused("bad-request", f"{name} is given more than once.")
    limit = _limit(request.GET.get("limit") or str(USUAL_LIMIT))
    return paging.page(request.GET.get("cursor", ""), limit)


# The roles that it opens for.
movements.permission = ()  # type: ignore[attr-defined]


@public
@_as_json
def description(request: HttpRequest) -> dict[str, Any]:
    return openapi.description()
