"""The blocks that were asked, granted and overrun, and one block as both ends recorded it."""

from datetime import timedelta
from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from registers.accounts.access import SignedIn, for_supervisors, registers_of
from registers.actions.findings import OVERRUN, sweep
from registers.audit import timeline
from registers.audit.findings import findings_of
from registers.books.blocks import read_blocks
from registers.books.days import DaysForm
from registers.history.period import Period
from registers.models import Block, Finding, Staff
from registers.models.block import WORKINGS
from registers.paper.printed_forms import other_authorities, papers
from registers.state import snapshots
from tickets.models import in_order_of_issue

A_PAGE = 50
# The number of a message comes round again each year, and a voice-only end may not have typed it.
SAME_REQUEST, SAME_CALL = timedelta(days=2), timedelta(minutes=15)


def blocks_of(staff: Staff) -> QuerySet[Block]:
    """Single line working and interruptions share the table, but have reports instead."""
    found = Block.objects.filter(register__in=registers_of(staff).values("id"))
    return found.exclude(kind__in=WORKINGS)


def _tally(found: QuerySet[Block]) -> dict[str, int]:
    """Counts each block once, at the end that asked for it."""
    overran = Exists(Finding.objects.filter(subject=OuterRef("id"), kind=OVERRUN))
    return found.filter(ours=True).aggregate(
        asked=Count("id"),
        granted=Count("granted_at"),
        overrun=Count("id", filter=Q(overran)),
    )


@for_supervisors
def block_list(request: SignedIn) -> HttpResponse:
    sweep(snapshots.read_all(registers_of(request.user)))
    form = DaysForm.of_recent_days(request.GET)
    found = blocks_of(request.user).filter(
        Period.of_days(*form.days()).touches("opened_at", "closed_at")
    )
    page = Paginator(found.order_by("-opened_at", "id"), A_PAGE).get_page(request.GET.get("page"))
    context = {
        "form": form,
        "page": page,
        "tally": _tally(found),
        "blocks": read_blocks(list(page), request.user),
    }
    return render(request, "audit/blocks.html", context)


def _other_end(block: Block, reader: Staff) -> Block | None:
    def near(gap: timedelta) -> Q:
        return Q(opened_at__range=(block.opened_at - gap, block.opened_at + gap))

    same = Q(number=block.number) & near(SAME_REQUEST) if block.number else near(SAME_CALL)
    found = blocks_of(reader).filter(
        same | (Q(number="") & near(SAME_CALL)),
        register__section=block.register.section_id,
        line=block.line,
        kind=block.kind,
        ours=not block.ours,
    )
    others = found.exclude(register=block.register_id)
    return min(others, key=lambda each: abs(each.opened_at - block.opened_at), default=None)


@for_supervisors
def block_page(request: SignedIn, block_id: UUID) -> HttpResponse:
    block = get_object_or_404(blocks_of(request.user), id=block_id)
    both = sorted(filter(None, (block, _other_end(block, request.user))), key=lambda b: not b.ours)
    ends, ids = read_blocks(both, request.user), [each.id for each in both]
    orders = in_order_of_issue(papers(other_authorities(), subject__in=ids))
    context = {
        "first": ends[0],
        "ends": [(end, [each for each in orders if each.subject == end.block.id]) for end in ends],
        "secret": any(end.secret for end in ends),
        "findings": findings_of(request.user, subject__in=ids),
        "events": timeline.of_others({end.register: [end.block.id] for end in ends}, request.user),
    }
    return render(request, "audit/block.html", context)
