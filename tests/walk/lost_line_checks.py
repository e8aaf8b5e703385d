"""What must hold of single line working and an interruption, without the rules' own checks."""

from datetime import timedelta

from registers.rules.movements import MESSENGER, RETURN, TRAIN
from tests.walk.railway import Broken

SENDS = ("send_train", "send_messenger", "return_messenger")
AUTHORISES = ("issue", "issue_by_hand", "depart")
# Times are booked to the minute.
INTERVAL = timedelta(minutes=29)


def whatever_is_moving_is_in_the_senders_book(track, ends):
    for each in track.moving:
        booked = (m.name for m in ends[each.origin].line.movements if m.stage == "sent")
        if each.name not in booked:
            raise Broken(f"{each.name} is out, and its sender's book lacks it")


def nothing_meets(track, ends, name):
    relief = name == "send_unit" and track.trips[-1].kind == "relief"
    if name in (*AUTHORISES, "send_unit") and track.moving and not relief:
        raise Broken(f"the line is given away with {track.moving[0].name} out")
    if name not in SENDS:
        return
    *others, sent = track.moving
    # The arrival of a train that left on the signal is the instrument's to show.
    booked = [ctx.line.passage.id for ctx in ends if ctx.line.passage]
    runs = [run for run in track.holding if run.authority != "signal" or run.passage in booked]
    opposed = [each for each in others if each.origin != sent.origin]
    if (
        track.out
        or any(run.origin != sent.origin or run.place == "station" for run in runs)
        or not all(each.kind == sent.kind == MESSENGER for each in opposed)
    ):
        raise Broken(f"{sent.name} is sent into an occupied line")


def the_interval_is_kept(track, name):
    if name not in ("send_train", "send_messenger"):
        return
    *others, sent = track.moving
    for ahead in (each for each in others if each.origin == sent.origin):
        counts = sent.kind != TRAIN or ahead.kind in (TRAIN, RETURN)
        if counts and sent.sent_at - ahead.sent_at < INTERVAL:
            raise Broken(f"{sent.name} follows {ahead.name} too soon")


def a_wrong_way_train_is_expected_at_both_ends(ends, end, name):
    ctx = ends[end]
    wrong_way = ctx.line_name == ctx.layout.receives
    if name == "issue" and wrong_way and not all(each.wrong_way for each in ends):
        raise Broken("a train goes the wrong way outside its spell")


def after_entry(walk, end, line, name):
    track, ends = walk.tracks[line], [walk.ctx(each, line) for each in (0, 1)]
    if track.unguarded:
        return
    whatever_is_moving_is_in_the_senders_book(track, ends)
    nothing_meets(track, ends, name)
    a_wrong_way_train_is_expected_at_both_ends(ends, end, name)
    if not walk.times_slip:
        the_interval_is_kept(track, name)
