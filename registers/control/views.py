"""The controller's pages."""

from django.http import HttpResponse
from django.shortcuts import render

from registers.accounts.access import SignedIn, for_control, sections_of


@for_control
def board(request: SignedIn) -> HttpResponse:
    return render(request, "control/board.html", {"sections": sections_of(request.user)})
