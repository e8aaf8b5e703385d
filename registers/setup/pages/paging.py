"""The search and the page that a list was asked for."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

from registers.accounts.access import SignedIn
from registers.common.fields import ShortText


def searched(request: SignedIn) -> str:
    return ShortText("").to_python(request.GET.get("q"))


def page_of(request: SignedIn, rows: QuerySet[Any], size: int = 50) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
