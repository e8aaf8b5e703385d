"""A signed-in browser, which calls the WSGI application directly or a server over HTTP."""

from collections.abc import Mapping
from functools import cache
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.middleware.csrf import CSRF_SECRET_LENGTH
from django.test import Client, RequestFactory
from django.utils.crypto import get_random_string

from benchmarks.scratch import HOST
from registers.models import Staff

FORM_TYPE = "application/x-www-form-urlencoded"


@cache
def _application() -> WSGIHandler:
    return WSGIHandler()


def call(method: str, url: str, body: bytes, kind: str, cookie: str = "") -> tuple[int, bytes, str]:
    """The status, content and location of the WSGI application's answer."""
    headers = {"Cookie": cookie, "Host": HOST}
    request = RequestFactory().generic(method, url, body, kind, headers=headers)
    response: Any = _application()(request.environ, lambda *_: len)
    answer = response.status_code, b"".join(response), response.get("Location", "")
    response.close()
    return answer


class SignedInClient:
    """A client with one person's session.

    Any answer but the expected one raises, so that a refusal is never timed as an entry.
    """

    def __init__(self, staff: Staff) -> None:
        client = Client()
        client.force_login(staff)
        self.token = get_random_string(CSRF_SECRET_LENGTH)
        session = client.cookies[settings.SESSION_COOKIE_NAME]
        self.cookie = f"{session.key}={session.value}; {settings.CSRF_COOKIE_NAME}={self.token}"
        self.connection: HTTPConnection | None = None

    def connect(self, port: int) -> None:
        if self.connection:
            self.connection.close()
        self.connection = HTTPConnection(HOST, port, timeout=300)

    def get(self, url: str, expect: int = 200) -> bytes:
        return self._ask("GET", url, "", expect)

    def post(self, url: str, form: Mapping[str, Any]) -> None:
        body = urlencode({**form, "csrfmiddlewaretoken": self.token}, doseq=True)
        self._ask("POST", url, body, expect=302)

    def _ask(self, method: str, url: str, body: str, expect: int) -> bytes:
        if self.connection:
            headers = {"Cookie": self.cookie, "Content-Type": FORM_TYPE}
            self.connection.request(method, url, body.encode(), headers)
            answer = self.connection.getresponse()
            status, content, to = answer.status, answer.read(), answer.getheader("Location", "")
        else:
            status, content, to = call(method, url, body.encode(), FORM_TYPE, self.cookie)
        if status != expect or "sign-in" in to:
            raise RuntimeError(f"{method} {url} was answered {status} {to}")
        return content
