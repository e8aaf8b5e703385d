"""Keeping one or two of a test's cases in the default run."""

import pytest


def slow_case(*values, **options):
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def slow_but(quick, cases):
    """The cases of one parameter, of which only those in `quick` run by default."""
    assert set(quick) <= set(cases)
    return [each if each in quick else slow_case(each) for each in cases]
