"""Reads a PDF back, as a person would see it."""

import io

import pdfplumber

MM = 72 / 25.4


def pages(pdf):
    return pdfplumber.open(io.BytesIO(pdf)).pages


def level(page):
    """The characters, but for a mark set across the page."""
    return [char for char in page.chars if abs(char["matrix"][1]) < 0.01]


def across(page):
    return "".join(char["text"] for char in page.chars if abs(char["matrix"][1]) >= 0.01)


def squeezed(text):
    return "".join(text.split())


class Text:
    """Characters in reading order. `in` ignores spaces, since a line may break anywhere."""

    def __init__(self, chars):
        self.text = "".join(char["text"] for char in chars)

    def __contains__(self, words):
        return squeezed(words) in squeezed(self.text)

    def __repr__(self):
        return self.text


def text(page):
    return Text(level(page))


def struck(page):
    def crosses(line, char):
        middle = (char["x0"] + char["x1"]) / 2
        height = (char["bottom"] - line["top"]) / char["height"]
        return line["x0"] <= middle <= line["x1"] and 0.4 < height < 0.8

    lines = [line for line in page.lines if line["height"] < 0.1]
    return Text(char for char in level(page) if any(crosses(line, char) for line in lines))


def colour(thing):
    red, green, blue = thing["stroking_color" if thing.get("stroke") else "non_stroking_color"]
    if blue > max(red, green):
        return "blue"
    return "red" if red > max(green, blue) else "black"


def in_colour(page, name):
    return Text(char for char in level(page) if colour(char) == name)


def assert_nothing_is_clipped(page):
    chars = [char for char in level(page) if char["text"].strip()]
    assert min(char["x0"] for char in chars) > 14 * MM
    assert max(char["x1"] for char in chars) < page.width - 14 * MM
    assert max(char["bottom"] for char in chars) < page.height - 12 * MM


def longest(model, filler, but=()):
    """The longest text that each of a model's columns takes."""
    return {
        column.name: (filler * 200)[: column.max_length]
        for column in model._meta.fields
        if column.get_internal_type() == "CharField" and column.name not in but
    }
