"""Sentences that the forms, the register and the desk share, and the prescribed messages."""

from datetime import datetime

from registers.rules import terms
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import PastTrain


def ends(ctx: RuleContext, direction: str) -> tuple[str, str]:
    """The stations that a train in this direction leaves and reaches."""
    here, there = ctx.layout.here, ctx.layout.there
    return (here, there) if direction == ctx.layout.sends else (there, here)


def running_times(past: PastTrain) -> str:
    ended = "did not arrive complete, line cleared" if past.incomplete else "arrived"
    known = (("left", past.left_at), (ended, past.arrived_at))
    return ", ".join(f"{word} {clock_time(moment)}" for word, moment in known if moment)


def past_train(past: PastTrain) -> str:
    parts = (f"{past.train} {terms.DIRECTIONS[past.direction]}", f"PN {past.pn}")
    return ", ".join(filter(None, (*parts, running_times(past))))


def last_train(ctx: RuleContext) -> str:
    if not ctx.line.recent:
        return "None in this register"
    past = ctx.line.recent[-1]
    left, reached = ends(ctx, past.direction)
    words = f"{past.train} {terms.DIRECTIONS[past.direction]}, {left} to {reached}"
    return ", ".join(filter(None, (words, running_times(past))))


def on_lines(ctx: RuleContext, names: list[str]) -> str:
    if ctx.layout.lines == ("single",):
        return ""
    return f" on the {' and '.join(terms.LINES[name] for name in names)}"


def suspension_message(ctx: RuleContext, names: list[str], means: str) -> str:
    """BWM 8.5d."""
    return (
        f"Block instrument working is suspended{on_lines(ctx, names)} between {ctx.layout.here} and "
        f"{ctx.layout.there} Stations. Train signalling shall be done through {terms.MEANS[means]}."
    )


def acknowledgement(ctx: RuleContext, names: list[str], means: str, number: str) -> str:
    return f"Refer your message No. {number}. Understood {suspension_message(ctx, names, means)}"


def arrival_message(train: str, description: str, at: datetime) -> str:
    """BWM A 8.6b."""
    named = f"{train} {description}".strip()
    return f"Train {named} arrived here complete at {clock_time(at)} hrs."


def arrival_acknowledgement(train: str, description: str, at: datetime, number: str) -> str:
    named = f"{train} {description}".strip()
    return f"Your number {number}. Understood train {named} arrived at {clock_time(at)} hrs."


def spoken(code: str) -> str:
    return f"{code[:3]}\N{NO-BREAK SPACE}{code[3:]}"
