"""Striking through a time, a name, a description or the number of a train that has left."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django import forms

from registers.forms.base import EntryForm, form_for
from registers.forms.fields import Pick, Reason, Text, TimeOfDay, TrainNumber
from registers.models import Correction, TrainSignalRow
from registers.models.forms import FORMS
from registers.models.tsr import TRAIN_TIMES
from registers.paper.corrections import overlay
from registers.rules import terms, times
from registers.rules.situation import clock_time
from tickets.models import TICKETS


@form_for("correct")
class CorrectionForm(EntryForm):
    advice = "The old value stays legible. A correction never frees a line or alters a ticket."
    may_be_earlier = False

    def lay_out(self) -> None:
        passage = self.s.line.passage or self.s.line.closed
        about = self.preset.get("about") or (passage.id if passage else "")
        self.standing = self._standing(about)
        self.add("about", forms.CharField(widget=forms.HiddenInput, initial=about, required=False))
        if not self.standing:
            self.advice = "Choose “Correct” beside a train in the Train Signal Register."
            return
        self.facts.append(("Train", self.standing["train"]))
        choices = {
            column: f"{words}, now {clock_time(value) if column in TRAIN_TIMES else value}"
            for column, words in terms.CORRECTABLE.items()
            if (value := self.standing.get(column))
        }
        self.add("column", Pick("What is wrong", {"": "Choose", **choices}))
        self.add("value", Text("What it should be"))
        self.add("reason", Reason())

    def _standing(self, about: str) -> dict[str, Any]:
        """Each column as it reads now, after any earlier correction."""
        try:
            rows = TrainSignalRow.objects.filter(id=UUID(about), register=self.position.register)
        except ValueError:
            return {}
        row = rows.filter(kind="train").first()
        if row is None:
            return {}
        corrections = list(Correction.objects.filter(subject=row.subject).order_by("position"))
        standing = {name: cell.value for name, cell in overlay(row, corrections).items()}
        if form := FORMS[row.end].objects.filter(id=row.id).first():
            standing["other_master"] = form.other_master
        if (
            ticket := TICKETS[row.direction]
            .objects.filter(subject=row.id, cancelled_at=None)
            .first()
        ):
            standing["loco_pilot"] = ticket.loco_pilot
        names = ("other_master", "loco_pilot")
        return standing | {each.field: each.new for each in corrections if each.field in names}

    def _time(self, column: str, typed: str) -> datetime:
        moment = times.nearest(TimeOfDay().clean(typed), self.standing[column])
        if moment > max(times.booked(self.s.now), self.standing[column]):
            raise forms.ValidationError(f"{clock_time(moment)} is in the future.")
        place = TRAIN_TIMES.index(column)
        for index, other in enumerate(TRAIN_TIMES):
            known = self.standing[other]
            if known and index != place and (known > moment if index < place else known < moment):
                side = "before" if index < place else "after"
                raise forms.ValidationError(
                    f"That is {side} “{terms.CORRECTABLE[other]}”, which is {clock_time(known)}. "
                    "If that is wrong too, correct it first."
                )
        return moment

    def clean_value(self) -> str | datetime:
        column, typed = self.cleaned_data.get("column"), self.cleaned_data["value"]
        if not column:
            return typed
        if column in TRAIN_TIMES:
            value = self._time(column, typed)
        else:
            value = TrainNumber().clean(typed) if column == "train" else typed
        if value == self.standing[column]:
            raise forms.ValidationError("That is what the register already says.")
        return value

    def clean(self) -> dict[str, Any]:
        if not self.standing:
            raise forms.ValidationError("That train is not in this register.")
        return self.cleaned_data

    def particulars(self) -> dict[str, Any]:
        column, value = self.cleaned_data["column"], self.cleaned_data["value"]
        self.cleaned_data["old"] = self.standing[column]
        given = {**super().particulars(), "about": str(self.standing["id"])}
        if column in TRAIN_TIMES:
            return {**given, "corrected_time": value}
        return {**given, column: value} if column in ("train", "description") else given
