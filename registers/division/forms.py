"""Confirming a station's key, and revoking it."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from registers.accounts.access import SignedIn
from registers.bundles import trust
from registers.common.fields import Confirmation, ShortText
from registers.journal import keys
from registers.journal.writer import JournalWriter
from registers.models import Station
from registers.network import changes, validation
from registers.setup.pages.base import SetUpForm


class ConfirmKeyForm(SetUpForm):
    code = ShortText("Station code", 20)
    name = ShortText("Station name", 60, required=False, help_text="Only if it is not listed here")
    fingerprint = ShortText(
        "Fingerprint", 40, help_text="Ring the station, and type what its SM reads out"
    )

    def __init__(self, request: SignedIn, station: Station | None = None) -> None:
        super().__init__(request)
        self.station = station
        if station:
            del self.fields["code"], self.fields["name"]

    def clean_fingerprint(self) -> str:
        typed: str = self.cleaned_data["fingerprint"]
        if not re.fullmatch("[0-9a-f]{16}", keys.typed_key_id(typed)):
            raise forms.ValidationError("A fingerprint has 16 characters: 0 to 9, and A to F.")
        return typed

    def _named(self, writer: JournalWriter, code: str, name: str) -> Station:
        if not trust.answers_for(self.by, code):
            raise ValidationError({"code": f"{code} is not in your charge."})
        if station := Station.objects.filter(code=code).first():
            if station.public_key:
                raise ValidationError({"code": f"{station} has a key. Choose it in the list."})
            return station
        if not name:
            raise ValidationError({"name": f"{code} is not listed here, so give its name."})
        validation.check_station(Station(code=code, name=name))
        return changes.add_station(writer, code=code, name=name, kept_here=False)

    def write(self, writer: JournalWriter) -> None:
        data: dict[str, Any] = self.cleaned_data
        if self.station:
            self.station.refresh_from_db()
        self.station = self.station or self._named(writer, data["code"].upper(), data["name"])
        trust.confirm(writer, self.station, data["fingerprint"])


class RevokeKeyForm(SetUpForm):
    sure = Confirmation("Nothing more is to be taken from this key, nor given to it")

    def __init__(self, request: SignedIn, station: Station) -> None:
        super().__init__(request)
        # It shares its page with the other form.
        self.station, self.auto_id = station, "revoke_%s"

    def write(self, writer: JournalWriter) -> None:
        if not self.cleaned_data["sure"]:
            raise ValidationError({"sure": "Tick this to revoke the key."})
        self.station.refresh_from_db()
        trust.revoke(writer, self.station)
