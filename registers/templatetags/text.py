"""The filter that shows the rules' and the desk's words in the active language."""

from django import template

from registers.common.translation import translated

register = template.Library()
register.filter("translated", translated)
