"""Who may write, and when the books may change hands (BWM 2.6d, 2.7)."""

from collections.abc import Iterable

from registers.rules import holding
from registers.rules.context import Refusal, RuleContext
from registers.rules.state import IN_SECTION


def not_on_duty(on_duty: str) -> Refusal:
    who = f"{on_duty} is on duty" if on_duty else "Nobody is on duty"
    return Refusal(
        "not-on-duty", f"{who}, and only the SM on duty writes (BWM 2.6d). Take over first."
    )


def unfinished(lines: Iterable[RuleContext]) -> list[RuleContext]:
    """Open passages whose train is not in the section. A handover waits for these."""
    return [ctx for ctx in lines if ctx.line.passage and ctx.line.passage.stage not in IN_SECTION]


def handover_obstacle(lines: Iterable[RuleContext], *, signed: bool, reason: str) -> Refusal | None:
    if reason:
        return None
    for ctx in unfinished(lines):
        why, way_out = holding.by_passage(ctx)
        return Refusal(
            "line-held",
            f"The {ctx.line_words} to {ctx.layout.there} is held: {why}. The SM who began it "
            f"finishes it (BWM 2.7a). {way_out}, or give a reason for handing over now.",
        )
    if signed:
        return None
    return Refusal(
        "not-signed",
        "Both station masters sign a handover (BWM 2.7b). If the outgoing one has gone, "
        "give the reason instead.",
    )
