"""What must hold of blocks, units and cautions, stated without the rules' own checks."""

from registers.rules.alarms import dangers
from tests.walk.railway import Broken

LINE_CLEAR = ("grant", "grant_on_instrument", "receive", "issue")


def _booked(line):
    return {unit.name for block in line.blocks for unit in block.units}


def whatever_is_out_is_in_the_book(track, ends):
    for trip in track.out:
        for end, ctx in enumerate(ends):
            excused = ctx.line.recovering or (trip.without_leave and end != trip.origin)
            if trip.name not in _booked(ctx.line) and not excused:
                raise Broken(f"{trip.name} is out, and {ctx.layout.here}'s book lacks it")


def _may_share(trip, other):
    """Whether `trip` may be sent while that train or unit is out."""
    if trip.kind == "relief":
        return getattr(other, "place", "section") == "section"
    if trip.kind == "following_trolley":
        return other.origin == trip.origin and getattr(other, "place", "section") == "section"
    return trip.kind == getattr(other, "kind", "") == "line_block"


def nothing_else_has_the_line(track, ends, name):
    if name in LINE_CLEAR and track.out:
        raise Broken(f"line clear with {track.out[0].name} out")
    if name == "send_unit":
        # The arrival of a train that left on the signal is the instrument's to show.
        booked = [ctx.line.passage.id for ctx in ends if ctx.line.passage]
        runs = [run for run in track.holding if run.authority != "signal" or run.passage in booked]
        *others, trip = [*runs, *track.out]
        if not all(_may_share(trip, other) for other in others):
            raise Broken(f"{trip.name} is sent into an occupied line")


def the_crew_is_warned(walk, end, ctx, name, given):
    track, owed = walk.tracks[ctx.line_name], walk.cautions_known(end)
    if name not in ("deliver", "send_unit") or given.get("already_done"):
        return
    if name == "deliver":
        owed -= {caution for at, caution in track.advised if at == end}
    who = given["unit"] if name == "send_unit" else ctx.passage.train
    if owed - track.warned.get(who, set()):
        raise Broken(f"{who} goes with no caution order")


def a_unit_without_leave_is_an_alarm(track, ends):
    for trip in track.out:
        ctx = ends[trip.origin]
        at_risk = any(run.origin != trip.origin for run in track.holding) and trip.kind != "relief"
        if trip.without_leave and at_risk and ctx.link == "linked" and not any(dangers(ctx)):
            raise Broken(f"no alarm for {trip.name} against a train")


def after_entry(walk, end, line, name, given):
    track, ends = walk.tracks[line], [walk.ctx(each, line) for each in (0, 1)]
    a_unit_without_leave_is_an_alarm(track, ends)
    if not track.unguarded:
        whatever_is_out_is_in_the_book(track, ends)
        nothing_else_has_the_line(track, ends, name)
        the_crew_is_warned(walk, end, ends[end], name, given)
