"""Context processors: the installation, and one-use keys for forms."""

import uuid
from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from registers.models import Installation


def installation(request: HttpRequest) -> dict[str, Any]:
    return {"installation": SimpleLazyObject(Installation.objects.first)}


def one_use_key(request: HttpRequest) -> dict[str, Any]:
    """Gives templates `new_key`, which they call so that each form gets a key of its own."""
    return {"new_key": uuid.uuid4}
