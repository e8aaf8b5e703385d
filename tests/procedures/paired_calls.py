"""The first steps on a paired section, with their spoken codes."""

from registers.rules.context import clock_time
from tests.pages import spoken


def ask(cast, line="single", **given):
    """Returns what Y hears."""
    cast.x.do("open_inquiry", line=line, **given)
    cast.y.do("open_reply", line=line, **given)
    cast.x.do("ask", train="17058", line=line, **given)
    passage = cast.x.line(line).passage
    return {
        "train": "17058",
        "message_number": passage.message_number,
        "time_asked": clock_time(passage.asked_at),
        "code": spoken(cast.x, line),
    }


def grant(cast, line="single", pn=25):
    """Returns the inquiry, as Y heard it."""
    heard = ask(cast, line)
    cast.y.do("grant", pn=pn, line=line, **heard)
    return heard


def send(cast, line="single", pn=25):
    cast.x.do("receive", pn=pn, code=spoken(cast.y, line), line=line)
    for action in ("issue", "deliver", "depart"):
        cast.x.do(action, line=line)
    record_departure(cast, line)


def record_departure(cast, line="single"):
    coded = cast.x.register.layout.pairing_version > 1
    cast.y.do("record_departure", line=line, code=spoken(cast.x, line) if coded else "")
