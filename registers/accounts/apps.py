"""The accounts app, which begins a shift at each sign-in."""

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class AccountsConfig(AppConfig):
    name = "registers.accounts"

    def ready(self) -> None:
        from registers.accounts.sessions import begin_shift

        user_logged_in.connect(begin_shift)
