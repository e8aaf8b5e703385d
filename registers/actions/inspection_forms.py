"""The forms for signing the register after examining it (BWM 2.8)."""

import uuid
from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms

from registers.common.dates import DayField
from registers.common.fields import ShortText

LONGEST = 1000


class SigningForm(forms.Form):
    def __init__(self, data: Mapping[str, Any] | None = None, day: date | None = None) -> None:
        initial = {"key": uuid.uuid4(), "signed_day": day}
        super().__init__(data, initial=initial, label_suffix="", use_required_attribute=False)

    key = forms.UUIDField(
        widget=forms.HiddenInput,
        error_messages=dict.fromkeys(["required", "invalid"], "Open the register again, and sign."),
    )


class DailyCheckForm(SigningForm):
    signed_day = DayField("Day", required=True)
    signed_day.widget = forms.HiddenInput()
    remarks = ShortText("Irregularities or remarks, if any", LONGEST, required=False)


class InspectionForm(SigningForm):
    remarks = ShortText("Inspector's remarks", LONGEST)
