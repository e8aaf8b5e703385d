import sys
from dataclasses import replace

import msgspec
import pytest

from registers.rules import passages
from registers.rules.context import Refusal
from registers.rules.state import Line, SectionState
from registers.rules.step import Step
from registers.rules.steps import STEPS
from tests.proof import block_search, fields, lost_line_scenarios, lost_line_search, moves, paired
from tests.proof.block_scenarios import SCENARIOS, SLOW
from tests.proof.configurations import CONFIGURATIONS, LARGE, NOT_EXPLORED, PASSAGE
from tests.proof.explore import Broken, check_turns, check_way_out, explore
from tests.proof.world import SETTLED, Configuration, World


def each_of(configurations, large):
    marks = {False: (), True: pytest.mark.slow}
    return [pytest.param(each, id=each.name, marks=marks[each in large]) for each in configurations]


def report(capsys, found):
    # Under xdist, only a worker's standard error reaches the terminal.
    with capsys.disabled():
        print(f"\nproof, {found.config.name}: {len(found.reached):,} states", file=sys.stderr)


def never_accepted(found):
    accepted = {name.removesuffix("_on_instrument") for name in found.accepted}
    return set(found.config.actions) - accepted


@pytest.mark.parametrize("config", each_of(CONFIGURATIONS, LARGE))
def test_two_trains_never_hold_one_line_and_there_is_always_a_way_out(config, capsys):
    found = explore(config)
    check_way_out(found)
    check_turns(found)

    on_paper = config.instrument == "none" or "suspend" in config.actions
    only_on_paper = set() if on_paper else {"open_inquiry", "open_reply", "refuse"}
    assert never_accepted(found) == only_on_paper & set(config.actions)
    report(capsys, found)


@pytest.mark.parametrize("config", each_of(paired.CONFIGURATIONS, paired.LARGE))
def test_paired_ends_never_send_two_trains_and_true_entries_always_free_the_line(config, capsys):
    found = paired.explore(config)
    check_way_out(found, paired.is_free)

    assert never_accepted(found) == set()
    assert any(paired.both_ask(world) for world in found.reached) == all(config.inquiries)
    assert any(world.misled for world in found.reached) == config.early_arrivals
    report(capsys, found)


@pytest.mark.parametrize("scenario", each_of(SCENARIOS, SLOW))
def test_a_block_holds_the_line_for_all_that_is_out_and_can_always_be_ended(scenario, capsys):
    found = block_search.explore(scenario)
    check_way_out(found, block_search.is_free)
    if scenario.link == "linked":
        block_search.check_desks(found)

    assert never_accepted(found) == set()
    report(capsys, found)


@pytest.mark.parametrize(
    "scenario", each_of(lost_line_scenarios.SCENARIOS, lost_line_scenarios.SLOW)
)
def test_on_a_lost_line_nothing_meets_and_all_that_ran_can_be_accounted_for(scenario, capsys):
    found = lost_line_search.explore(scenario)
    check_way_out(found, lost_line_search.is_free)
    if scenario.link == "linked":
        lost_line_search.check_desks(found)

    assert never_accepted(found) == set()
    report(capsys, found)


def test_every_step_is_explored_or_has_a_reason_not_to_be():
    every = (*CONFIGURATIONS, *paired.CONFIGURATIONS, *SCENARIOS, *lost_line_scenarios.SCENARIOS)
    explored = {action for config in every for action in config.actions}
    explored |= {"ask_on_instrument", "grant_on_instrument"}
    assert set(STEPS) - explored == set(NOT_EXPLORED)


def test_a_step_said_to_leave_the_state_alone_does():
    inert = [name for name, reason in NOT_EXPLORED.items() if "as it was" in reason]
    assert {STEPS[name].effect for name in inert} == {passages.nothing}


def test_every_field_of_the_state_is_kept_or_forgotten_and_not_both():
    for kind, kept in fields.KEPT.items():
        assert sorted([*kept, *fields.FORGOTTEN[kind]]) == sorted(kind.__struct_fields__)


@pytest.fixture
def held_for_ever():
    """A new field that holds the line, with a step that sets it and none that clears it."""
    line = msgspec.defstruct("Line", [("blocked", bool, False)], bases=(Line,))

    class Blockable(Configuration):
        def start(self):
            return World((SectionState((line("single", recent=SETTLED),)),) * 2)

    def block(ctx, entry):
        return ctx.book.with_line(msgspec.structs.replace(ctx.line, blocked=True))

    def not_blocked(ctx, entry):
        return Refusal("line-held", "Blocked.") if ctx.line.blocked else None

    opening = STEPS["open_inquiry"]
    table = STEPS | {
        "block": Step("block", "Block", block),
        "open_inquiry": replace(opening, checks=(not_blocked, *opening.checks)),
    }
    return line, lambda: check_way_out(explore(Blockable("blocked", (*PASSAGE, "block")), table))


def test_a_new_step_stops_the_search_until_it_is_told_how_to_try_it(held_for_ever, monkeypatch):
    line, search = held_for_ever
    monkeypatch.setitem(fields.KEPT, line, {*fields.KEPT[Line], "blocked"})
    with pytest.raises(AssertionError, match="a method for block"):
        search()


def test_a_new_field_stops_the_search_until_it_is_listed(held_for_ever, monkeypatch):
    monkeypatch.setattr(moves, "BLANK", {*moves.BLANK, "block"})
    with pytest.raises(AssertionError, match=r"List \['blocked'\] of Line"):
        held_for_ever[1]()


def test_a_new_way_to_hold_a_line_for_ever_is_a_dead_end(held_for_ever, monkeypatch):
    line, search = held_for_ever
    monkeypatch.setattr(moves, "BLANK", {*moves.BLANK, "block"})
    monkeypatch.setitem(fields.KEPT, line, {*fields.KEPT[Line], "blocked"})
    with pytest.raises(Broken, match="no true entries free the line"):
        search()
