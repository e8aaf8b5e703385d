"""Inputs are written as Django's own templates write them."""

import pytest
from django import forms
from django.forms.renderers import DjangoTemplates

from registers.common.inputs import Renderer

TYPED = "\"><script>'&"


@pytest.mark.parametrize("value", [None, "", 0, 12345, True, False, TYPED, "रेल"])
@pytest.mark.parametrize(
    "kind", [forms.TextInput, forms.HiddenInput, forms.CheckboxInput, forms.Textarea]
)
def test_an_input_is_the_same_as_djangos(kind, value):
    widget = kind({"title": TYPED, "autofocus": True, "required": False, "maxlength": 1000})
    ours, djangos = (widget.render("pn", value, None, r) for r in (Renderer(), DjangoTemplates()))
    assert ours == djangos


@pytest.mark.parametrize("value", [None, "", 3, TYPED])
@pytest.mark.parametrize("more", [[], [("Others", [("a", "A")])]])
def test_a_list_of_choices_is_the_same_as_djangos(value, more):
    widget = forms.Select({"title": TYPED}, [("", "None"), (3, "Three"), (TYPED, TYPED), *more])
    ours, djangos = (widget.render("pn", value, None, r) for r in (Renderer(), DjangoTemplates()))
    assert ours == djangos
