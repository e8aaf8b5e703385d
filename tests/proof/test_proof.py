import sys

import pytest

from registers.rules import passage_effects
from registers.rules.steps import STEPS
from tests.proof import paired
from tests.proof.configurations import CONFIGURATIONS, INSTRUMENT, NOT_EXPLORED
from tests.proof.explore import check_turns, check_way_out, explore


@pytest.mark.parametrize("config", CONFIGURATIONS, ids=lambda config: config.name)
def test_two_trains_never_hold_one_line_and_there_is_always_a_way_out(config, capsys):
    found = explore(config)
    check_way_out(found)
    check_turns(found)

    never = set(config.actions) - {name.removesuffix("_on_instrument") for name in found.accepted}
    assert never == ({"open_inquiry", "open_reply", "refuse"} if config is INSTRUMENT else set())
    # Under xdist, only a worker's standard error reaches the terminal.
    with capsys.disabled():
        print(f"\nproof, {config.name}: {len(found.reached):,} states", file=sys.stderr)


def test_paired_ends_never_send_two_trains_and_true_entries_always_free_the_line(capsys):
    found = paired.explore()
    check_way_out(found, paired.is_free)

    assert found.accepted == set(paired.PAIRED.actions)
    assert any(paired.both_ask(world) for world in found.reached)
    assert max(sum("arrived" in code for code in world.shown) for world in found.reached) == 4
    with capsys.disabled():
        print(f"\nproof, paired: {len(found.reached):,} states", file=sys.stderr)


def test_every_step_is_explored_or_has_a_reason_not_to_be():
    explored = {action for config in CONFIGURATIONS for action in config.actions}
    explored |= {"ask_on_instrument", "grant_on_instrument"}
    assert set(STEPS) - explored == set(NOT_EXPLORED)


def test_a_step_said_to_leave_the_state_alone_does():
    inert = [name for name, reason in NOT_EXPLORED.items() if "as it was" in reason]
    assert {STEPS[name].effect for name in inert} == {passage_effects.nothing}
