"""The tokens that open the feed."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from registers.accounts.access import SignedIn
from registers.feed import tokens
from registers.models import FeedToken
from registers.setup.pages.base import administrator


@administrator
def listing(request: SignedIn) -> HttpResponse:
    return render(request, "setup/tokens.html", {"tokens": tokens.listed()})


@administrator
@require_POST
def revoke(request: SignedIn, pk: UUID) -> HttpResponse:
    token = get_object_or_404(FeedToken, pk=pk)
    tokens.revoke(token, by=request.user)
    messages.success(request, f"The token “{token}” is revoked.")
    return redirect("setup-tokens")
