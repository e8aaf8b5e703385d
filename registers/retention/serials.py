"""The serials that a hold or a certificate lists, so that the signed originals can be found."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any
from uuid import UUID

from registers.common.batches import in_batches
from registers.models import Unit
from registers.paper.printed_forms import printed_forms
from registers.rules.block_kinds import CAUTION_ORDER
from registers.state.numbers import series

Serials = dict[str, dict[str, list[Any]]]


def merged(lists: Iterable[Serials]) -> Serials:
    """One list, with consecutive serials joined into runs."""
    whole: Serials = {}
    for serials in lists:
        for name, listed in serials.items():
            so_far = whole.setdefault(name, {"runs": [], "printed": []})
            so_far["runs"] += listed["runs"]
            so_far["printed"] += listed["printed"]
    for listed in whole.values():
        runs: list[list[int]] = []
        for first, last in sorted(listed["runs"]):
            if runs and first <= runs[-1][1] + 1:
                runs[-1][1] = max(last, runs[-1][1])
            else:
                runs.append([first, last])
        listed["runs"], listed["printed"] = runs, sorted(listed["printed"])
    return dict(sorted(whole.items()))


def serials_of(register_id: UUID, subjects: Collection[UUID] | None) -> Serials:
    """The serials of these subjects, or with None of the whole register."""
    among: list[dict[str, Any]] = [{"register_id": register_id}]
    if subjects is not None:
        among = [{"subject__in": batch} for batch in in_batches(subjects)]
    return merged(
        {
            name: {
                "runs": [[serial, serial]] if serial else [],
                "printed": [printed] if printed else [],
            }
        }
        for these in among
        for name, serial, printed in _papers(these)
    )


def _papers(these: dict[str, Any]) -> Iterator[tuple[str, int | None, str]]:
    """Each paper's series, with its serial or else its printed book's."""
    for model in printed_forms():
        rows = model.objects.filter(**these).values_list("book", "serial", "printed_serial")
        for book, serial, printed in rows:
            yield series(book, model.form_name), serial, printed
    # A unit's caution order is a printed form, and so is already listed.
    units = Unit.objects.filter(**these).exclude(printed_serial="").exclude(form=CAUTION_ORDER)
    for form, printed in units.values_list("form", "printed_serial"):
        yield series("main", form), None, printed


def in_words(serials: Serials) -> list[tuple[str, str]]:
    lines = []
    for name, listed in sorted(serials.items()):
        book, form = name.split(" ", 1)
        words = [f"{a:06d}" if a == b else f"{a:06d} to {b:06d}" for a, b in listed["runs"]]
        words += [f"{printed} (printed book)" for printed in listed["printed"]]
        lines.append((f"{form}, third line" if book == "third" else form, ", ".join(words)))
    return lines
