"""`plcr init`: makes an installation and its first administrator."""

import getpass
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import RegexValidator
from django.db import connection, transaction

from plcr import database, home
from registers.accounts.passwords import one_time_password
from registers.journal import keys
from registers.models import Staff
from registers.models.staff import Role
from registers.network import changes
from registers.state.installed import database_exists, is_installed

_PRINTABLE = RegexValidator(
    r"[\x00-\x1f\x7f\ud800-\udfff]", "Use only printable characters.", inverse_match=True
)
QUESTIONS = {
    "railway": forms.CharField(
        label="Railway, as printed on the forms",
        initial="Indian Railways",
        max_length=60,
        validators=[_PRINTABLE],
    ),
    "username": forms.CharField(
        label="Administrator's username",
        initial="admin",
        max_length=40,
        validators=[RegexValidator(r"^[A-Za-z0-9._@-]+\Z", "Use only A-Z, 0-9 and . _ @ -.")],
    ),
    "name": forms.CharField(
        label="Administrator's name",
        initial="Administrator",
        max_length=60,
        validators=[_PRINTABLE],
    ),
}


class Command(BaseCommand):
    help = "Make an installation in PLCR_HOME: its keys, its database and its first administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        for name, field in QUESTIONS.items():
            parser.add_argument(f"--{name}", help=f"{field.label}; {field.initial} unless given")
        parser.add_argument(
            "--division", action="store_true", help="for an office that only imports bundles"
        )
        parser.add_argument(
            "--no-input",
            "--noinput",
            action="store_true",
            help="ask nothing, and print a one-time password",
        )

    def handle(self, *args: Any, no_input: bool, **options: Any) -> None:
        _refuse_existing()
        try:
            answers = {name: self.answer(name, options[name], no_input) for name in QUESTIONS}
            railway = answers.pop("railway")
            password = one_time_password() if no_input else self.ask_password(Staff(**answers))
        except (EOFError, KeyboardInterrupt) as error:
            raise CommandError(
                "Stopped before the last answer, and nothing was made. --no-input asks nothing."
            ) from error

        _make_keys_and_tables()
        # The one step that makes it an installation, so that a run cut off can be repeated.
        with transaction.atomic():
            _refuse_existing()
            changes.found_installation(railway=railway, division=options["division"])
            with changes.changing("add_staff") as writer:
                changes.add_staff(
                    writer,
                    password=password,
                    role=Role.ADMINISTRATOR,
                    must_change_password=no_input,
                    **answers,
                )

        self.stdout.write(f"Made the installation for {railway} in {settings.PLCR_HOME}.")
        self.stdout.write(f"Username: {answers['username']}")
        if no_input:
            self.stdout.write(f"One-time password: {password}")
            self.stdout.write("It is shown only now, and must be changed at the first sign-in.")
        then = "add a supervisor" if options["division"] else "set up the first section"
        self.stdout.write(
            f"Next, run `plcr serve`, open the address that it prints, and sign in to {then}."
        )

    def answer(self, name: str, given: str | None, no_input: bool) -> str:
        field = QUESTIONS[name]
        if given is None and not no_input:
            prompt = f"{field.label} [{field.initial}]: "
            return self.until_valid(lambda: field.clean(input(prompt).strip() or field.initial))
        try:
            return field.clean(field.initial if given is None else given)
        except ValidationError as error:
            raise CommandError(f"--{name}: {' '.join(error.messages)}") from error

    def ask_password(self, staff: Staff) -> str:
        # getpass reads the terminal even when the answers are piped in.
        read = getpass.getpass if sys.stdin.isatty() else input

        def ask() -> str:
            if not (password := read("Password: ")):
                raise ValidationError("A password is needed.")
            validate_password(password, staff)
            if read("Password again: ") != password:
                raise ValidationError("The two passwords differ.")
            return password

        return self.until_valid(ask)

    def until_valid(self, ask: Callable[[], str]) -> str:
        while True:
            try:
                return ask()
            except ValidationError as error:
                self.stderr.write(" ".join(error.messages))


def _refuse_existing() -> None:
    if is_installed():
        raise CommandError(
            f"There is already an installation in {database.place()}, and it is unchanged. "
            "Run `plcr serve`, or `plcr reset_password USERNAME` if you cannot sign in."
        )


def _make_keys_and_tables() -> None:
    if database_exists():
        database.refuse_newer()
    home.make(settings.PLCR_HOME, settings.SECRET_KEY)
    if connection.vendor == "sqlite":
        # PLCR_HOME may be a folder that others can read.
        file = Path(connection.settings_dict["NAME"])
        file.touch(mode=0o600)
        file.chmod(0o600)
    if keys.is_standing_in():
        raise CommandError(
            f"{settings.PLCR_HOME / keys.KEY_FILE} is not a key. Move it away, and run this again."
        )
    call_command("migrate", verbosity=0, interactive=False)
