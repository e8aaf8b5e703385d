"""The Hindi catalogue is whole, and keeps what a translation must not change."""

import re
import shutil
from collections import Counter

import polib
import pytest

from registers.common.hindi_numbers import in_hindi
from scripts import catalogue

ENTRIES = catalogue.read()
PLACEHOLDER = r"\{[^{}]*\}|%\(\w+\)s|[{}%]"
KEPT = {
    "placeholder": PLACEHOLDER,
    "tag": r'<[^>]*>|[<>"]',
    "form number": r"T/[A-Z]? ?\d+(?:\(\w+\))?|T/[A-Z]",
    "rule reference": r"\b(?:GR|SR|BWM|Ann)\b(?: [A-Z]\b)?(?: \d[\d.]*\w*\b)?",
    "figure": r"\d+(?:[./]\d+)*[a-z]?",
}


def changed(kind, english, hindi):
    if kind != "placeholder":
        english, hindi = (re.sub(PLACEHOLDER, "", each) for each in (english, hindi))
    # A sentence may name a station once where the other names it twice.
    count = set if kind == "placeholder" else Counter
    return count(re.findall(KEPT[kind], english)) != count(re.findall(KEPT[kind], hindi))


@pytest.mark.skipif(not shutil.which("xgettext"), reason="GNU gettext is absent")
def test_it_has_every_marked_string_and_no_other():
    marked, held = catalogue.marked(), {entry.msgid for entry in ENTRIES}
    assert (marked - held, held - marked) == (set(), set()), "Run python -m scripts.catalogue"


def test_no_string_is_empty_fuzzy_or_obsolete():
    assert [
        each.msgid for each in ENTRIES if not each.translated() or not each.msgstr.strip()
    ] == []


@pytest.mark.parametrize("kind", KEPT)
def test_a_translation_loses_adds_and_changes_no(kind):
    assert [(e.msgid, e.msgstr) for e in ENTRIES if changed(kind, e.msgid, e.msgstr)] == []


@pytest.mark.parametrize(
    ("kind", "english", "hindi"),
    [
        ("placeholder", "Train {train}", "गाड़ी"),
        ("placeholder", "Train {train}", "गाड़ी {train} {there}"),
        ("placeholder", "At %(there)s", "%(there) पर"),
        ("tag", "<strong>No</strong>", "<strong>नहीं"),
        ("form number", "T/C 602", "T/D 602"),
        ("rule reference", "(GR 6.04)", "(SR 6.04)"),
        ("figure", "30 minutes", "20 मिनट"),
        ("figure", "30 minutes", "३० मिनट"),
    ],
)
def test_each_such_slip_is_seen(kind, english, hindi):
    assert changed(kind, english, hindi)


def test_the_compiled_catalogue_is_not_stale():
    compiled = polib.mofile(str((catalogue.ROOT / catalogue.CATALOGUE).with_suffix(".mo")))
    assert {e.msgid: e.msgstr for e in compiled} == {e.msgid: e.msgstr for e in ENTRIES}


def test_it_says_that_it_is_model_made_and_names_nobody():
    assert "model-made, and no railway has reviewed it" in ENTRIES.header
    assert "Last-Translator" not in ENTRIES.metadata
    assert not any(entry.occurrences for entry in ENTRIES)


def test_no_two_private_numbers_are_spelt_alike():
    assert len({in_hindi(number) for number in range(10_000)}) == 10_000
    assert [in_hindi(number) for number in (0, 25, 79, 100, 4721, 9099)] == [
        *("शून्य", "पच्चीस", "उन्यासी", "एक सौ", "चार हज़ार सात सौ इक्कीस", "नौ हज़ार निन्यानवे")
    ]
