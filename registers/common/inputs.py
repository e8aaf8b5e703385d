"""The forms' renderer. It writes a plain input itself, which Django makes from three templates."""

from html import escape
from typing import Any

from django.forms.renderers import DjangoTemplates
from django.http import HttpRequest
from django.utils.safestring import SafeData, SafeString

_PLAIN = {f"django/forms/widgets/{name}.html" for name in ("text", "hidden", "checkbox")}


def _attribute(name: str, value: object) -> str:
    if value is True:
        return f" {escape(name)}"
    return f' {escape(name)}="{value if isinstance(value, SafeData) else escape(str(value))}"'


class Renderer(DjangoTemplates):
    def render(
        self, template_name: str, context: dict[str, Any], request: HttpRequest | None = None
    ) -> str:
        if template_name not in _PLAIN:
            return super().render(template_name, context, request)
        widget = context["widget"]
        own = [(name, widget[name]) for name in ("type", "name", "value")]
        written = [_attribute(name, value) for name, value in own if value is not None]
        written += [_attribute(*each) for each in widget["attrs"].items() if each[1] is not False]
        return SafeString(f"<input{''.join(written)}>")
