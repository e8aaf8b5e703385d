"""What one end tells the other about an interruption, as the desk and the register have it."""

from registers.rules import movement_codes, movements, wording
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import Movement, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def _timed(ctx: RuleContext, each: Movement) -> str:
    moment = each.left_at if each.stage == UnitStage.SENT and each.left_at else each.at
    words = _("{unit} at {time}", unit=each.name, time=clock_time(moment))
    code = movement_codes.to_speak(ctx, each)
    return joined([words, _("(Check code {code})", code=wording.spoken(code)) if code else ""])


def accounts(ctx: RuleContext) -> list[tuple[str, str]]:
    """The particulars of form T/I 602: what was sent, what came in, and what will not run."""
    found = [(ctx.on(line.name), each) for line in ctx.lines for each in line.movements]
    unused = (UnitStage.PERMITTED, UnitStage.CANCELLED)
    lists = {
        _("Sent from here, and not known to have arrived"): [
            (on, each) for on, each in found if each in movements.out(on.line) and each.left_at
        ],
        _("Arrived here"): [(on, each) for on, each in found if each.stage == UnitStage.ARRIVED],
        _("Not sent, and detained here"): [
            (on, each) for on, each in found if each.from_here and each.stage in unused
        ],
    }
    return [
        (label, joined(dict.fromkeys(_timed(*pair) for pair in pairs), ", ") or _("none"))
        for label, pairs in lists.items()
    ]
