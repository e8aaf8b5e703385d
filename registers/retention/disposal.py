"""Removing one batch of subjects from a register, whose journal the caller has locked."""

from collections.abc import Collection
from uuid import UUID

from msgspec.structs import replace

from registers.actions.register_writer import RegisterWriter
from registers.journal.tables import record_models
from registers.models import Certificate, Disposed, Entry, Installation, Passage, SerialGap
from registers.retention.due import Share
from registers.rules.state import Line
from registers.state import stored
from registers.state.stored import RegisterState


def erase(subjects: Collection[UUID]) -> None:
    """Deletes their rows and content. The triggers allow it once a `Disposed` row names each."""
    for model in record_models():
        model._default_manager.filter(subject__in=subjects).delete()
    Entry.objects.filter(subject__in=subjects).update(content=None)


def remove(
    writer: RegisterWriter, share: Share, *, disposal: UUID, previewed: int
) -> RegisterState:
    """Removes a batch of subjects, and writes its certificate.

    Returns the state that survives, for the caller to append with its entry.
    """
    register, subjects, serials = share.register, list(share.due), share.serials
    installation = Installation.objects.get()
    writer.add(
        Certificate,
        id=writer.subject,
        disposal=disposal,
        at=writer.at,
        by=writer.by,
        railway=installation.railway,
        training=installation.training,
        station=register.here.name,
        section=str(register.section),
        previewed=previewed,
        removed=len(subjects),
        passages=Passage.objects.filter(id__in=subjects).count(),
        first_day=min(share.due.values()),
        last_day=max(share.due.values()),
        serials=serials,
    )
    ours = {"register_id": register.id, "subject": writer.subject}
    writer.journal_writer.add_all([Disposed(gone=subject, **ours) for subject in subjects])
    writer.journal_writer.add_all(
        [
            SerialGap(series=name, first=first, last=last, cause="disposed", **ours)
            for name, listed in serials.items()
            for first, last in listed["runs"]
        ]
    )
    erase(subjects)

    state, gone = stored.register_state(writer.journal_writer.journal), set(map(str, subjects))
    lines = tuple(_forgetting(line, gone) for line in state.book.lines)
    state.book = replace(state.book, lines=lines)
    return state


def _forgetting(line: Line, gone: set[str]) -> Line:
    """The line's state with no mention of the passages, blocks and movements that have gone.

    The last three trains stay for the cross-check, as if brought forward. With no passage to name,
    no later entry can be written under a subject that has gone.
    """
    return replace(
        line,
        closed=None if line.closed and line.closed.id in gone else line.closed,
        answered=None if line.answered and line.answered.id in gone else line.answered,
        closed_blocks=tuple(block for block in line.closed_blocks if block.id not in gone),
        movements=tuple(each for each in line.movements if each.interruption not in gone),
        recent=tuple(replace(t, passage="") if t.passage in gone else t for t in line.recent),
    )
