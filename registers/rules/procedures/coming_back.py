"""A train that goes in on line clear, and comes back (SR 4.62.10; BWM 3.7.3; Ann 1.9)."""

from collections.abc import Iterator

from registers.rules import passages, two_books
from registers.rules.context import NewFinding, Refusal, RuleContext, StepInput
from registers.rules.state import Outcome, SectionState
from registers.rules.text import gettext_noop as _


def return_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    far = ctx.linked_other_line
    if far is None or two_books.ending(ctx.line, far):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not entered that train {train} is back. The line stays held. Ask them "
            "where it is.",
            there=ctx.layout.there,
            train=ctx.passage.train,
        ),
    )


def come_back(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, Outcome.RETURNED)


def unplanned(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if ctx.passage.returns_by is None:
        yield NewFinding(
            "unplanned-return",
            _(
                "Train {train} came back, although its line clear was to go through.",
                train=ctx.passage.train,
            ),
        )
