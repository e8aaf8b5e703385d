"""The filter that lists a desk's offers. A loop in the template takes several times as long."""

from collections.abc import Iterable
from html import escape

from django import template
from django.utils.safestring import SafeString

from registers.common.translation import translated
from registers.desk.offers import Offer

register = template.Library()


@register.filter
def as_items(offers: Iterable[Offer]) -> SafeString:
    links = ((escape(each.url), escape(translated(each.title))) for each in offers)
    return SafeString("".join(f'<li><a href="{url}">{title}</a></li>' for url, title in links))
