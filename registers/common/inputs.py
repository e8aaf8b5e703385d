"""The forms' renderer. It writes the usual inputs itself, at a fraction of the templates' cost."""

from html import escape
from typing import Any

from django.forms.renderers import DjangoTemplates
from django.http import HttpRequest
from django.utils.safestring import SafeData, SafeString

_INPUTS = {f"django/forms/widgets/{name}.html" for name in ("text", "hidden", "checkbox")}
_SELECT = "django/forms/widgets/select.html"


def _text(value: object) -> str:
    return str(value) if isinstance(value, SafeData) else escape(str(value))


def _attributes(widget: dict[str, Any], *own: str) -> str:
    written = [f' {name}="{_text(widget[name])}"' for name in own if widget[name] is not None]
    for name, value in widget["attrs"].items():
        if value is not False:
            written.append(f" {_text(name)}" + f'="{_text(value)}"' * (value is not True))
    return "".join(written)


def _select(widget: dict[str, Any]) -> str:
    options = "".join(
        f"\n  <option{_attributes(each, 'value')}>{_text(each['label'])}</option>\n"
        for _, group, _ in widget["optgroups"]
        for each in group
    )
    return f"<select{_attributes(widget, 'name')}>{options}\n</select>"


class Renderer(DjangoTemplates):
    def render(
        self, template_name: str, context: dict[str, Any], request: HttpRequest | None = None
    ) -> str:
        if template_name in _INPUTS:
            return SafeString(f"<input{_attributes(context['widget'], 'type', 'name', 'value')}>")
        if template_name == _SELECT and not any(
            name for name, *_ in context["widget"]["optgroups"]
        ):
            return SafeString(_select(context["widget"]))
        return super().render(template_name, context, request)
