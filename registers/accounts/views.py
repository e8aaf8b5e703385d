"""Signing in and out."""

from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from registers.access import public
from registers.models import Installation, Role, Staff

sign_in = public(LoginView.as_view(template_name="accounts/sign_in.html"))
sign_out = public(LogoutView.as_view())


@public
def home(request: HttpRequest) -> HttpResponse:
    staff = request.user
    if isinstance(staff, Staff) and staff.station:
        return redirect("desk", staff.station.code)
    if isinstance(staff, Staff) and staff.role == Role.SUPERVISOR:
        return redirect("overview")
    if isinstance(staff, Staff) and staff.role == Role.ADMINISTRATOR:
        return redirect("/setup/")
    training = Installation.objects.filter(training=True).exists()
    return redirect("training" if training else "sign-in")
