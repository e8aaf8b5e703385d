"""Django's error pages, in the reader's language."""

from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views import defaults

from registers.accounts import language

forbidden = language.in_chosen_language(defaults.permission_denied)
not_found = language.in_chosen_language(defaults.page_not_found)


def server_error(request: HttpRequest) -> HttpResponse:
    with translation.override(language.last_shown(request)):
        return defaults.server_error(request)
