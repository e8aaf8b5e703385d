"""What a caution order and a T/369(3b) share: issuing, printing and spoiling."""

from typing import Any
from uuid import UUID

from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Reason, Tick
from registers.paper.printed_forms import by_form_name
from registers.rules import papers
from registers.rules.context import clock_time
from registers.rules.state import Line, PaperInHand
from registers.rules.text import gettext_noop as _
from tickets.models import Authority, Paper


def _owner(line: Line, paper: PaperInHand) -> UUID:
    for holder in (line.passage, *line.blocks):
        if holder and paper in holder.papers:
            return UUID(holder.id)
    subject: UUID = by_form_name(paper.form).objects.get(id=paper.id).subject
    return subject


def mark_cancelled(paper: Authority) -> str:
    return _(
        "Write CANCELLED across every copy of {form} No. {number}, and keep them in the book.",
        form=paper.form_name,
        number=paper.number,
    )


def _cancel(writer: StepWriter, paper: PaperInHand, reason: str) -> None:
    model, subject = by_form_name(paper.form), _owner(writer.before.line, paper)
    writer.journal_writer.set_columns(
        model, UUID(paper.id), subject, cancelled_at=writer.at, cancel_reason=reason
    )
    if writer.before.layout.printed_books:
        for written in model.objects.filter(id=paper.id, serial=None):
            writer.advise(mark_cancelled(written))


def issue_paper(writer: StepWriter, model: type[Paper], **columns: Any) -> Paper:
    """Issues it. It replaces any earlier one."""
    if replaced := papers.replaced_by(writer.before.line, model.form_name, columns["train"]):
        _cancel(writer, replaced[0], "Replaced by a later one")
        writer.advise(_("The earlier one is cancelled. Take it back."))
    paper = writer.issue(model, **columns)
    writer.result_data |= {"form": paper.form_name, "serial": paper.serial}
    return paper


class HeldPaperForm(EntryForm):
    passes = {"about"}
    has_own_link = True

    def add_fields(self) -> None:
        held = papers.held(self.ctx.line)
        wanted = self.preset.get("about") or (held[-1].id if held else "")
        self.add_hidden("about", wanted)
        self.paper = next((each for each in held if each.id == wanted), None)


@form_for("print_paper")
class PrintPaperForm(HeldPaperForm):
    has_page = False

    def printed_paper(self) -> str:
        return self.paper.id if self.paper else ""


@action("print_paper")
def print_paper(writer: StepWriter) -> None:
    """The journal logs each time that it is served as an authority."""
    (paper,) = papers.named(writer.before, writer.input)
    writer.subject = _owner(writer.before.line, paper)


@form_for("spoil_paper")
class SpoilPaperForm(HeldPaperForm):
    passes = {"reason", "ticket_recovered"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}

    def add_fields(self) -> None:
        super().add_fields()
        if self.paper:
            words = _("{form} for {train}", form=self.paper.form, train=self.paper.train)
            self.facts.append((_("Paper"), words))
        self.add("reason", Reason(_("What is wrong with it")))
        self.add("ticket_recovered", Tick(_("Every copy is in my hand")))


@action("spoil_paper")
def spoil_paper(writer: StepWriter) -> None:
    (paper,) = papers.named(writer.before, writer.input)
    writer.subject = _owner(writer.before.line, paper)
    _cancel(writer, paper, writer.input.reason)
    writer.remark(
        f"{paper.form} for {paper.train} cancelled at {clock_time(writer.at)}, copies in hand: "
        f"{writer.input.reason}."
    )
