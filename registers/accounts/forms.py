"""Signing in, and choosing a password."""

from typing import Any

from django import forms
from django.contrib.auth import authenticate, password_validation
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest

from registers.common.translation import TranslatedForm
from registers.models import Staff
from registers.rules.text import gettext_noop as _


class SignInForm(TranslatedForm, AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The username or the password is wrong. Check that Caps Lock is off."),
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, label_suffix="", **kwargs)
        self.fields["username"].label = _("Username")
        self.fields["password"].label = _("Password")
        self.translate_fields()


def _password(label: str, autocomplete: str, help_text: str = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, widget=widget, help_text=help_text)


class NewPasswordForm(TranslatedForm):
    old_password = _password(_("Present password"), "current-password")
    new_password1 = _password(
        _("New password"),
        "new-password",
        _("At least 10 characters, not all digits, and not your name. A few words will do."),
    )
    new_password2 = _password(_("New password again"), "new-password")

    def __init__(self, request: HttpRequest, staff: Staff) -> None:
        super().__init__(request.POST if request.method == "POST" else None, label_suffix="")
        self.request, self.staff = request, staff
        # He has only just typed the one-time password.
        if staff.must_change_password:
            del self.fields["old_password"]
        if not self.is_bound:
            next(iter(self.fields.values())).widget.attrs["autofocus"] = True
        self.translate_fields()

    def clean_old_password(self) -> str:
        password: str = self.cleaned_data["old_password"]
        if not authenticate(self.request, username=self.staff.username, password=password):
            raise forms.ValidationError(_("That is not your present password."))
        return password

    def clean_new_password1(self) -> str:
        password: str = self.cleaned_data["new_password1"]
        password_validation.validate_password(password, self.staff)
        # Without the present password, this answer would be a way round the throttle.
        may_know = self.staff.must_change_password or "old_password" in self.cleaned_data
        if may_know and self.staff.check_password(password):
            raise forms.ValidationError(_("That is the password you have now. Choose another."))
        return password

    def clean_new_password2(self) -> str:
        again: str = self.cleaned_data["new_password2"]
        if again != self.cleaned_data.get("new_password1", again):
            raise forms.ValidationError(_("The two passwords differ."))
        return again
