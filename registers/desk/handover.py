"""The page on which duty changes hands."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.http import HttpResponse
from django.shortcuts import redirect, render

from registers.accounts import saved_post
from registers.accounts.access import SignedIn
from registers.actions import handover
from registers.actions.handover_form import HandoverForm
from registers.desk import in_force
from registers.desk.page import Desk
from registers.desk.views import REFUSED, for_station_masters
from registers.rules.text import gettext_noop as _


@for_station_masters
def hand_over(request: SignedIn, here: str) -> HttpResponse:
    statuses = Desk(request.user, here).statuses
    if not statuses:
        return redirect("desk", here)
    standing = {"statuses": statuses, "running_lines": list(in_force.running_lines(statuses))}
    if request.method != "POST":
        form = HandoverForm(request.user, [status.snapshot for status in statuses])
        return render(request, "desk/handover.html", {**standing, "form": form})
    result = handover.hand_over(staff=request.user, data=request.POST, request=request)
    if not result.accepted:
        context = {**standing, "form": result.form, "refusal": result}
        return render(request, "desk/handover.html", context, status=REFUSED)
    messages.success(request, saved_post.duty_changed(result.made))
    if form := result.form:
        if form.incoming != request.user:
            login(request, form.incoming, backend=settings.AUTHENTICATION_BACKENDS[-1])
        for register in form.registers:
            if form.cleaned_data.get(f"test_{register.there.code}") == "defective":
                advice = _(
                    "The instrument is defective. Suspend block working to {there} now (BWM 2.6e).",
                    there=register.there.name,
                )
                messages.warning(request, advice)
    return redirect("desk", here)
