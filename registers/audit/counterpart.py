"""Finding the other end's record of a passage, or saying why there is none."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from registers.books import absence
from registers.history.period import Period
from registers.models import Correction, Passage, Staff, TrainSignalRow
from registers.models.forms import FORM_MODEL_BY_END
from registers.paper.corrections import overlay
from registers.rules.context import train_key

# Where nothing links the two ends' records, the same numbers at about the same time do.
SAME_ATTEMPT = timedelta(hours=1)
# With no PN to go by, a refusal and a fresh inquiry may be only minutes apart.
SAME_CALL = timedelta(minutes=15)


class _Known(NamedTuple):
    passage: Passage
    train: str
    pn: int | None
    message_number: int | None


def _known(passages: list[Passage]) -> list[_Known]:
    ids = [each.id for each in passages]
    corrections = list(Correction.objects.filter(subject__in=ids))
    rows = {row.id: overlay(row, corrections) for row in TrainSignalRow.objects.filter(id__in=ids)}
    forms: dict[Any, Any] = {
        f.id: f for model in FORM_MODEL_BY_END.values() for f in model.objects.filter(id__in=ids)
    }
    known = []
    for each in passages:
        cells, form = rows.get(each.id), forms.get(each.id)
        train = cells["train"].value if cells else form.train if form else ""
        pn = cells["private_number"].value if cells else None
        known.append(_Known(each, train_key(train or ""), pn, form and form.message_number))
    return known


def _distance(one: _Known, other: _Known) -> tuple[Any, ...] | None:
    """How unlike two ends' records are, as a sort key, or None if they cannot be one attempt."""
    x, y = sorted((one, other), key=lambda each: each.passage.end)
    gap, same_train = abs(x.passage.opened_at - y.passage.opened_at), x.train == y.train
    if x.pn and y.pn:
        return (not (same_train and x.pn == y.pn), gap) if same_train or x.pn == y.pn else None
    if x.pn or (x.train and y.train and not same_train):
        return None
    if y.pn:
        # X may have cancelled before he heard the grant. He cannot have been refused.
        another = x.message_number and y.message_number and x.message_number != y.message_number
        return None if another or not x.train or x.passage.outcome == "refused" else (2, gap)
    return (3 + (x.passage.outcome != y.passage.outcome), gap) if gap <= SAME_CALL else None


def _nearest(one: _Known, others: list[_Known]) -> _Known | None:
    likely = [(far, each) for each in others if (far := _distance(one, each))]
    return min(likely, key=lambda each: each[0])[1] if likely else None


def counterpart(passage: Passage, among: QuerySet[Passage]) -> Passage | None:
    ends = list(passage.register.section.registers.values_list("id", flat=True))
    on_line = among.filter(register__in=ends, line=passage.line, direction=passage.direction)
    if passage.link == "linked" and passage.working == "paper":
        return among.filter(Q(id=passage.answers) | Q(answers=passage.id)).first()
    near = (passage.opened_at - SAME_ATTEMPT, passage.opened_at + SAME_ATTEMPT)
    known = _known(
        list(on_line.filter(opened_at__range=near).exclude(link="linked", working="paper"))
    )
    ours = [each for each in known if each.passage.end == passage.end]
    one = next(each for each in ours if each.passage == passage)
    # Each of the other end's records belongs to the one of ours that it fits best.
    theirs = [each for each in known if each not in ours and _nearest(each, ours) == one]
    other = _nearest(one, theirs)
    return other.passage if other else None


def why_missing(passage: Passage, reader: Staff) -> list[absence.Note]:
    there = passage.register.there
    other = passage.register.section.registers.filter(station=there).first()
    if unseen := absence.of_other_end(there, other, reader):
        return [unseen]
    assert other is not None
    none = absence.Note(f"{there.name}'s register has no record that fits this one.")
    return [none, *absence.of_period([other], Period.of_passage(passage))]
