"""The form for changing duty. Either SM may be signed in; the other signs on the same page."""

import uuid
from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.http import HttpRequest

from registers.common.fields import Pick, Reason, ShortText, Tick
from registers.common.translation import TranslatedForm
from registers.models import Installation, Register, Role, Staff
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot

TEST_RESULTS = {
    "in_order": _("In order"),
    "defective": _("Defective"),
    "not_tested": _("Could not be tested"),
}
# BWM 2.6e, and C 2.7e.
_HANDLE_TEST = _("The handle must not turn to TGT or TCF without the other end")
_SIGNAL_TEST = _("The last stop signal must not come off without line clear")
_WITHOUT_COUNTERS = ("token", "double_line")


class HandoverForm(TranslatedForm):
    def __init__(
        self,
        staff: Staff,
        lines: list[LineSnapshot],
        data: Mapping[str, Any] | None = None,
        request: HttpRequest | None = None,
    ) -> None:
        super().__init__(data, label_suffix="", use_required_attribute=False)
        self.staff, self.request = staff, request
        self.registers = list(dict.fromkeys(snapshot.register for snapshot in lines))
        self.on_duty = lines[0].station.on_duty
        self.outgoing = Staff.objects.filter(id=self.on_duty).first() if self.on_duty else None
        self.fields["key"] = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4())
        for register in self.registers:
            self._add_test(
                register, [snapshot for snapshot in lines if snapshot.register == register]
            )
        if self.outgoing:
            self._add_signature(self.outgoing)
        self.translate_fields()

    def _add_test(self, register: Register, lines: list[LineSnapshot]) -> None:
        instrument, there = register.section.instrument, register.there
        if all(snapshot.ctx.on_paper for snapshot in lines):
            return
        self.fields[f"test_{there.code}"] = Pick(
            _("Test of the instrument to {name}", name=there.name),
            {"": _("Choose"), **TEST_RESULTS},
            help_text=_HANDLE_TEST if instrument == "daido" else _SIGNAL_TEST,
            error_messages={"required": _("Test it, and choose the result.")},
        )
        last = lines[0].state.remembered.get("counters")
        self.fields[f"counters_{there.code}"] = ShortText(
            _("Counter readings, {name} side", name=there.name),
            required=instrument not in _WITHOUT_COUNTERS,
            help_text=_("Last time: {last}", last=last) if last else "",
        )

    def _add_signature(self, outgoing: Staff) -> None:
        signer = outgoing.name
        if outgoing == self.staff:
            signer = _("The relief")
            colleagues = Staff.objects.filter(
                station=outgoing.station, role=Role.STATION_MASTER, is_active=True
            ).exclude(id=outgoing.id)
            names = {each.username: each.name for each in colleagues.order_by("name")}
            self.fields["relief"] = Pick(_("Relief"), names, initial=next(iter(names), None))
        if Installation.objects.get().training:
            self.fields["signature"] = Tick(
                _("{signer} signs (in training, without a password)", signer=signer)
            )
        else:
            self.fields["signature"] = forms.CharField(
                label=_("{signer} signs by typing their password", signer=signer),
                widget=forms.PasswordInput({"autocomplete": "off"}),
                required=False,
                strip=False,
            )
        self.fields["reason"] = Reason(
            _("Reason, if the outgoing SM has gone or a passage is unfinished"),
            required=False,
            help_text=_("A supervisor will see it."),
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        self.incoming, signer = self.staff, self.outgoing
        if "relief" in self.fields:
            if not data.get("relief"):
                return data
            self.incoming = signer = Staff.objects.get(username=data["relief"])
            if not data["signature"]:
                self.add_error("signature", _("Your relief must sign to take over."))
        signature = data.get("signature")
        if signer and isinstance(signature, str) and signature:
            signed = authenticate(self.request, username=signer.username, password=signature)
            if signed != signer:
                self.add_error(
                    "signature", _("That is not the password of {name}.", name=signer.name)
                )
        return data

    def initial_data(self) -> dict[str, Any]:
        return {name: field.initial for name, field in self.fields.items() if field.initial}
