"""What must hold after every entry of a walk, stated without the rules' own checks."""

import re
from datetime import datetime, timedelta

from registers.desk import phone_script
from registers.desk.line_status import LineStatus
from registers.models import Correction, TrainSignalRow
from registers.paper.corrections import overlay
from registers.rules.alarms import dangers
from registers.rules.context import clock_time
from registers.rules.state import Stage
from tests.walk.railway import Broken

TICKETS = ("issue", "issue_by_hand")
AUTHORISED = (Stage.RECEIVED, Stage.ISSUED, Stage.DELIVERED, Stage.DEPARTED)


def _readable(walk, end):
    """The ends whose books this end's server holds."""
    return (0, 1) if walk.on_one_server else (end,)


def _blocked(walk, end, line):
    """The cause of single line working stops nothing on the line in use."""
    return any(
        at in _readable(walk, end)
        and not (cause == "single_line_working" and walk.ctx(at, line).way)
        for at, cause in walk.tracks[line].blocked
    )


def no_second_authority(walk, end, line, name):
    track = walk.tracks[line]
    if name not in TICKETS or track.unguarded:
        return
    if len(track.holding) > 1:
        raise Broken("a second authority")
    if _blocked(walk, end, line):
        raise Broken("a ticket into a blocked line")


def _conflict(walk, statuses, end, line):
    track, ends = walk.tracks[line], _readable(walk, end)
    lines = [statuses[each].ctx.line for each in ends]
    if any(each.recovering for each in lines):
        return ""
    passages = [each.passage for each in lines if each.passage]
    sent = [
        p for p in passages if p.stage in AUTHORISED and p.train not in track.entered_as_arrived
    ]
    if len(sent) == 2:
        return "opposing trains"
    out = [passage for passage in sent if track.of(passage)]
    if out and any(each.obstructions for each in lines):
        return "a train against an obstruction"
    if out and _blocked(walk, end, line):
        return "a train against a block"
    if out and any(p.stage == Stage.WITHDRAWN and p.train == out[0].train for p in passages):
        return "a train against a withdrawal"
    return ""


def no_conflict_without_an_alarm(walk, statuses, end, line):
    if (conflict := _conflict(walk, statuses, end, line)) and not any(dangers(statuses[end].ctx)):
        raise Broken(f"no alarm for {conflict}")


def _why_not_clear(walk, statuses, end, line):
    track, ends, passage = walk.tracks[line], _readable(walk, end), statuses[end].ctx.line.passage
    views = [statuses[each].ctx for each in ends]
    if any(ctx.line.obstructions for ctx in views):
        return "obstructed"
    if _blocked(walk, end, line):
        return "blocked"
    alone = [trip for trip in track.out if trip.kind not in ("relief", "following_trolley")]
    if alone and not track.unguarded:
        return "a unit is out"
    if any(ctx.book.interrupted for ctx in views):
        return "interrupted"
    if passage.working == "instrument" and any(ctx.line.suspended for ctx in views):
        return "suspended"
    # On the instrument, X may take up the same line clear by asking again.
    idle = statuses[1 - end].ctx.line.passage is None or passage.working == "paper"
    if (
        passage.id in track.ended
        and idle
        and statuses[end].ctx.link == "linked"
        and not track.unguarded
    ):
        return "ended by the other end"
    return ""


def the_words_to_say_are_true(walk, statuses, end, line):
    said, closed = (
        " ".join(phone_script.to_say(statuses[end], "Sample")),
        statuses[end].ctx.line.closed,
    )
    line_clear = re.search("Line is clear for|Is line clear for", said)
    if line_clear and (why := _why_not_clear(walk, statuses, end, line)):
        raise Broken(f"line clear is spoken although {why}")
    # A unit's number begins with U.
    if spoken := re.search(r"(?<!U\d)(?<!U\d\d) arrived here complete at (\d\d \d\d)", said):
        row = TrainSignalRow.objects.get(id=closed.id)
        arrival = overlay(row, Correction.objects.filter(subject=row.id))["cleared_at"].value
        if arrival is None or clock_time(arrival) != spoken[1]:
            raise Broken("an arrival is spoken that the register has struck through")


def no_time_is_still_to_come(now, result):
    if datetime.fromisoformat(result.made["time"]) > now + timedelta(minutes=3):
        raise Broken("a time that is still to come")


def after_entry(walk, end, line, name):
    no_second_authority(walk, end, line, name)
    statuses = [LineStatus(master.snapshot(line)) for master in walk.masters]
    for each in (0, 1):
        no_conflict_without_an_alarm(walk, statuses, each, line)
        the_words_to_say_are_true(walk, statuses, each, line)
