"""How a register's section is checked, as far as this installation can tell."""

from registers.models import Passage, Register, TrainSignalRow
from registers.rules import terms
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot

UNKNOWN = _("Link not known here")


def _of_copy(register: Register) -> str:
    """An imported register's link, read from its rows, since a bundle has no set-up."""
    passages = Passage.objects.filter(register=register, late=False).order_by("-opened_at")
    last = passages.first()
    rows = TrainSignalRow.objects.filter(
        register=register, kind__in=("pair", "go_voice_only", "relink")
    )
    if last:
        rows = rows.filter(day__gte=last.opened_at.date(), at__gte=last.closed_at or last.opened_at)
    change = rows.order_by("-position").first()
    if change is None:
        return last.link if last else ""
    if change.kind == "go_voice_only":
        return "voice"
    return "linked" if "now linked" in change.text else "paired"


def link_of(snapshot: LineSnapshot) -> str:
    """A key of `terms.LINKS`, or "" where it is not known."""
    return _of_copy(snapshot.register) if snapshot.register.imported else snapshot.ctx.link


def in_words(snapshot: LineSnapshot) -> str:
    return terms.LINKS.get(link_of(snapshot), UNKNOWN)
