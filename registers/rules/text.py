"""Words for people, which the records keep in English and the desk can translate."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any


class Text(str):
    """English words that remember the template and the values that they were made from.

    Adding to one, or changing its case, gives a plain string that cannot be translated.
    """

    template: str
    params: Mapping[str, object]

    def __new__(cls, template: str, params: Mapping[str, object]) -> "Text":
        text = super().__new__(cls, template.format_map(params))
        text.template, text.params = template, params
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.template, self.params)

    def translate_with(self, gettext: Callable[[str], str]) -> str:
        params = {
            name: value.translate_with(gettext) if isinstance(value, Text) else value
            for name, value in self.params.items()
        }
        return gettext(self.template).format_map(params)


def gettext_noop(template: str, /, **params: object) -> str:
    """Marks a whole sentence or label. Import it as `_`, so that `makemessages` finds it."""
    return Text(template, params)


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """`separator.join`, which leaves out empty parts, and keeps the rest translatable."""
    params = {f"part{index}": part for index, part in enumerate(parts) if part}
    return Text(separator.join(f"{{{name}}}" for name in params), params) if params else ""
