"""Sentences that the forms, the register and the desk share, and the prescribed messages."""

from datetime import datetime

from registers.rules import terms
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import PastTrain
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined, spelt
from tickets.words import in_words


def ends(ctx: RuleContext, direction: str) -> tuple[str, str]:
    """The stations that a train in this direction leaves and reaches."""
    here, there = ctx.layout.here, ctx.layout.there
    return (here, there) if direction == ctx.layout.sends else (there, here)


def running_times(past: PastTrain) -> str:
    parts = [_("left {time}", time=clock_time(past.left_at))] if past.left_at else []
    if past.arrived_at and past.incomplete:
        parts.append(
            _("did not arrive complete, line cleared {time}", time=clock_time(past.arrived_at))
        )
    elif past.arrived_at:
        parts.append(_("arrived {time}", time=clock_time(past.arrived_at)))
    return joined(parts, ", ")


def past_train(past: PastTrain) -> str:
    words = _(
        "{train} {direction}, PN {pn}",
        train=past.train,
        direction=terms.DIRECTIONS[past.direction],
        pn=past.pn,
    )
    return joined([words, running_times(past)], ", ")


def last_train(ctx: RuleContext) -> str:
    if not ctx.line.recent:
        return _("None in this register")
    past = ctx.line.recent[-1]
    left, reached = ends(ctx, past.direction)
    words = _(
        "{train} {direction}, {left} to {reached}",
        train=past.train,
        direction=terms.DIRECTIONS[past.direction],
        left=left,
        reached=reached,
    )
    return joined([words, running_times(past)], ", ")


def _line_list(names: list[str]) -> str:
    words, *others = (terms.LINES[name] for name in names)
    for other in others:
        words = _("{line} and {other_line}", line=words, other_line=other)
    return words


def on_lines(ctx: RuleContext, names: list[str]) -> str:
    """For the register's English: which lines, unless there is only the single line."""
    return "" if ctx.layout.lines == ("single",) else f" on the {_line_list(names)}"


def suspension_message(ctx: RuleContext, names: list[str], means: str) -> str:
    """The prescribed message of suspension (BWM 8.5d)."""
    params = {"here": ctx.layout.here, "there": ctx.layout.there}
    if ctx.layout.lines == ("single",):
        words = _(
            "Block instrument working is suspended between {here} and {there} Stations.", **params
        )
    else:
        words = _(
            "Block instrument working is suspended on the {lines} between {here} and {there} "
            "Stations.",
            lines=_line_list(names),
            **params,
        )
    return joined(
        [words, _("Train signalling shall be done through {means}.", means=terms.MEANS[means])]
    )


def resumption_message(ctx: RuleContext, names: list[str]) -> str:
    params = {"here": ctx.layout.here, "there": ctx.layout.there}
    if ctx.layout.lines == ("single",):
        return _(
            "Block instrument working is resumed between {here} and {there} Stations.", **params
        )
    return _(
        "Block instrument working is resumed on the {lines} between {here} and {there} Stations.",
        lines=_line_list(names),
        **params,
    )


def last_train_on(ctx: RuleContext, name: str) -> str:
    train = last_train(ctx.on(name))
    if ctx.layout.lines == ("single",):
        return _("Last train: {train}.", train=train)
    return _("Last train on the {line}: {train}.", line=terms.LINES[name], train=train)


def acknowledgement(ctx: RuleContext, names: list[str], means: str, number: str) -> str:
    return _(
        "Refer your message No. {number}. Understood {suspension_message}",
        number=number,
        suspension_message=suspension_message(ctx, names, means),
    )


def arrival_message(train: str, description: str, at: datetime) -> str:
    """The prescribed message for a train that the failure overtook (BWM A 8.6b)."""
    named = f"{train} {description}".strip()
    return _("Train {named} arrived here complete at {time} hrs.", named=named, time=clock_time(at))


def arrival_acknowledgement(train: str, description: str, at: datetime, number: str) -> str:
    named = f"{train} {description}".strip()
    return _(
        "Your number {number}. Understood train {named} arrived at {time} hrs.",
        number=number,
        named=named,
        time=clock_time(at),
    )


def with_full_stop(words: str) -> str:
    return _("{words}.", words=words)


def spoken(code: str) -> str:
    return f"{code[:3]}\N{NO-BREAK SPACE}{code[3:]}"


def with_code(words: str, code: str) -> str:
    return joined([words, _("Check code {code}.", code=spoken(code)) if code else ""])


def pn_in_words(pn: int) -> str:
    return spelt(pn, in_words(pn).lower())


def private_number(pn: int | None) -> str:
    return _("Private number {pn}, {words}.", pn=pn, words=pn_in_words(pn)) if pn else ""


def reason(stored: str) -> str:
    return _("Reason: {reason}.", reason=terms.as_shown(stored)) if stored else ""
