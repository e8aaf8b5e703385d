"""The kinds of field that an SM types into."""

import re
import unicodedata
from datetime import datetime, time, timedelta
from typing import Any

from django import forms

from registers.rules import cautions, times
from registers.rules.context import clock_time, train_key, western_digits
from registers.rules.text import gettext_noop as _

# Joiners shape Devanagari and Telugu, so they are the only invisible marks that are kept.
_JOINERS = "\u200c\u200d"
# A time of day further ahead than this is taken for one that has just passed.
LONGEST_AHEAD = timedelta(hours=22)


def one_line(typed: str) -> str:
    spaced = " ".join(typed.split())
    return "".join(c for c in spaced if unicodedata.category(c)[0] != "C" or c in _JOINERS)


class ShortText(forms.CharField):
    default_error_messages = {"required": _("Fill this in.")}

    def __init__(self, label: str, max_length: int = 60, **options: Any) -> None:
        super().__init__(label=label, max_length=max_length, **options)
        self.widget.attrs["autocomplete"] = "off"

    def to_python(self, value: Any) -> str:
        # Serials, signals and gates are typed as text, and must match in whichever script.
        return western_digits(one_line(super().to_python(value) or ""))


class Reason(ShortText):
    def __init__(self, label: str = _("Reason"), **options: Any) -> None:
        super().__init__(label, 200, **options)


class TrainNumber(ShortText):
    def __init__(self, label: str = _("Train number, in full"), **options: Any) -> None:
        super().__init__(label, 20, **options)
        self.widget.attrs["class"] = "figures"

    def to_python(self, value: Any) -> str:
        number = super().to_python(value).upper()
        if len(number) > 0 and not any(c.isalnum() for c in number):
            raise forms.ValidationError(_("Type the train's number, such as 07022 or BOXN 4412."))
        return number


class TrainList(ShortText):
    """Train numbers with commas between. A train's number may itself have a space.

    A number that is repeated counts once, unless the list is `of_trips`.
    """

    MOST = 10

    def __init__(self, label: str, of_trips: bool = False, **options: Any) -> None:
        self.of_trips = of_trips
        hint = _("With commas between. Empty if none")
        super().__init__(label, 220, required=False, help_text=hint, **options)

    def clean(self, value: Any) -> list[str]:
        # Two numbers of five figures are never one train.
        parts = re.split(r"[,;]|(?<=[0-9]{5}) (?=[0-9]{5})", super().clean(value))
        found = [TrainNumber().clean(each) for each in parts if each.strip()]
        if not self.of_trips:
            found = list({train_key(each): each for each in found}.values())
        if len(found) > self.MOST:
            raise forms.ValidationError(_("Name ten trains at most."))
        return found


def whole_number(typed: str) -> int | None:
    digits = western_digits(typed).replace(" ", "")
    return int(digits) if re.fullmatch("[0-9]{1,4}", digits) and int(digits) > 0 else None


class Figures(forms.Field):
    default_error_messages = {"required": _("Fill this in.")}

    def __init__(self, label: str, **options: Any) -> None:
        attrs = {"class": "figures short", "inputmode": "numeric", "autocomplete": "off"}
        super().__init__(label=label, **{"widget": forms.TextInput(attrs), **options})


class Number(Figures):
    """A private number or a message number."""

    def to_python(self, value: Any) -> int | None:
        typed = str(value or "").strip()
        if typed and whole_number(typed) is None:
            raise forms.ValidationError(_("Type a number from 1 to 9999, in figures."))
        return whole_number(typed)


class Speed(Figures):
    FASTEST = 200

    def to_python(self, value: Any) -> int | None:
        typed = re.sub(r"(?i)\s*(km/?h|kmph)$", "", str(value or "").strip())
        speed = whole_number(typed)
        if typed and (speed is None or speed > self.FASTEST):
            raise forms.ValidationError(_("Type a speed from 1 to 200, in figures."))
        return speed


class Kilometre(ShortText):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label, 14, required=False, **options)
        self.widget.attrs["class"] = "figures"

    def to_python(self, value: Any) -> str:
        typed = super().to_python(value).upper().replace(" ", "").removeprefix("KM")
        if typed and not cautions.KILOMETRE.fullmatch(typed):
            raise forms.ValidationError(_("Type the kilometre as 212, 212/4 or 212.4."))
        return typed


class Count(Figures):
    """A serial or a counter, which is 0 before its first use."""

    def to_python(self, value: Any) -> int | None:
        typed = western_digits("" if value is None else str(value)).strip()
        if typed and not re.fullmatch("[0-9]{1,9}", typed):
            raise forms.ValidationError(_("Type the number in figures, or 0 if none was used."))
        return int(typed) if typed else None


class CheckCode(Figures):
    def __init__(self, label: str = _("Check code, as you heard it"), help_text: str = "") -> None:
        # The rules refuse a missing code, and say what to do.
        super().__init__(label, required=False, help_text=help_text)
        self.widget.attrs["class"] = "figures"

    def to_python(self, value: Any) -> str:
        typed = re.sub(r"[\s.-]", "", western_digits(str(value or "")))
        if typed and not re.fullmatch("[0-9]{6}", typed):
            raise forms.ValidationError(_("A check code is six figures, such as 407 215."))
        return typed


class TimeOfDay(Figures):
    def __init__(self, label: str = _("Time"), **options: Any) -> None:
        super().__init__(label, **{"required": False, **options})

    def to_python(self, value: Any) -> time | None:
        typed = str(value or "").strip()
        try:
            return times.parse(typed) if typed else None
        except ValueError as error:
            raise forms.ValidationError(error.args[0]) from error


def end_time(typed: time, now: datetime) -> datetime:
    """The next moment at which the clock shows this time."""
    moment = times.latest(typed, times.booked(now) + LONGEST_AHEAD)
    if moment < now:
        raise forms.ValidationError(
            _("That time has passed: it is now {time}.", time=clock_time(times.booked(now)))
        )
    return moment


class Gate(ShortText):
    """One field for both answers: figures are a closure PN, words are why it is not affected."""

    def __init__(self, gate: str) -> None:
        hint = _("Its closure PN, or in words why it is not affected")
        super().__init__(_("Gate {gate}", gate=gate), required=False, help_text=hint)
        self.gate = gate

    def clean(self, value: Any) -> dict[str, Any] | None:
        typed = super().clean(value)
        if not typed:
            return None
        if pn := whole_number(typed):
            return {"gate": self.gate, "pn": pn, "reason": ""}
        if sum(not c.isdigit() and not c.isspace() for c in typed) < 3:
            raise forms.ValidationError(_("Type a PN from 1 to 9999, or a reason in words."))
        return {"gate": self.gate, "pn": None, "reason": typed}


class Tick(forms.BooleanField):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label=label, required=False, **options)


class Confirmation(Tick):
    """A tick that starts empty. Left so, the rules refuse the entry."""


class Pick(forms.ChoiceField):
    default_error_messages = {"invalid_choice": _("Select a valid choice from the list.")}

    def __init__(self, label: str, choices: dict[str, str], **options: Any) -> None:
        super().__init__(label=label, choices=list(choices.items()), **options)


class PickSeveral(forms.MultipleChoiceField):
    widget: Any = forms.CheckboxSelectMultiple
    default_error_messages = {**Pick.default_error_messages, "required": _("Tick at least one.")}

    def __init__(self, label: str, choices: dict[str, str], **options: Any) -> None:
        super().__init__(label=label, choices=list(choices.items()), **options)
