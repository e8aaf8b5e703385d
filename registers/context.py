from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from registers.models import Installation


def installation(request: HttpRequest) -> dict[str, Any]:
    return {"installation": SimpleLazyObject(Installation.objects.first)}
