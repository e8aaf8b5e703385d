"""What can be rehearsed."""

from typing import NamedTuple

TRAIN, IMPORTANT_TRAIN = "17058", "12723"


class Scenario(NamedTuple):
    title: str
    about: str
    sends: bool = False
    receives: bool = False
    # The other end's number comes through wrongly, until an entry has met this refusal.
    misheard_until: str = ""


SCENARIOS = {
    "send": Scenario("Send a train", "From the inquiry to the arrival.", sends=True),
    "receive": Scenario("Receive a train", "From the reply to the arrival.", receives=True),
    "misheard-pn": Scenario(
        "A misheard private number",
        "You send a train over a bad telephone line.",
        sends=True,
        misheard_until="pn-mismatch",
    ),
    "misheard-train": Scenario(
        "A misheard train number",
        "You receive a train over a bad telephone line.",
        receives=True,
        misheard_until="train-mismatch",
    ),
    "cancellation": Scenario(
        "A cancellation", "The engine fails after you have issued the ticket.", sends=True
    ),
    "counter-inquiry": Scenario(
        "A counter inquiry", "The other end has a more important train.", sends=True, receives=True
    ),
}
