"""The messenger's four entries: sending it, its arrival, sending it back, and its return."""

from typing import Any
from uuid import UUID

from registers.actions.base_form import Shortcut, form_for
from registers.actions.procedures.caution import KILOMETRES, OrderingForm
from registers.actions.procedures.line_clear import GivingForm
from registers.actions.procedures.signals import LAST_STOP_SIGNAL, SignalsForm, described
from registers.actions.procedures.without_line_clear import (
    MovementForm,
    write_movement,
    write_order,
    write_row,
)
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    CheckCode,
    Confirmation,
    Number,
    PickSeveral,
    Tick,
    TrainList,
    TrainNumber,
)
from registers.models import MessengerAuthority
from registers.rules import block_codes, cautions, codes, movement_codes, movements, wording
from registers.rules.context import RuleContext, same_train
from registers.rules.movements import MESSENGER_FORM
from registers.rules.procedures.interruption import child_id
from registers.rules.procedures.messenger import MessengerDetails, details
from registers.rules.state import End, Outcome
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _


def _listed(trains: tuple[str, ...]) -> str:
    return ", ".join(trains) or "none"


@form_for("send_messenger")
class SendMessengerForm(MovementForm, SignalsForm, GivingForm, OrderingForm):
    advice = _(
        "Send a light engine, or the train's own engine. Nothing else leaves until it is back."
    )
    remember = (*SignalsForm.remember, KILOMETRES)
    passes = {"already_done"}
    usually_filled = {"waiting"}

    def add_fields(self) -> None:
        line = self.ctx.line
        if unused := [*movements.granted_to_us(line), *movements.cancellations_to_tell(line)]:
            self.facts.append((_("It cancels the line clear for"), movements.names(unused)))
        self.add("unit", TrainNumber(_("Number of the engine or vehicle")))
        self.add("waiting", TrainList(_("Trains waiting, in order")))
        self.add_private_number(_("Private number for its return"))
        self.add_running_line()
        self.add_signals()
        self.add_crossings()
        self.add_points_clamped()
        self.add_not_electric()
        self.add_kilometres()
        enquiry = _("With several trains waiting: serial of the T/E 602")
        self.add_serial("enquiry_serial", "T/E 602", enquiry, required=False)
        self.add_serial_or_print("printed_serial", MESSENGER_FORM)
        self.add_order_serial(cautions.in_force(self.ctx))
        self.add_already_done(_("It has already left: record that, whatever else holds"))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        passed = self.signals_named()
        if all(each["kind"] != LAST_STOP_SIGNAL for each in passed):
            # It is never taken off for a messenger (SR 6.02.4, para 4.5).
            passed += [each for each in self.listed.values() if each["kind"] == LAST_STOP_SIGNAL][
                :1
            ]
        data["signals_passed"] = passed
        if len(data.get("waiting", ())) < 2:
            data["enquiry_serial"] = ""
        elif not data.get("enquiry_serial"):
            self.add_error("enquiry_serial", _("Several trains need a T/E 602. Type its serial."))
        if data.get("already_done") and not data.get("printed_serial"):
            self.add_error("printed_serial", _("Type the serial of the T/B 602 that it took."))
        return data

    def step_input(self) -> dict[str, Any]:
        details = MessengerDetails(tuple(self.cleaned_data["waiting"]))
        return {**super().step_input(), "details": details}

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return not (movements.visitor(ctx.line) or movements.out(ctx.line))


def _cancelled_line_clear(ctx: RuleContext) -> str:
    """An ordinary line clear that the other end may still hold, with the code that frees it."""
    closed = ctx.line.closed
    earlier = any(each.kind == movements.MESSENGER and each.done for each in ctx.line.movements)
    if earlier or not closed or (closed.end, closed.outcome) != (End.X, Outcome.CANCELLED):
        return ""
    words = f"Line clear for train {closed.train} is cancelled. It is and shall be detained."
    return wording.with_code(words, codes.closing_code(ctx)) if closed.train else ""


@action("send_messenger")
def send_messenger(writer: StepWriter) -> None:
    sent, ctx, typed = write_movement(writer), writer.after, writer.cleaned_data
    order = write_order(writer, sent.name)
    paper = writer.issue(
        MessengerAuthority,
        **writer.serial_columns(),
        id=UUID(child_id(sent.id, MESSENGER_FORM)),
        train=sent.name,
        from_station=ctx.layout.here,
        to_station=ctx.layout.there,
        direction=ctx.layout.sends,
        private_number=sent.pn,
        running_line=typed["running_line"],
        signals=described(typed["signals_passed"]),
        crossings=typed["crossings"],
        message_number=writer.take_message(),
        waiting=list(sent.trains),
        cancels=list(sent.cancels),
        code=movement_codes.on_its_paper(ctx, sent),
        note=_cancelled_line_clear(ctx),
    )
    writer.result_data |= {"form": paper.form_name, "serial": paper.serial}
    enquiry = f", on T/E 602 No. {typed['enquiry_serial']}" * (len(sent.trains) > 1)
    write_row(
        writer,
        sent,
        f"Messenger {sent.name} sent to {ctx.layout.there}, on {paper.form_name} No. "
        f"{paper.number}. PN {sent.pn}. Trains waiting: {_listed(sent.trains)}{enquiry}.",
        f"Line clear cancelled for: {_listed(sent.cancels)}." * bool(sent.cancels),
        order,
        "It left before this was entered." * writer.input.already_done,
    )


class HandedInForm(MovementForm):
    """What the crew hands in is typed, and never shown first."""

    passes = {"pn"}

    def add_code_on(self, form: str) -> None:
        if block_codes.checked(self.ctx):
            self.add("code", CheckCode(_("Check code on the {form}", form=form)))


@form_for("messenger_arrived")
class MessengerArrivedForm(HandedInForm):
    advice = _("Type what its T/B 602 says. From now on, send nothing but this messenger.")
    passes = {"already_done"}
    # Any of three boxes may hold the wrong train.
    mended_in = {"train-mismatch": ""}
    usually_filled = {"waiting"}

    def add_fields(self) -> None:
        self.add("unit", TrainNumber(_("Number of the engine or vehicle")))
        self.add("pn", Number(_("Private number for its return")))
        self.add("waiting", TrainList(_("Trains waiting")))
        add = self.add if movements.awaited(self.ctx.line) else self.add_collapsed
        add("cancels", TrainList(_("Trains whose line clear it cancels")))
        self.add_code_on(MESSENGER_FORM)
        self.add("complete", Confirmation(_("It is here complete, and its T/B 602 is handed in")))
        unchecked = _("Its paper was written without PLCR, so it cannot be checked")
        self.add_collapsed("already_done", Tick(unchecked))

    def step_input(self) -> dict[str, Any]:
        data = self.cleaned_data
        details = MessengerDetails(tuple(data["waiting"]), tuple(data["cancels"]))
        return {**super().step_input(), "details": details}

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        unaware = movements.two_way(ctx) and not ctx.book.interrupted
        return [Shortcut(_("A messenger came in on T/B 602"), "")] if unaware else []


@action("messenger_arrived")
def messenger_arrived(writer: StepWriter) -> None:
    came, cancels = write_movement(writer), details(writer.input).cancels
    write_row(
        writer,
        came,
        f"Messenger {came.name} came in from {writer.before.layout.there}. PN {came.pn}.",
        f"Trains waiting: {_listed(came.trains)}.",
        f"Line clear cancelled for: {_listed(cancels)}." * bool(cancels),
    )


@form_for("return_messenger")
class ReturnMessengerForm(MovementForm, GivingForm, OrderingForm):
    advice = _("You then send nothing until each train that you grant has arrived.")
    mended_in = {"train-mismatch": "granted"}

    def add_fields(self) -> None:
        self.movement = visitor = movements.visitor(self.ctx.line)
        self.facts += [(_("Messenger"), visitor.name)] if visitor else []
        waiting = {name: name for name in (visitor.trains if visitor else ())}
        granted = PickSeveral(_("Trains that you grant"), waiting, required=False)
        # A train that was not asked for is the rules' to refuse.
        granted.valid_value = lambda value: True  # type: ignore[method-assign]
        self.add("granted", granted)
        self.add_private_number(_("Private number for them"))
        self.add_serial("reply_serial", "T/F 602")
        self.add_train_serial()
        self.add_order_serial(cautions.in_force(self.ctx))
        self.add("attached", TrainNumber(_("If a train goes with it: its number"), required=False))
        self.add("line_is_clear", Confirmation(_("I shall keep the line clear for them")))
        self.add_not_electric()
        self.add_kilometres()
        if "pn" in self.fields:
            self.fields["pn"].required = False

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("granted") and data.get("pn", 0) is None:
            self.add_error("pn", _("Give a private number for the trains that you grant."))
        return data

    def step_input(self) -> dict[str, Any]:
        data, given = self.cleaned_data, super().step_input()
        granted = tuple(dict.fromkeys(each.upper() for each in data["granted"]))
        given |= {"details": MessengerDetails(granted, serial=data["printed_serial"])}
        return given | {"pn": given["pn"] if granted else None}


@action("return_messenger")
def return_messenger(writer: StepWriter) -> None:
    back, typed = write_movement(writer), writer.cleaned_data
    order = write_order(writer, back.name)
    writer.result_data |= {"form": back.form, "serial": None}
    attached = f", with train {typed['attached']}" * bool(typed["attached"])
    write_row(
        writer,
        back,
        f"Messenger {back.name} sent back{attached}, on {back.form} No. {back.serial}.",
        f"Granted on T/F 602 No. {typed['reply_serial']}: {_listed(back.trains)}.",
        f"PN {back.reply_pn}." * bool(back.reply_pn),
        order,
    )


@form_for("messenger_returned")
class MessengerReturnedForm(HandedInForm):
    advice = _("Type what its T/F 602 says.")
    mended_in = {"train-mismatch": "granted"}
    usually_filled = {"granted", "pn"}

    def add_fields(self) -> None:
        self.movement = own = movements.own_messenger(self.ctx.line)
        self.facts += [(_("Messenger"), own.name)] if own else []
        self.add("granted", TrainList(_("Trains granted")))
        self.add("pn", Number(_("Private number for them"), required=False))
        self.add_code_on("T/F 602")
        complete = _("It is back complete, with any train attached, and its papers are handed in")
        self.add("complete", Confirmation(complete))
        self.add_collapsed("attached", TrainNumber(_("Train that came with it"), required=False))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("granted") and data.get("pn", 0) is None:
            self.add_error("pn", _("Type the private number on the T/F 602."))
        return data

    def step_input(self) -> dict[str, Any]:
        details = MessengerDetails(tuple(self.cleaned_data["granted"]))
        return {**super().step_input(), "details": details}


@action("messenger_returned")
def messenger_returned(writer: StepWriter) -> None:
    own, granted = write_movement(writer), details(writer.input).trains
    if unasked := [t for t in granted if not any(same_train(t, each) for each in own.trains)]:
        writer.advise(
            _(
                "You did not ask for: {units}. Cancel each, and send only a train that is named on "
                "the T/F 602.",
                units=", ".join(unasked),
            )
        )
    attached = f", with train {writer.cleaned_data['attached']}" * bool(
        writer.cleaned_data["attached"]
    )
    write_row(
        writer,
        own,
        f"Messenger {own.name} is back{attached}. Granted on its T/F 602: {_listed(granted)}.",
        f"PN {writer.input.pn}." * bool(granted),
        "They are void, since communication was restored." * bool(granted and own.done),
    )
