"""Ordinary days: a passage on the block instrument has a row in black, and no printed form."""

from datetime import datetime
from typing import Any

from registers.actions.base_form import FollowUp, form_for
from registers.actions.procedures.line_clear import GOES_BACK, TrainForm
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Number, TrainNumber
from registers.rules.context import clock_time, same_train
from registers.rules.state import Stage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

_HANDLE = _("The operating handle is at ‘Line closed’")
_DAIDO = (_HANDLE, _("The shunt key and switches S1 and S2 are normal"))
_PUSH_BUTTON = (
    _("SHK and SCK are normal"),
    _("The panel lamp shows ‘Line closed’, and SNR is lit on a Podanur instrument"),
)
_PANEL = (_("The panel shows ‘Line closed’ and ‘Line free’"), _("SNK is lit, and the keys are in"))
_TOKEN = (_HANDLE, _("The last stop signal control key, if provided, is in the instrument"))
# What the SM must see on the instrument (BWM B 3.9-3.11, A 3.9 and 3.12, C 3.4 and 3.6).
# The precautions that are about the register are checked by the rules.
PRECAUTIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "daido": {"X": _DAIDO, "Y": _DAIDO},
    "push_button": {"X": _PUSH_BUTTON, "Y": _PUSH_BUTTON},
    "block_panel": {"X": _PANEL, "Y": _PANEL},
    "token": {"X": _TOKEN, "Y": _TOKEN},
    "double_line": {
        "X": (
            _("The ‘Train going to’ dial shows ‘Line closed’"),
            _("The last stop signal is at ON"),
        ),
        "Y": (_("The TCF dial shows ‘Line closed’"), _HANDLE, _("The reception signals are at ON")),
    },
}


class InstrumentForm(TrainForm):
    def add_precautions(self) -> None:
        precautions = PRECAUTIONS[self.ctx.layout.instrument][self.step.end]
        label = joined([_("The section is clear"), *precautions], ". ")
        self.add("instrument_normal", Confirmation(label))
        self.add_not_electric()


@form_for("ask_on_instrument")
class AskOnInstrumentForm(InstrumentForm):
    def add_fields(self) -> None:
        self.add_train_to_send()
        self.add_precautions()
        hint = _("Empty until they give line clear")
        self.add("pn_heard", Number(_("Private number received"), required=False, help_text=hint))

    def follow_up(self, at: datetime) -> FollowUp | None:
        """Asking and receiving are one call, so the number may be typed with the train."""
        if pn := self.cleaned_data["pn_heard"]:
            typed = {"pn": str(pn), "time": clock_time(at)}
            return FollowUp(self.snapshot.register, self.snapshot.line, "receive", typed)
        return None


@action("ask_on_instrument")
def ask_on_instrument(writer: StepWriter) -> None:
    writer.open_passage()
    writer.train_row(asked_at=writer.at)


@form_for("grant_on_instrument")
class GrantOnInstrumentForm(InstrumentForm):
    access_key = "r"

    def add_fields(self) -> None:
        self.add("train", TrainNumber(_("Train number, as you heard it")))
        self.add_precautions()
        self.add_private_number()
        self.add_description()
        self.add_return(GOES_BACK)

    def step_input(self) -> dict[str, Any]:
        given, theirs = super().step_input(), self.ctx.their_passage
        if theirs and theirs.stage == Stage.ASKED and same_train(theirs.train, given["train"]):
            given["returns_by"] = given["returns_by"] or theirs.returns_by
        return given

    def known_train(self, train: str) -> tuple[str, str]:
        theirs = self.ctx.their_passage
        if theirs and theirs.kind and same_train(theirs.train, train):
            return theirs.description, theirs.kind
        return super().known_train(train)


@action("grant_on_instrument")
def grant_on_instrument(writer: StepWriter) -> None:
    writer.open_passage()
    writer.train_row(asked_at=writer.at, line_clear_at=writer.at, private_number=writer.input.pn)
