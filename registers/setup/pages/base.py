"""What every set-up form shares: who may use it, and saving it once."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from registers.accounts.access import SignedIn, allow
from registers.journal import chain
from registers.journal.writer import JournalWriter
from registers.models import Entry, Role
from registers.network import changes

administrator = allow(Role.ADMINISTRATOR)
_MACHINERY = ("key", "drawn")
STALE = "Somebody changed this meanwhile. It now shows as it stands. Check it, and save again."


class SetUpForm(forms.Form):
    key = forms.UUIDField(
        widget=forms.HiddenInput,
        initial=uuid.uuid4,
        error_messages=dict.fromkeys(("required", "invalid"), "Open this page afresh."),
    )
    # A digest of each field as the page was drawn, to notice what somebody else has since changed.
    drawn = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, request: SignedIn, row: Any = None) -> None:
        data = request.POST if request.method == "POST" else None
        super().__init__(data, label_suffix="", use_required_attribute=False)
        self.by, self.row = request.user, row
        if row:
            self.initial = {name: getattr(row, name) for name in self.fields if hasattr(row, name)}

        self.fields["drawn"].initial = lambda: " ".join(self._digests().values())

    def values(self, *leaving_out: str) -> dict[str, Any]:
        left_out = (*_MACHINERY, *leaving_out)
        return {k: v for k, v in self.cleaned_data.items() if k not in left_out}

    def _stored(self, name: str) -> Any:
        field = self.fields[name]
        return field.prepare_value(self.get_initial_for_field(field, name))

    def _digests(self) -> dict[str, str]:
        names = [name for name in self.fields if name not in _MACHINERY] if self.row else []
        return {name: chain.digest(f"{name} {self._stored(name) or ''}")[:8] for name in names}

    def _refuse_if_stale(self) -> None:
        """Puts what has changed into the form, and leaves the rest as it was typed."""
        drawn, digests = self.cleaned_data["drawn"].split(), self._digests()
        stale = [name for name, digest in digests.items() if drawn and digest not in drawn]
        if not stale:
            return
        self.data = data = self.data.copy()  # type: ignore[attr-defined]
        data["drawn"] = " ".join(digests.values())
        for name in stale:
            value = self._stored(name)
            values = value if isinstance(value, list) else ["on" if value is True else value]
            data.setlist(name, [str(each) for each in values if each])
        raise ValidationError(dict.fromkeys(stale, STALE))

    def write(self, writer: JournalWriter) -> None:
        """Makes the form's changes. The set-up is locked, so the rules are checked here."""
        raise NotImplementedError

    def saved(self, kind: str) -> bool:
        """Saves the form, and returns whether it is saved.

        It is also true for a form that was saved before, as by the first half of a double click.
        """
        if not self.is_valid():
            return False
        key = self.cleaned_data["key"]
        try:
            with changes.changing(kind, by=self.by, key=key) as writer:
                if Entry.objects.filter(key=key).exists():
                    raise _SavedBefore
                self._refuse_if_stale()
                self.write(writer)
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
