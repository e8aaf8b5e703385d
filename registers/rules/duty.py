"""Who may write, and when the books may change hands (BWM 2.6d, 2.7)."""

from collections.abc import Iterable

from registers.rules import holds
from registers.rules.context import Refusal, RuleContext
from registers.rules.state import IN_SECTION
from registers.rules.text import gettext_noop as _


def not_on_duty(on_duty: str) -> Refusal:
    message = _("Nobody is on duty, and only the SM on duty writes (BWM 2.6d). Take over first.")
    if on_duty:
        message = _(
            "{name} is on duty, and only the SM on duty writes (BWM 2.6d). Take over first.",
            name=on_duty,
        )
    return Refusal("not-on-duty", message)


def unfinished(lines: Iterable[RuleContext]) -> list[holds.LineHold]:
    """Open passages whose train is not in the section. A handover waits for these."""
    open_ = (hold for ctx in lines for hold in holds.holds(ctx, holds.OwnPassage))
    return [hold for hold in open_ if hold.ctx.passage.stage not in IN_SECTION]


def handover_obstacle(lines: Iterable[RuleContext], *, signed: bool, reason: str) -> Refusal | None:
    if reason:
        return None
    for hold in unfinished(lines):
        return Refusal(
            hold.code,
            _(
                "The {line} to {there} is held. {why} The SM who began it finishes it (BWM 2.7a). "
                "{way_out} Otherwise give a reason for handing over now.",
                line=hold.ctx.line_words,
                there=hold.ctx.layout.there,
                why=hold.why,
                way_out=hold.way_out,
            ),
        )
    if signed:
        return None
    return Refusal(
        "not-signed",
        _(
            "Both station masters sign a handover (BWM 2.7b). If the outgoing one has gone, give "
            "the reason instead."
        ),
    )
