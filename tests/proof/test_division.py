"""The division's alarm, over every state that a paired search reaches."""

import pytest

from registers.rules import alarms
from registers.rules.context import RuleContext
from tests.proof import block_scenarios, block_search, lost_line_scenarios, lost_line_search
from tests.proof.world import NOW

SEARCHES = {
    scenario.name: (scenario, search)
    for listed, search in ((block_scenarios, block_search), (lost_line_scenarios, lost_line_search))
    for scenario in listed.SCENARIOS
}
# In these, both ends may grant, or something may leave with no authority.
WITH_A_CLASH = ["both ask", "trolley without leave"]
WITH_NONE = ["trolley", "line block", "behind a train", "wrong way", "still out", "messenger"]


@pytest.mark.parametrize("name", WITH_A_CLASH + WITH_NONE)
def test_one_end_being_ahead_of_the_other_is_never_an_alarm(name):
    scenario, search = SEARCHES[f"paired {name}"]
    sounded = any(
        alarms.two_things(RuleContext(scenario.layouts[0], *world.books, line, NOW))
        for world in search.explore(scenario).reached
        for line in scenario.lines
    )
    assert sounded == (name in WITH_A_CLASH)
