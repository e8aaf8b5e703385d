"""The filters that show the rules' and the desk's words in the active language."""

from django import template
from django.utils.html import format_html
from django.utils.translation import get_language

from registers.common.translation import in_english, translated
from registers.rules.wording import with_full_stop

register = template.Library()
register.filter("translated", translated)


@register.filter
def sentence(words: str) -> str:
    """Translated, with the language's own full stop."""
    return str(translated(with_full_stop(words)))


@register.filter
def in_both(words: str, frame: str = "{}") -> str:
    """Words for the telephone. The other end may speak either language, so English stays too."""
    english = format_html(frame, words)
    if in_english():
        return english
    return format_html(
        '<span lang="{}">{}</span> <span lang="en" class="english">{}</span>',
        get_language(),
        format_html(frame, translated(words)),
        english,
    )
