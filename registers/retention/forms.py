"""The form for placing a hold."""

import uuid
from collections.abc import Mapping
from typing import Any

from django import forms

from registers.common.dates import DayField
from registers.common.fields import ShortText, TrainNumber


class HoldForm(forms.Form):
    key = forms.UUIDField(widget=forms.HiddenInput, required=False)
    reference = ShortText("Enquiry's reference", 60)
    first_day = DayField("First day", help_text="Such as 10/03/2026")
    last_day = DayField("Last day", help_text="Empty for one day")

    def __init__(self, data: Mapping[str, Any] | None = None, **initial: Any) -> None:
        initial["key"] = uuid.uuid4()
        super().__init__(data, initial=initial, label_suffix="", use_required_attribute=False)
        self.fields["train"] = train = TrainNumber()
        train.label, train.required, train.help_text = "Train", False, "Empty for every train"

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        first, last = data.get("first_day"), data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", "The last day is before the first.")
        elif not first and "first_day" not in self.errors and (last or data.get("train")):
            self.add_error("first_day", "Give the first day of the period to hold.")
        elif first and not last:
            data["last_day"] = first
        return data
