"""Random walks over all the steps at once, with the real railway beside the books.

PLCR_WALKS=500 takes that many on each kind of section, and PLCR_FIRST_SEED names the first.
"""

import os
from collections import Counter

import pytest
from django.db import transaction

from tests.cast import pair
from tests.walk.railway import Broken
from tests.walk.walk import Walk

WALKS = int(os.environ.get("PLCR_WALKS", "6"))
FIRST_SEED = int(os.environ.get("PLCR_FIRST_SEED", "0"))


def take_walks(cast, seeds):
    accepted = Counter()
    for seed in seeds:
        with transaction.atomic():
            walk = Walk(cast, seed)
            try:
                walk.take()
            except Broken as broken:
                raise Broken(f"Seed {seed}: {broken}") from None
            transaction.set_rollback(True)
        accepted += walk.accepted
    return accepted


@pytest.mark.parametrize("lines", ["single", "double"])
@pytest.mark.parametrize("link", ["linked", "paired"])
def test_no_walk_finds_a_second_authority_a_silent_conflict_or_untrue_words(make_cast, link, lines):
    cast = make_cast(lines=lines)
    walks = WALKS if lines == "single" else WALKS // 3
    accepted = take_walks(
        pair(cast) if link == "paired" else cast, range(FIRST_SEED, FIRST_SEED + walks)
    )
    print(accepted.total(), "entries:", dict(accepted))
    assert accepted.total() > 10 * walks
