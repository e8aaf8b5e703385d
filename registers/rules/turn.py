"""What the desk is told of a line's next step."""

from msgspec import Struct


class NextStep(Struct, frozen=True):
    # The step to take, or "" while there is nothing to do but wait.
    step: str = ""
    # What is waited for, as a sentence.
    waiting: str = ""
    # False for a step that is merely open to an idle desk.
    due: bool = True
    # The block and the unit that it is about, if any.
    about: str = ""
    unit: str = ""


def wait(words: str) -> NextStep:
    return NextStep(waiting=words, due=False)
