"""Showing marked words in the active language. Records never pass through here."""

import re
from typing import Any

from django import forms
from django.utils.translation import get_language, gettext

from registers.common.hindi_numbers import in_hindi
from registers.rules.text import Text
from registers.rules.text import gettext_noop as _

# Hindi's full stop is an upright stroke, which after a train's number or a PN reads as a 1.
_DANDA_AFTER_FIGURE = re.compile("(?<=[0-9])।")
_SPELLERS = {"hi": in_hindi}
# By the codes of Django's own errors, whose Hindi is partly missing and is not the desk's.
_DJANGO_ERRORS = {
    "required": _("Fill this in."),
    "invalid": _("This cannot be read. Open the page afresh."),
    "invalid_list": _("Select a valid choice from the list."),
    "invalid_choice": _("Select a valid choice from the list."),
    "null_characters_not_allowed": _("This has a character that cannot be kept. Type it again."),
    "password_too_short": _("This password is too short."),
    "password_too_similar": _("This password is too like your name or your username."),
    "password_too_common": _("This password is too common."),
    "password_entirely_numeric": _("This password is all digits."),
}


def in_english() -> bool:
    return (get_language() or "en").startswith("en")


def translated(words: Any) -> Any:
    """Marked words in the active language. Anything else, such as what was typed, is as it was."""
    if in_english() or not isinstance(words, Text):
        return words
    return _DANDA_AFTER_FIGURE.sub(".", words.translate_with(gettext, _SPELLERS[get_language()]))


def _reworded(error: forms.ValidationError) -> forms.ValidationError:
    words = error.message
    if error.code == "max_length" and error.params:
        words = _(
            "Type at most {most} characters. This has {count}.",
            most=error.params["limit_value"],
            count=error.params["show_value"],
        )
    elif not isinstance(words, Text):
        words = _DJANGO_ERRORS.get(error.code or "", words)
    return (
        forms.ValidationError(translated(words), error.code) if isinstance(words, Text) else error
    )


class TranslatedForm(forms.Form):
    """A form whose errors are translated. A subclass calls `translate_fields` once it has them."""

    def translate_fields(self) -> None:
        for field in () if in_english() else self.fields.values():
            field.label, field.help_text = translated(field.label), translated(field.help_text)
            if isinstance(field, forms.ChoiceField):
                field.choices = [(value, translated(words)) for value, words in field.choices]  # type: ignore[union-attr,misc]

    def add_error(self, field: str | None, error: Any) -> None:
        if not in_english():
            error = [_reworded(each) for each in forms.ValidationError(error).error_list]
        super().add_error(field, error)
