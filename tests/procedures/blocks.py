"""Short ways to put a block in force, and to take a unit through it."""

from registers.rules.next_step import next_step

CERTIFIER = "Sample Engineer"


def begin(p, q, kind="line_block", pn=41, **given):
    """`p` proposes it, and `q` grants it."""
    p.do("ask_block", kind=kind, **given)
    q.do("grant_block", kind=kind, pn=pn, **given)
    p.do("receive_block", pn=pn, **given)


def send(sender, other, unit="TW7", pn=42, **given):
    other.do("permit_unit", unit=unit, pn=pn, **given)
    return sender.do("send_unit", unit=unit, pn=pn, **given)


def come_in(at, other, unit="TW7", **given):
    result = at.do("unit_arrived", unit=unit, **given)
    other.do("record_unit_arrived", unit=unit)
    return result


def clear(*ends, **given):
    for end in ends:
        end.do("clear_block", certified_by=CERTIFIER, **given)


def findings(result):
    return result.made.get("findings", [])


def step_due(master, line=None):
    return next_step(master.snapshot(line).ctx).step
