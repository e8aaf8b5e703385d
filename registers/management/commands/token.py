"""`plcr token`: makes, lists and revokes the tokens that open the feed."""

from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from registers.common.printable import printable
from registers.feed import tokens
from tickets.times import day_and_time


class Command(BaseCommand):
    help = "Make, list or revoke the tokens that open the feed. Each change is journalled."

    def add_arguments(self, parser: ArgumentParser) -> None:
        ways = parser.add_subparsers(dest="way", required=True)
        creating = ways.add_parser("create", help="make a token, and print it as the last line")
        creating.add_argument("name", metavar="NAME", help="the program that will use it")
        ways.add_parser("list", help="list the tokens by name")
        ways.add_parser("revoke", help="end a token").add_argument("name", metavar="NAME")

    def handle(self, *args: Any, way: str, name: str = "", **options: Any) -> None:
        try:
            if way == "create":
                self._create(name)
            elif way == "revoke":
                self._revoke(name)
            else:
                self._list()
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error

    def _create(self, name: str) -> None:
        secret = tokens.create(name)
        self.stdout.write("This token opens /api/v1/movements. It is shown only now.")
        self.stdout.write(secret)

    def _revoke(self, name: str) -> None:
        token = tokens.in_use(name)
        if token is None:
            raise CommandError(
                f"No token named “{printable(name)}” is in use. `plcr token list` names them."
            )
        tokens.revoke(token)
        self.stdout.write(f"The token “{token}” is revoked.")

    def _list(self) -> None:
        lines = [
            f"{token}: made {day_and_time(token.created_at)}, "
            + (f"revoked {day_and_time(token.revoked_at)}" if token.revoked_at else "in use")
            for token in tokens.listed()
        ]
        self.stdout.write("\n".join(lines) or "There is no token.")
