"""The kinds of field that only the set-up uses."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from registers.common.fields import Pick, ShortText
from registers.models import Station


class Choose(Pick):
    widget: Any = forms.RadioSelect
    default_error_messages = {"required": "Choose one."}


class Code(ShortText):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label, 20, **options)
        self.widget.attrs["class"] = "figures"

    def to_python(self, value: Any) -> str:
        return super().to_python(value).upper()


class ListedStation(Code):
    """A field for a station, typed as its code since thousands may be listed."""

    def prepare_value(self, value: Any) -> Any:
        return value.code if isinstance(value, Station) else value

    def clean(self, value: Any) -> Station | None:
        if not (code := super().clean(value)):
            return None
        if station := Station.objects.filter(code=code).first():
            return station
        named = ", ".join(map(str, Station.objects.filter(name__istartswith=code)[:5]))
        advice = f"Type the code, as in {named}." if named else "Add it under Stations first."
        raise ValidationError(f"No station is listed with the code {code}. {advice}")
