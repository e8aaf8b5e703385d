from datetime import UTC, date, datetime

import pytest
from django.template import Context, Template

from tickets.times import ddmmyyyy, hhmm
from tickets.words import in_words

SMALL = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen"
)
TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
VALUES = {word: n for n, word in enumerate(SMALL.split(), 1)}
VALUES |= {word: 10 * n for n, word in enumerate(TENS.split(), 2)}


def read_back(words):
    total = group = 0
    for word in words.lower().replace("-", " ").split():
        if word in ("hundred", "thousand"):
            total, group = total + group * (100 if word == "hundred" else 1000), 0
        elif word != "and":
            group += VALUES[word]
    return total + group


def test_every_private_number_reads_back_from_its_words():
    assert [read_back(in_words(n)) for n in range(1, 10000)] == list(range(1, 10000))
    assert in_words(1234) == "One thousand two hundred and thirty-four"


@pytest.mark.parametrize("number", [0, -1, 10000])
def test_only_a_private_number_is_put_in_words(number):
    with pytest.raises(ValueError, match="1 to 9999"):
        in_words(number)


def test_times_and_dates_are_indian_standard_time():
    moment = datetime(2026, 3, 9, 18, 35, tzinfo=UTC)
    assert (hhmm(moment), ddmmyyyy(moment)) == ("00 05", "10-03-2026")
    assert ddmmyyyy(date(2026, 3, 9)) == "09-03-2026"


def test_filters_leave_an_empty_column_empty():
    page = Template("{% load railway %}{{ x|hhmm }}{{ x|ddmmyyyy }}{{ x|in_words }}{{ y|hhmm }}")
    assert page.render(Context({"x": None})) == ""
