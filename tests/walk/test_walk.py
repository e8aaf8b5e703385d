"""Random walks over all the steps at once, with the real railway beside the books.

PLCR_WALKS=500 takes that many on each kind of section, and PLCR_FIRST_SEED names the first.

After every entry, a walk checks that:

1. No ticket has been issued into a line that holds another train, or that is blocked.
2. Every conflict that a desk's server can see shows an alarm there.
3. The words to say give no line clear that does not stand, and no arrival that is struck through.
4. Every unit that is out is in both books, nothing else has the line with it, and no crew goes
   without its caution order.
5. All that is out in an interruption is in its sender's book, only a messenger meets a messenger,
   and the 30 minutes are kept. A wrong-way train has its spell at both ends.

At its end, true entries must be able to end every block and interruption. That, and points 1, 4
and 5, are not checked while PLCR claims nothing: on voice only; after a train has passed a signal
at danger, been wrongly cancelled as returned, or taken a ticket that was entered afterwards; after
anything has left without leave; or after a paired end has sent a messenger on an early arrival.
"""

import os
from collections import Counter

import pytest
from django.db import transaction

from tests.cast import pair
from tests.slow import slow_case
from tests.walk.railway import Broken
from tests.walk.walk import Walk

WALKS = int(os.environ.get("PLCR_WALKS", "6"))
FIRST_SEED = int(os.environ.get("PLCR_FIRST_SEED", "0"))


def take_walks(cast, seeds, loses=""):
    accepted = Counter()
    for seed in seeds:
        with transaction.atomic():
            walk = Walk(cast, seed, loses)
            try:
                walk.take()
            except Broken as broken:
                raise Broken(f"Seed {seed}: {broken}") from None
            transaction.set_rollback(True)
        accepted += walk.accepted
    return accepted


@pytest.mark.parametrize(
    ("link", "lines"),
    [
        ("linked", "single"),
        slow_case("linked", "double"),
        slow_case("paired", "single"),
        ("paired", "double"),
    ],
)
def test_no_walk_finds_a_second_authority_a_silent_conflict_or_untrue_words(make_cast, link, lines):
    cast = make_cast(lines=lines)
    walks = WALKS if lines == "single" else WALKS // 3
    accepted = take_walks(
        pair(cast) if link == "paired" else cast, range(FIRST_SEED, FIRST_SEED + walks)
    )
    print(accepted.total(), "entries:", dict(accepted))
    assert accepted.total() > 10 * walks


@pytest.mark.parametrize(
    ("lines", "loses", "reaches"),
    [
        ("single", "interrupt", "return_messenger"),
        ("double", "interrupt", "train_arrived"),
        ("double", "work_single_line", "issue"),
    ],
)
@pytest.mark.parametrize("link", ["linked", slow_case("paired")])
def test_no_walk_over_a_lost_line_finds_a_meeting_or_a_dead_end(
    make_cast, link, lines, loses, reaches
):
    cast, seeds = make_cast(lines=lines), range(FIRST_SEED, FIRST_SEED + max(WALKS // 6, 1))
    cast = pair(cast) if link == "paired" else cast
    accepted = take_walks(cast, seeds, loses)
    # A walk may spend itself on a block, and never lose the line.
    for seed in range(seeds.stop, seeds.stop + 10):
        accepted += Counter() if accepted[loses] else take_walks(cast, [seed], loses)
    print(accepted.total(), "entries:", dict(accepted))
    assert accepted[loses]
    # One walk alone may not get so far.
    assert accepted[reaches] or len(seeds) < 5
