"""What a bundle would do to an imported register. This only reads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

from registers.actions.recovery import RESTORED
from registers.bundles import folding, trust
from registers.bundles.exporting import lines_of
from registers.bundles.format import BundleError, Copy, Line
from registers.bundles.reading import Bundle, journal_of
from registers.journal import chain
from registers.models import Entry, Journal, Register, Station

Batches = Iterable[list[Line]]
# More than this is not written in one transaction.
MOST_ENTRIES_AT_ONCE = 900
MOST_BYTES_AT_ONCE = 1024 * 1024


@dataclass
class Plan:
    bundle: Bundle
    copy: Copy
    # How the register stood when this was planned.
    before: tuple[str, str] | None
    said: str
    # The bundle's entries after this one are written. None if it is older than the register.
    after: int | None = None
    # The register is emptied first, since lost entries may have filled or disposed of its rows.
    rebuilds: bool = False
    # The entries that the station lost in a recovery, and the signed head that they led to.
    lost: Callable[[], Batches] | None = None
    lost_head: chain.Seal | None = None
    in_hand: list[list[Line]] | None = None

    @property
    def to_write(self) -> int:
        return 0 if self.after is None else self.copy.journal.sequence - self.after

    def batches(self) -> Batches:
        if self.in_hand is not None:
            return self.in_hand
        return folding.batches(self.bundle.lines(self.copy, self.after or 0))


def standing(copy: Copy) -> tuple[str, str] | None:
    """The head of the register that is held here, and the import that is writing it."""
    head = Journal.objects.filter(id=copy.journal.id).values_list("head", flat=True).first()
    arriving = Register.objects.filter(id=copy.journal.id).values_list("arriving", flat=True)
    return None if head is None else (head, arriving.first() or "")


def plan(bundle: Bundle, copy: Copy) -> Plan:
    before, theirs = standing(copy), copy.journal
    if before is None:
        return Plan(bundle, copy, before, f"{theirs.sequence} new entries.", after=0)
    ours, cut_off = Journal.objects.get(id=theirs.id), bool(before[1])
    shared = _shared(bundle, copy, ours)
    if shared == ours.sequence and cut_off:
        said = "an import that was cut off is now complete."
        return Plan(bundle, copy, before, said, after=0, rebuilds=True)
    if shared == ours.sequence:
        new = theirs.sequence - shared
        said = f"{new} new entries." if new else "already imported. Nothing changed."
        return Plan(bundle, copy, before, said, after=shared)
    if cut_off and theirs.epoch <= ours.epoch:
        raise BundleError(
            f"The import of a later bundle of {bundle.name(copy)} is not finished. "
            "Import the station's latest."
        )
    if shared == theirs.sequence:
        return Plan(bundle, copy, before, "older than what is already here. Nothing changed.")
    if _restored_since(copy, shared):
        return Plan(
            bundle,
            copy,
            before,
            "from before a recovery that is already here. The register is unchanged.",
            lost=lambda: folding.batches(bundle.lines(copy, after=shared)),
            lost_head=chain.seal(journal_of(copy)),
        )
    _require_recovery(bundle, copy, ours, shared)
    return Plan(
        bundle,
        copy,
        before,
        f"Entries {shared + 1} to {ours.sequence}, from an earlier bundle, were lost at the "
        "station in a declared recovery. They are set aside here.",
        after=0,
        rebuilds=True,
        lost=lambda: lines_of(ours.id, shared + 1, ours.sequence),
        lost_head=chain.seal(ours),
    )


def require_extension_by_new_key(bundle: Bundle, plans: list[Plan]) -> None:
    station = Station.objects.filter(code=bundle.manifest.station.code).first()
    if station is None or station.public_key in ("", bundle.public_key):
        return
    extended = {plan.copy.journal.id for plan in plans if plan.after is not None and not plan.lost}
    held = (each for each in trust.held_journals(station) if each.kind == "register")
    if any(each.sequence and each.id not in extended for each in held):
        raise trust.must_extend(station)


def fit_one_transaction(plans: list[Plan]) -> bool:
    """Whether the plans are small and simple enough for one transaction.

    If so, their entries are read now, so that no lock is held while the file is sought.
    """
    if any(each.rebuilds or each.lost for each in plans):
        return False
    if sum(each.to_write for each in plans) > MOST_ENTRIES_AT_ONCE:
        return False
    read, size = [], 0
    for each in plans:
        read.append(batches := list(islice(each.batches(), 20)) if each.to_write else [])
        size += sum(len(line.content or "") for batch in batches for line in batch)
        if size > MOST_BYTES_AT_ONCE or sum(map(len, batches)) < each.to_write:
            return False
    for each, batches in zip(plans, read, strict=True):
        each.in_hand = batches
    return True


def _shared(bundle: Bundle, copy: Copy, ours: Journal) -> int:
    """How many entries the two begin with in common."""
    shared, held = 0, Entry.objects.filter(journal_id=copy.journal.id)
    # An entry's hash covers all before it, so one that fits saves reading the history.
    if most := min(ours.sequence, copy.journal.sequence):
        last = next(bundle.lines(copy, after=most - 1))
        if last.hash == ours.head or held.filter(sequence=most, hash=last.hash).exists():
            return most
    for batch in folding.batches(bundle.lines(copy)):
        window = held.filter(sequence__range=(batch[0].sequence, batch[-1].sequence))
        hashes = set(window.values_list("hash", flat=True))
        for line in batch:
            if line.hash not in hashes:
                return shared
            shared = line.sequence
    return shared


def _restored_since(copy: Copy, shared: int) -> bool:
    later = Entry.objects.filter(journal_id=copy.journal.id, sequence__gt=shared)
    return later.filter(kind=RESTORED, epoch__gt=copy.journal.epoch).exists()


def _require_recovery(bundle: Bundle, copy: Copy, ours: Journal, shared: int) -> None:
    restored = False
    for line in bundle.lines(copy, after=shared):
        restored = restored or (line.kind == RESTORED and line.epoch > ours.epoch)
        if restored and line.kind == "recover" and not line.refusal:
            return
    why = (
        "The station was restored from a backup. Its SM must enter the recovery and export again."
        if restored
        else "No recovery is declared, so the station's records were put back or rewritten."
    )
    raise BundleError(
        f"This bundle contradicts an earlier one, from entry {shared + 1} of "
        f"{bundle.name(copy)}. {why}"
    )
