"""Filters that write times and numbers as the books do. An empty value stays empty."""

from django import template

from tickets import times, words

register = template.Library()
register.filter("hhmm", times.hhmm)
register.filter("ddmmyyyy", times.ddmmyyyy)


@register.filter
def in_words(number: int | str | None) -> str:
    return words.in_words(int(number)) if number else ""
