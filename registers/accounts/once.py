"""Answering the second half of a double click as the first was answered.

It is for forms whose key goes into no journal. An answer may hold one-time passwords, so it is
kept for a few seconds, in this server's memory alone.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakValueDictionary

from django.core.cache.backends.locmem import LocMemCache
from django.http import HttpRequest, HttpResponseBase
from django.utils.crypto import salted_hmac

from registers.journal.form_keys import key_of

_answers = LocMemCache("answered-once", {"TIMEOUT": 20})
_turns: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_taking_a_turn = threading.Lock()


def _name(request: HttpRequest) -> str:
    """A digest of this POST's path and values, or "" if it has files or no key.

    The key alone is not enough: a form that is mended and sent again has the same one.
    """
    if request.method != "POST" or request.FILES or not key_of(request.POST.get("key")):
        return ""
    sent = sorted(each for each in request.POST.lists() if each[0] != "csrfmiddlewaretoken")
    return salted_hmac(__name__, ascii((request.path, sent))).hexdigest()


def was_taken(request: HttpRequest) -> bool:
    _, response = _answers.get(_name(request), (None, None))
    return response is not None and response.status_code == 302


def once(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def answered_once(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not (name := _name(request)):
            return view(request, *args, **kwargs)
        with _taking_a_turn:
            turn = _turns.setdefault(name, threading.Semaphore())
        with turn:
            sender, first = _answers.get(name, (None, None))
            if isinstance(first, HttpResponseBase) and sender == request.user.pk:
                return first
            response = view(request, *args, **kwargs)
            _answers.set(name, (request.user.pk, response))
            return response

    return answered_once
