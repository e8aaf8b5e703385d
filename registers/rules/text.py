"""Words for people, which the records keep in English and the desk can translate."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

_SPELT, _LOWERED = "{number_in_words}", "{in_lower_case}"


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

    def translate_with(self, gettext: Callable[[str], str], spell: Callable[[int], str]) -> str:
        if self.template == _SPELT:
            return spell(int(str(self.params["number"])))
        params = {
            name: value.translate_with(gettext, spell) if isinstance(value, Text) else value
            for name, value in self.params.items()
        }
        if self.template == _LOWERED:
            return str(params["words"]).lower()
        return gettext(self.template).format_map(params)


def gettext_noop(template: str, /, **params: object) -> str:
    """Marks a whole sentence or label. Import it as `_`, so that `makemessages` finds it."""
    return Text(template, params)


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """`separator.join`, which leaves out empty parts, and keeps the rest translatable."""
    params = {f"part{index}": part for index, part in enumerate(parts) if part}
    return Text(separator.join(f"{{{name}}}" for name in params), params) if params else ""


def spelt(number: int, english: str) -> str:
    """A number in words, which each language spells in its own way."""
    return Text(_SPELT, {"number_in_words": english, "number": number})


def in_lower_case(words: str) -> str:
    return Text(_LOWERED, {"in_lower_case": words.lower(), "words": words})


def packed(words: object) -> Any:
    """As JSON can hold it, so that it is still translatable in a later request."""
    if not isinstance(words, Text):
        return str(words)
    return [words.template, {name: packed(value) for name, value in words.params.items()}]


def unpacked(kept: Any) -> str:
    if isinstance(kept, str):
        return kept
    template, params = kept
    return Text(template, {name: unpacked(value) for name, value in params.items()})
