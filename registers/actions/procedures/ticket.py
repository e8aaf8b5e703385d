"""Step 6: issuing, printing, delivering and spoiling a ticket."""

from typing import Any

from registers.actions import findings
from registers.actions.base_form import EntryForm, form_for
from registers.actions.procedures.caution import KILOMETRES, OrderingForm, listed_for_printing
from registers.actions.procedures.line_clear import GatesForm, receive_line_clear
from registers.actions.procedures.papers import mark_cancelled
from registers.actions.procedures.signals import (
    LAST_STOP_SIGNAL,
    SIGNAL_KINDS,
    SignalsForm,
    described,
)
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    CheckCode,
    Confirmation,
    Kilometre,
    Number,
    Reason,
    ShortText,
    Tick,
)
from registers.models import Correction, InquiryForm, SingleLineAuthority
from registers.paper.forms import form_sheets
from registers.paper.printed_forms import tickets_of
from registers.rules import alarms, cautions, code_checks, terms
from registers.rules.context import RuleContext, clock_time
from registers.rules.procedures import single_line
from registers.rules.procedures.ticket import needs_blue_ticket
from registers.rules.state import Stage, Working
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from tickets.models import TICKETS, Authority

COPIES_IN_HAND = _("Every copy of the ticket is in my hand")
PILOT_HAS_IT = _("The pilot already has it: record that, whatever else holds")


def _fill_tickets(writer: StepWriter, **columns: Any) -> None:
    for model, pk in tickets_of(writer.before.passage):
        writer.journal_writer.set_columns(model, pk, writer.subject, **columns)


def cancel_ticket(writer: StepWriter, reason: str) -> None:
    _fill_tickets(writer, cancelled_at=writer.at, cancel_reason=reason)
    for model, pk in tickets_of(writer.before.passage):
        name = model.form_name if model is SingleLineAuthority else "Ticket"
        copies = "copies in hand" if writer.input.ticket_recovered else "copies not recovered"
        cancelled = f"cancelled at {clock_time(writer.at)}, {copies}"
        ticket = model.objects.get(id=pk)
        writer.remark(f"{name} {ticket.number} {cancelled}: {reason}.")
        if ticket.serial is None:
            writer.advise(mark_cancelled(ticket))


def _gate_words(gate: dict[str, Any]) -> str:
    answer = f"closure PN {gate['pn']}" if gate["pn"] else f"not closed ({gate['reason']})"
    return f" Gate {gate['gate']}: {answer}."


def ticket_ends(writer: StepWriter) -> dict[str, Any]:
    return {"from_station": writer.before.layout.here, "to_station": writer.before.layout.there}


@form_for("issue")
class IssueForm(GatesForm, SignalsForm, OrderingForm):
    remember = (*SignalsForm.remember, KILOMETRES, "stop_km", "neutral_section")
    passes = {"reason"}

    @property
    def by_hand(self) -> bool:
        return self.in_books

    def add_fields(self) -> None:
        if self.by_hand:
            self._add_serials()
        self.add_ticket_fields()

    def _add_serials(self) -> None:
        """`printed_serial` is of the first ticket: the blue one, if the train usually needs it."""
        ctx = self.ctx
        blue, red = TICKETS[ctx.passage.direction].form_name, SingleLineAuthority.form_name
        self.add_serial("printed_serial", blue if needs_blue_ticket(ctx) else red)
        if ctx.way and needs_blue_ticket(ctx):
            self.add_serial("red_serial", red)
        elif ctx.way and not ctx.wrong_way:
            label = _("If it needs a blue ticket too: the serial of that")
            self.add_serial("blue_serial", blue, label, required=False, collapsed=True)

    def add_ticket_fields(self) -> None:
        if code_checks.for_ticket(self.ctx):
            hint = _(
                "Tell {there} now that you are issuing a ticket. Use no earlier code",
                there=self.there,
            )
            self.add("code", CheckCode(help_text=hint))
        ctx = self.ctx
        self.on_signal = not (ctx.wrong_way or needs_blue_ticket(ctx))
        if ctx.way:
            self._add_red_ticket()
        self.add_signals(collapsed=self.on_signal)
        self.add_gates()
        if not self.on_signal:
            self.add_points_clamped()
        add = self.add if needs_blue_ticket(ctx) else self.add_collapsed
        add("reason", Reason(_("Reason for issuing"), initial=self.usual_reason()))

    def _add_red_ticket(self) -> None:
        self.facts += [
            (_("Cautions"), cautions.in_words(each)) for each in cautions.in_force(self.ctx)
        ]
        self.add_running_line()
        self.add_kilometres()
        if self.on_signal:
            failed = _("The last stop signal has failed, so it needs a blue ticket too")
            self.add_collapsed("signal_failed", Tick(failed))
        if self.ctx.wrong_way:
            known = "stop_km" in self.snapshot.state.remembered
            add = self.add_collapsed if known else self.add
            add(
                "stop_km",
                Kilometre(_("Km of {there}'s last stop signal on this line", there=self.there)),
            )
            add("neutral_section", ShortText(_("Km of any neutral section"), 40, required=False))
            self.add_crossings()

    @property
    def blue(self) -> bool:
        return needs_blue_ticket(self.ctx, self.cleaned_data.get("signal_failed", False))

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.cleaned_data.get("signal_failed")}

    def usual_reason(self) -> str:
        if self.ctx.wrong_way:
            return terms.CAUSES["single_line_working"]
        if self.ctx.passage.working == Working.INSTRUMENT:
            return _("Failure of the last stop signal")
        suspended = self.ctx.line.suspended
        return (
            terms.CAUSES[suspended.causes[-1]] if suspended else _("No block instrument provided")
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "blue_serial" in data and not self.blue:
            data["blue_serial"] = ""
        elif data.get("blue_serial") == "":
            self.add_error("blue_serial", _("Type the serial of the blue ticket."))
        passed = self.signals_named() if self.blue or self.ctx.wrong_way else []
        kinds = [signal["kind"] for signal in passed]
        for kind in {kind for kind in kinds if kinds.count(kind) > 1}:
            self.add_error(
                "signals",
                _(
                    "{signal}: a ticket names only one. Untick the others.",
                    signal=SIGNAL_KINDS[kind],
                ),
            )
        if self.blue and not self.errors and not {LAST_STOP_SIGNAL, "ibs"} & set(kinds):
            passed += self._last_stop_signal()
        data["signals_passed"] = passed
        return data

    def _last_stop_signal(self) -> list[dict[str, str]]:
        """The listed one, for a ticket that leaves it out. A ticket always has it (SR 3.70.1)."""
        found = [each for each in self.listed.values() if each["kind"] == LAST_STOP_SIGNAL]
        if (
            found
            and self.ctx.passage.working == Working.INSTRUMENT
            and not self.cleaned_data.get("already_done")
        ):
            self.add_error(
                "signals",
                _(
                    "A ticket always passes the last stop signal. Tick it if it has failed. If "
                    "only a starter has, go back and issue T/369(3b) instead (SR 3.70.1)."
                ),
            )
        elif found[1:]:
            self.add_error("signals", _("Tick the last stop signal too (SR 3.70.1)."))
        return found[:1]

    @classmethod
    def title(cls, step: Step, ctx: RuleContext) -> str:
        return (
            _("Issue the T/D 602")
            if step.name == "issue" and not needs_blue_ticket(ctx)
            else step.title
        )

    @classmethod
    def offered_as(cls, step: Step, ctx: RuleContext) -> str:
        on_instrument = ctx.passage.working == Working.INSTRUMENT and ctx.way is None
        return _("Last stop signal failed: issue a ticket") if on_instrument else step.title


@form_for("issue_by_hand")
class IssueByHandForm(IssueForm):
    advice = _("Use the station's printed book. The words to copy are shown once this is entered.")
    passes = {"ticket_recovered", "pn", "already_done"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}
    by_hand = True

    def add_ticket_fields(self) -> None:
        if self.ctx.passage.ticket:
            recovered = _("Nothing was printed, or every printed copy is in my hand")
            self.add("ticket_recovered", Tick(recovered))
        if self.ctx.passage.stage == Stage.ASKED:
            self.add("pn", Number(_("Private number written on it")))
        super().add_ticket_fields()
        self.add_already_done(PILOT_HAS_IT)

    @classmethod
    def offered_as(cls, step: Step, ctx: RuleContext) -> str:
        # Where every ticket is written by hand, the ordinary step does that.
        if alarms.stopped(ctx) or (ctx.layout.printed_books and not ctx.passage.ticket):
            return _("A ticket was already written by hand")
        return _("Write another ticket by hand") if ctx.layout.printed_books else step.title


def _as_corrected(inquiry: InquiryForm) -> str:
    """Its serial. Only a printed book's can have been corrected."""
    if inquiry.serial is not None:
        return inquiry.number
    (sheet,) = form_sheets([inquiry], Correction.objects.filter(subject=inquiry.subject))
    return sheet.number


def _blue_ticket(writer: StepWriter, inquiry: InquiryForm | None, **columns: Any) -> Authority:
    passage = writer.passage
    if not writer.cleaned_data["signals_passed"]:
        writer.advise(
            _(
                "The ticket names no signal. If the train must pass one at ON, spoil the ticket "
                "and issue another."
            )
        )
    return writer.issue(
        TICKETS[passage.direction],
        **columns,
        reason=writer.input.reason,
        description=passage.description,
        through_instrument=passage.working == Working.INSTRUMENT,
        inquiry_serial=_as_corrected(inquiry) if inquiry else "",
        signals=writer.cleaned_data["signals_passed"],
    )


def _red_ticket(writer: StepWriter, **columns: Any) -> Authority:
    ctx, typed, working = writer.before, writer.cleaned_data, writer.before.book.single_line
    assert working is not None
    return writer.issue(
        SingleLineAuthority,
        **columns,
        **{name: typed.get(name, "") for name in ("stop_km", "neutral_section", "crossings")},
        direction=writer.passage.direction,
        wrong_way=ctx.wrong_way,
        first_train=not working.spell_has_run,
        place=working.place,
        lost_line=single_line.other_line(working.line),
        running_line=typed["running_line"],
        signals=described(typed["signals_passed"]) if ctx.wrong_way else [],
        cautions=listed_for_printing(writer),
    )


@action("issue", "issue_by_hand")
def issue_ticket(writer: StepWriter) -> None:
    if writer.before.passage.stage == Stage.ASKED:
        receive_line_clear(writer)
    cancel_ticket(writer, "Replaced by a ticket written by hand")
    passage, typed = writer.passage, writer.cleaned_data
    inquiry = InquiryForm.objects.filter(id=writer.subject).first()
    issued = []
    for model, pk in tickets_of(passage):
        red = model is SingleLineAuthority
        columns = writer.serial_columns("red_serial" if red else "blue_serial")
        columns = columns or writer.serial_columns()
        columns |= {"id": pk, "train": passage.train, "private_number": passage.pn or 0}
        columns |= ticket_ends(writer)
        issued.append(
            _red_ticket(writer, **columns) if red else _blue_ticket(writer, inquiry, **columns)
        )
    writer.snapshot.state.prints.pop(writer.before.line_name, None)
    gates = list(filter(None, typed["gates"]))
    words = " ".join(
        f"{each.form_name} No. {each.number}{', by hand' if each.serial is None else ''}."
        for each in issued
    )
    if writer.input.already_done:
        words += " Written before it was entered."
    if writer.input.clashes and writer.input.serial_reason:
        words += f" Serial used again: {writer.input.serial_reason}."
    if inquiry and inquiry.gates is None:
        writer.fill_form(gates=gates)
    else:
        # The T/A holds the first ticket's gates. Later closures still belong on record.
        words += "".join(map(_gate_words, gates))
    writer.remark(words)
    writer.result_data |= {
        "form": issued[0].form_name,
        "serial": issued[0].serial,
        "ticket": passage.ticket,
    }


@form_for("print_ticket")
class PrintForm(EntryForm):
    # A ticket is printed by opening its PDF, so that the log shows only real prints.
    has_page = False

    def printed_paper(self) -> str:
        held = [str(pk) for _model, pk in tickets_of(self.ctx.passage)]
        return self.preset["about"] if self.preset.get("about") in held else self.ctx.passage.ticket


@action("print_ticket")
def print_ticket(writer: StepWriter) -> None:
    """Counts a printing. The journal logs each time that a ticket is served as an authority."""
    prints, line = writer.snapshot.state.prints, writer.before.line_name
    prints[line] = prints.get(line, 0) + 1
    if prints[line] == findings.MANY_PRINTS:
        text = f"The ticket for train {writer.passage.train} was printed {prints[line]} times."
        writer.finding("reprinted", text)
    writer.result_data["ticket"] = writer.passage.ticket


@form_for("deliver")
class DeliverForm(EntryForm):
    remember = ("delivered_by",)
    passes = {"already_done"}

    def add_fields(self) -> None:
        self.add("loco_pilot", ShortText(_("Loco pilot's name")))
        self.add("train_stopped", Confirmation(_("The train has stopped")))
        self.add("shunting_complete", Confirmation(_("Shunting is complete")))
        self.add("leading_engine", Confirmation(_("This is the leading engine")))
        self.add("ticket_signed", Confirmation(_("I signed and stamped it, and the pilot signed")))
        if cautions.order_for(self.ctx.passage.papers, self.ctx.passage.train):
            handed = _("The pilot and the guard have signed for the caution order")
            self.add("order_signed", Confirmation(handed))
        self.add_not_electric()
        self.add(
            "delivered_by",
            ShortText(_("Delivered by"), required=False, help_text=_("Empty means you")),
        )
        self.add_already_done(PILOT_HAS_IT)


@action("deliver")
def deliver_ticket(writer: StepWriter) -> None:
    pilot, by = (
        writer.cleaned_data["loco_pilot"],
        writer.cleaned_data["delivered_by"] or writer.staff.name,
    )
    _fill_tickets(writer, delivered_at=writer.at, loco_pilot=pilot, delivered_by=by)
    already = ", before it was entered" if writer.input.already_done else ""
    writer.remark(f"Delivered to loco pilot {pilot} at {clock_time(writer.at)}{already}.")


@form_for("spoil")
class SpoilForm(EntryForm):
    advice = _("The ticket is cancelled. You can then issue a new one on the same line clear.")
    passes = {"reason", "ticket_recovered"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}

    def add_fields(self) -> None:
        self.add("reason", Reason(_("What is wrong with it")))
        self.add("ticket_recovered", Tick(COPIES_IN_HAND))


@action("spoil")
def spoil_ticket(writer: StepWriter) -> None:
    cancel_ticket(writer, writer.input.reason)
