"""`plcr reset_password`: gives an account a one-time password."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from registers.accounts.passwords import reset_password
from registers.models import Staff
from registers.models.staff import Role


class Command(BaseCommand):
    help = "Give an account a one-time password. The reset is journalled."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", metavar="USERNAME")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        active = Staff.objects.filter(is_active=True)
        staff = active.filter(username__iexact=username.strip()).first()
        if staff is None:
            # An administrator who is locked out may have forgotten the name too.
            names = sorted(each.username for each in active.filter(role=Role.ADMINISTRATOR))
            raise CommandError(
                f"No active account has the username “{username}”. "
                f"Administrators: {', '.join(names) or 'none'}."
            )
        password = reset_password(by=None, staff=staff)
        self.stdout.write(f"Username: {staff.username}")
        self.stdout.write(f"One-time password: {password}")
        self.stdout.write("It is shown only now, and must be changed at the next sign-in.")
