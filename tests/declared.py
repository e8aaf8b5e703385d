"""What a procedure's own test module tells the tests that must cover every step, check and field.

A module of `tests/procedures/` may set `DECLARED`, so that a new procedure needs no line in them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from tests import procedures

POINTLESS = "It only refuses an entry that would have nothing to act on."
INERT = "It leaves the book's state as it was."


@dataclass
class Declared:
    # Given a linked cast on paper, it takes each of the procedure's steps and leaves the line free.
    # Their queries are counted, and every column of the rows that they write is tampered with.
    take_steps: Callable = lambda cast: None
    # Its steps that the proof does not explore, each with the reason.
    not_explored: dict = field(default_factory=dict)
    # Its checks that no control of the proof switches off, each with the reason.
    no_control: dict = field(default_factory=dict)
    # Its fields of the state that the proof forgets, as {(struct, name): reason}.
    forgotten: dict = field(default_factory=dict)


@cache
def declared():
    names = (f"{procedures.__name__}.{each.name}" for each in iter_modules(procedures.__path__))
    return [module.DECLARED for module in map(import_module, names) if hasattr(module, "DECLARED")]


def gathered(table):
    """One of the tables of `Declared`, from every procedure."""
    return {key: why for each in declared() for key, why in getattr(each, table).items()}
