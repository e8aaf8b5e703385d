"""Finding the words of a page that are not in its language."""

import re
from html.parser import HTMLParser

from tests.cast import STATIONS

HINDI = {"Accept-Language": "hi-IN,hi;q=0.9,en;q=0.8"}
DEVANAGARI = re.compile(r"[\u0900-\u097f]|\\u09[0-7]")
# Names, keys, parts of rule references, and the descriptions that are typed in English.
NOT_OURS = re.compile(
    rf"{'|'.join(STATIONS.values())}|Ghanpur|Ippuguda|Sample( [A-Za-z]+)?|Enter|Alt|Caps Lock|Pango"
    "|Express|Passenger|Goods|Ann|ii"
)
_READ_OUT = ("aria-label", "title", "placeholder", "alt")
_FOR_SCRIPTS = ("data-title", "data-signed-out", "data-sign-in", "data-no-answer")
_NEVER_CLOSED = ("meta", "link", "input", "br", "option")


class _Runs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open, self.runs = [], []

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        language = attrs.get("lang") or (self.open[-1][1] if self.open else "")
        self.runs += [(language, attrs[name]) for name in _READ_OUT + _FOR_SCRIPTS if name in attrs]
        if tag not in _NEVER_CLOSED:
            self.open.append((tag, language))

    def handle_endtag(self, tag):
        if self.open and self.open[-1][0] == tag:
            self.open.pop()

    def handle_data(self, data):
        self.runs.append((self.open[-1][1] if self.open else "", data))


def runs(response):
    """Each run of text, with the language that the page says it is in."""
    parser = _Runs()
    parser.feed(response.text)
    return [(language, " ".join(text.split())) for language, text in parser.runs if text.strip()]


def language_of(response):
    return re.search('<html lang="(..)', response.text)[1]


def english_in(response, typed=()):
    """The runs of a Hindi page that have English words, and are not marked as English."""
    assert language_of(response) == "hi"
    found = set()
    for language, text in runs(response):
        rest = text
        for each in sorted(typed, key=len, reverse=True):
            rest = rest if NOT_OURS.fullmatch(each) else rest.replace(each, "")
        # Codes, form numbers and rule references have no two small letters together.
        if language == "hi" and re.search("[a-z]{2}", NOT_OURS.sub("", rest)):
            found.add(text)
    return found


def hindi_in(response):
    assert language_of(response) == "en"
    return {
        text for language, text in runs(response) if language != "hi" and DEVANAGARI.search(text)
    }
