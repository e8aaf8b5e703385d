"""What every set-up form shares: its boxes, and saving it once."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

from registers.access import SignedIn, allow
from registers.forms.fields import Pick, Text
from registers.journal.scribe import Scribe
from registers.models import Entry, Role, Station
from registers.setup import changes

administrator = allow(Role.ADMINISTRATOR)


class SetUpForm(forms.Form):
    key = forms.UUIDField(
        widget=forms.HiddenInput,
        initial=uuid.uuid4,
        error_messages=dict.fromkeys(("required", "invalid"), "Open this page afresh."),
    )

    def __init__(self, request: SignedIn, row: Any = None) -> None:
        data = request.POST if request.method == "POST" else None
        super().__init__(data, label_suffix="", use_required_attribute=False)
        self.by, self.row = request.user, row
        if row:
            self.initial = {name: getattr(row, name) for name in self.fields if hasattr(row, name)}

    def values(self, *leaving_out: str) -> dict[str, Any]:
        return {k: v for k, v in self.cleaned_data.items() if k not in ("key", *leaving_out)}

    def write(self, scribe: Scribe) -> None:
        """Runs with the set-up locked, so this is where the rules are checked."""
        raise NotImplementedError

    def saved(self, kind: str) -> bool:
        """Also true for a form that was saved before, as by the first half of a double click."""
        if not self.is_valid():
            return False
        key = self.cleaned_data["key"]
        try:
            with changes.changing(kind, by=self.by, key=key) as scribe:
                if Entry.objects.filter(key=key).exists():
                    raise _SavedBefore
                self.write(scribe)
        except _SavedBefore:
            pass
        except ValidationError as error:
            for name, errors in error.update_error_dict({}).items():
                self.add_error(name if name in self.fields else None, errors)
        return not self.errors


class _SavedBefore(Exception):
    """Rolls back the journal entry that a second saving would add."""


@contextmanager
def errors_under(prefix: str) -> Iterator[None]:
    """For a form that holds two stations or two people, each under its own prefix."""
    try:
        yield
    except ValidationError as error:
        found = error.update_error_dict({}).items()
        raise ValidationError(
            {name if name == NON_FIELD_ERRORS else prefix + name: each for name, each in found}
        ) from error


class Choose(Pick):
    widget: Any = forms.RadioSelect
    default_error_messages = {"required": "Choose one."}


class Code(Text):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label, 20, **options)
        self.widget.attrs["class"] = "figures"

    def to_python(self, value: Any) -> str:
        return super().to_python(value).upper()


class ListedStation(Code):
    """Typed as a code, since thousands may be listed."""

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


def searched(request: SignedIn) -> str:
    return Text("").to_python(request.GET.get("q"))


def page_of(request: SignedIn, rows: QuerySet[Any], size: int = 50) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
