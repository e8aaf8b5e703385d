"""Signing in and out, and changing one's password."""

from urllib.parse import urlsplit

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.views import LoginView, LogoutView, redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve, reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_safe

from registers.accounts import saved_post
from registers.accounts.access import PUBLIC, SignedIn, allow, public, stations_of
from registers.accounts.forms import NewPasswordForm, SignInForm
from registers.accounts.language import in_chosen_language
from registers.accounts.once import once
from registers.journal.form_keys import was_spent
from registers.models import Installation, Role, Staff
from registers.rules.text import gettext_noop as _


def _is_for(staff: Staff, address: str) -> bool:
    """Whether this person's role and charge allow the page at `address`.

    The page that the last person left open may not be this one's.
    """
    try:
        match = resolve(urlsplit(address).path)
    except Resolver404:
        return False
    roles = getattr(match.func, "permission", ())
    if roles == PUBLIC or staff.role not in roles:
        return False
    here = match.kwargs.get("here") or match.kwargs.get("code")
    # An administrator has no charge: what his role opens, it opens for every station.
    everywhere = here is None or staff.role == Role.ADMINISTRATOR
    return everywhere or stations_of(staff).filter(code=here).exists()


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def get_success_url(self) -> str:
        target, staff = self.get_redirect_url(), self.request.user
        if isinstance(staff, Staff) and _is_for(staff, target):
            return target
        return self.get_default_redirect_url()


sign_in = public(in_chosen_language(SignIn.as_view()))
sign_out = public(LogoutView.as_view())


@public
def home(request: HttpRequest) -> HttpResponse:
    staff = request.user
    if isinstance(staff, Staff) and staff.role == Role.ADMINISTRATOR:
        return redirect("/setup/")
    if isinstance(staff, Staff) and staff.role == Role.SUPERVISOR:
        return redirect("overview")
    if isinstance(staff, Staff) and staff.role == Role.CONTROLLER:
        return redirect("board")
    if isinstance(staff, Staff) and staff.station:
        return redirect("desk", staff.station.code)
    training = Installation.objects.filter(training=True).exists()
    return redirect("training" if training else "sign-in")


@allow(*Role, with_one_time_password=True)
@in_chosen_language
@once
def change_password(request: SignedIn) -> HttpResponse:
    staff = request.user
    form = NewPasswordForm(request, staff)
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form})
    staff.set_password(form.cleaned_data["new_password1"])
    staff.must_change_password = False
    staff.save(update_fields=["password", "must_change_password"])
    update_session_auth_hash(request, staff)
    messages.success(request, _("Your password is changed."))
    target = request.GET.get("next", "")
    safe = url_has_allowed_host_and_scheme(target, None) and _is_for(staff, target)
    return redirect(target if safe else "home")


@allow(*Role)
@in_chosen_language
@require_safe
def kept_form(request: SignedIn) -> HttpResponse:
    """Offers to send again a form that was kept over a sign-in. The desk draws its own."""
    form = saved_post.named(request)
    if form is None or not _is_for(request.user, form.address):
        return redirect("home")
    if was_spent(form.typed.get("key", [""])[0]):
        messages.success(request, _("That form was already entered."))
        return redirect("home")
    context = {
        "form": form,
        "fields": [(name, value) for name, values in form.typed.items() for value in values],
        "typed": saved_post.typed_values(
            {name: ", ".join(each) for name, each in form.typed.items()}
        ),
        "passwords": [(name, saved_post.password_label(name)) for name in form.passwords],
    }
    return render(request, "accounts/kept.html", context)


@in_chosen_language
def stale_page(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answers a CSRF failure, keeping the form to be sent again where that is safe.

    Every sign-in renews the CSRF token, so a form drawn before it arrives here.
    """
    if not saved_post.can_keep(request):
        return render(request, "403_csrf.html", status=403)
    address = reverse("home") if saved_post.say_if_entered(request) else saved_post.keep(request)
    return redirect(address) if request.user.is_authenticated else redirect_to_login(address)
