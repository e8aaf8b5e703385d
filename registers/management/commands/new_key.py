"""`plcr new_key`: replaces the signing key."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError

from registers.division.new_key import Unsound, replace_key


class Command(BaseCommand):
    help = "Replace the signing key, as after the theft of a backup. Stop the server first."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            fingerprint = replace_key()
        except Unsound as error:
            raise CommandError(f"The key was not replaced. {error}") from error
        self.stdout.write(
            "The key is replaced. Take a new backup and a new checkpoint, and pair each section "
            "again. Read the fingerprint to the division, which confirms it under Division.\n"
            f"Fingerprint: {fingerprint}"
        )
