"""One form for each step, used alike by the pages, the drills and the tests."""

from registers.forms import (  # noqa: F401 (importing them registers their forms)
    bring_forward,
    correction,
    exchange,
    instrument,
    late,
    recovery,
    running,
    section,
    suspension,
    ticket,
    trouble,
)
from registers.forms.base import STEP_FORMS, EntryForm

__all__ = ["STEP_FORMS", "EntryForm"]
