"""Reading findings, and closing one with a remark."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from registers.accounts.access import SignedIn, for_supervisors, registers_of
from registers.actions.findings import OF_BOTH_ENDS, close_finding, sweep
from registers.common.fields import ShortText
from registers.journal.form_keys import KeyedForm, was_spent
from registers.models import Block, Finding, Passage, Review, Staff
from registers.models.block import WORKINGS
from registers.state import snapshots

A_PAGE = 50


class RemarkForm(KeyedForm):
    remark = ShortText("Your remark", 500)


def findings_of(staff: Staff, **having: Any) -> QuerySet[Any]:
    """The stations' findings and the division's own. A union takes no further filter."""

    own = registers_of(staff).values("id")
    shared = Q(kind__in=OF_BOTH_ENDS, register__section__in=registers_of(staff).values("section"))
    block = Block.objects.filter(id=OuterRef("subject"), register__in=own)

    def among(rows: QuerySet[Any]) -> QuerySet[Any]:
        return (
            rows.filter(Q(register__in=own) | shared, **having)
            .annotate(
                of_passage=Exists(Passage.objects.filter(id=OuterRef("subject"), register__in=own))
            )
            .annotate(of_block=Exists(block.exclude(kind__in=WORKINGS)))
            .annotate(of_working=Exists(block.filter(kind__in=WORKINGS)))
            .annotate(in_charge=Exists(own.filter(id=OuterRef("register"))))
            .prefetch_related("register__section__up_from", "register__section__up_to")
        )

    unreviewed = Finding.objects.exclude(id__in=Review.objects.values("id"))
    return among(unreviewed).union(among(Review.objects.all()), all=True).order_by("-at", "id")


@for_supervisors
def finding_list(request: SignedIn) -> HttpResponse:
    sweep(snapshots.read_all(registers_of(request.user)))
    closed = "closed" in request.GET
    findings = findings_of(request.user, closed_at__isnull=not closed)
    page = Paginator(findings, A_PAGE).get_page(request.GET.get("page"))
    return render(request, "audit/findings.html", {"page": page, "closed": closed})


@for_supervisors
def finding_page(request: SignedIn, finding_id: UUID) -> HttpResponse:
    finding = get_object_or_404(findings_of(request.user, id=finding_id))
    form = RemarkForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        remark = form.cleaned_data["remark"]
        key = form.cleaned_data["key"]
        if close_finding(staff=request.user, finding=finding, remark=remark, key=key) or was_spent(
            key
        ):
            messages.success(request, f"Closed: {finding.title}.")
        else:
            messages.info(request, f"That finding was already closed. You had typed: {remark}")
        return redirect("findings")
    return render(request, "audit/finding.html", {"finding": finding, "form": form})
