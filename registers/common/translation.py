"""Showing marked words in the active language. Records never pass through here."""

from typing import Any

from django import forms
from django.utils.translation import get_language, gettext

from registers.rules.text import Text


def _in_english() -> bool:
    return (get_language() or "en").startswith("en")


def translated(words: Any) -> Any:
    """Marked words in the active language. Anything else, such as what was typed, is as it was."""
    return words.translate_with(gettext) if isinstance(words, Text) and not _in_english() else words


class TranslatedForm(forms.Form):
    """A form whose errors are translated. A subclass calls `translate_fields` once it has them."""

    def translate_fields(self) -> None:
        for field in () if _in_english() else self.fields.values():
            field.label, field.help_text = translated(field.label), translated(field.help_text)
            if isinstance(field, forms.ChoiceField):
                field.choices = [(value, translated(words)) for value, words in field.choices]  # type: ignore[union-attr,misc]

    def add_error(self, field: str | None, error: Any) -> None:
        error = forms.ValidationError(error)
        for each in error.error_list:
            each.message = translated(each.message)
        super().add_error(field, error)
