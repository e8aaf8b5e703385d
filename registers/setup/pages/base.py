"""What every set-up form shares: who may use it, and saving it once."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from registers.access import SignedIn, allow
from registers.journal.scribe import Scribe
from registers.models import Entry, Role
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
