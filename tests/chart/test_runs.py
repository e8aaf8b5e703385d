"""Finding the way through junctions and loops."""

from itertools import pairwise

import pytest
from django.http import QueryDict

from registers.chart.form import ChartForm
from registers.chart.runs import MOST_SECTIONS, Network
from registers.models import Section, Station


def network(*lines):
    stations = {code: Station(code=code, name=code) for line in lines for code in line}
    pairs = (pair for line in lines for pair in pairwise(line))
    return Network(Section(up_from=stations[a], up_to=stations[b]) for a, b in pairs)


def asked(railway, query):
    form = ChartForm(QueryDict(query), railway)
    if form.is_valid():
        return "".join(each.code for each in form.run.stations)
    return " ".join(error for errors in form.errors.values() for error in errors)


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("", "DGFEB"),
        ("first=A&last=H", "ABCDH"),
        ("first=A&last=H&via=F", "ABEFGDH"),
        ("first=A&last=H&via=H", "ABCDH"),
        ("first=B&last=B&via=C", "BCDGFEB"),
        ("first=A&last=A", "Choose two different stations."),
        ("first=A&last=Y", "No run of sections in your charge leads from A to Y."),
        ("first=A&last=C&via=Y", "leads from A to C by way of Y."),
        ("first=A&last=Q", "No section in your charge has that station."),
        ("day=31/02/2026", "There is no day 31"),
    ],
)
def test_the_way_is_the_shortest_unless_a_station_on_it_is_named(query, answer):
    assert answer in asked(network("ABCDH", "BEFGD", "XY"), query)


@pytest.mark.parametrize(
    "lines",
    [["ABCDH", "BEFGD"], ["ABCA"], ["ABCDB"], ["AB", "BC", "DB"], ["abcdefghijklmnopqrstuvwxyz01"]],
)
def test_the_ready_made_runs_have_every_section_once_and_open_as_offered(lines):
    railway = network(*lines)
    sections = [each for run in railway.runs for each in run.sections]
    assert len(sections) == len(set(sections)) == sum(len(line) - 1 for line in lines)
    for run in railway.runs:
        query = "&".join(f"{name}={code}" for name, code in run.query.items())
        assert asked(railway, query) == "".join(each.code for each in run.stations)


def test_too_long_a_run_is_refused_with_its_length():
    answer = asked(network("abcdefghijklmnopqrstuvwxyz"), "first=a&last=z")
    assert answer == f"That run has 25 sections, and a chart holds {MOST_SECTIONS}."
