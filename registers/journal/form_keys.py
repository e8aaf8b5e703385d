"""The one-use key that makes a form safe to send twice."""

import uuid
from typing import Any

from django import forms

from registers.journal import queries


class KeyedForm(forms.Form):
    key = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4, required=False)


def key_of(sent: Any) -> uuid.UUID | None:
    try:
        return uuid.UUID(str(sent))
    except ValueError:
        return None


def was_spent(sent: Any) -> bool:
    """Whether an accepted entry, in any journal, already bears this key."""
    key = key_of(sent)
    return key is not None and queries.entry_with_key(key) is not None
