"""A train that comes back to the station that sent it. Nothing is struck out."""

from registers.actions.base_form import form_for
from registers.actions.procedures.running import TimedForm
from registers.actions.procedures.ticket import COPIES_IN_HAND, cancel_ticket
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Tick
from registers.models import ReplyForm
from registers.rules import code_checks, two_books
from registers.rules.context import clock_time
from registers.rules.state import Stage, Working
from registers.rules.text import gettext_noop as _

CAME_BACK = "The train came back"


@form_for("arrive_back")
class ArriveBackForm(TimedForm):
    passes = {"ticket_recovered"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}

    def add_fields(self) -> None:
        self.add("complete", Confirmation(_("The whole train is back at this station")))
        if self.ctx.passage.ticket:
            self.add("ticket_recovered", Tick(COPIES_IN_HAND))
        self.add_time(_("Back at"))


@action("arrive_back")
def arrive_back(writer: StepWriter) -> None:
    cancel_ticket(writer, CAME_BACK)
    writer.fill_form(cancelled_at=writer.at, cancel_reason=CAME_BACK, detained_at=writer.at)
    writer.fill_train_row(cleared_at=writer.at)
    writer.remark(f"Back here complete at {clock_time(writer.at)}.")
    writer.close_passage()


@form_for("record_return")
class RecordReturnForm(TimedForm):
    def add_fields(self) -> None:
        said = _("{there} says that the whole train is back there", there=self.there)
        self.add("complete", Confirmation(said))
        self.add_code(code_checks.for_detention)
        closed = two_books.came_back(self.ctx.line, self.ctx.linked_other_line)
        self.add_time(_("Back at {there} at", there=self.there), closed.at if closed else None)


@action("record_return")
def record_return(writer: StepWriter) -> None:
    passage = writer.before.passage
    # A withdrawal has already filled the form's cancellation, even if the train then left.
    open_form = ReplyForm.objects.filter(id=writer.subject, cancelled_at=None)
    first = (
        passage.working == Working.PAPER and passage.stage != Stage.WITHDRAWN and open_form.exists()
    )
    cancelled = {"cancelled_at": writer.at, "cancel_reason": CAME_BACK} if first else {}
    writer.fill_form(detained_at=writer.at, **cancelled)
    writer.fill_train_row(cleared_at=writer.at)
    writer.remark(f"Back at {writer.before.layout.there} complete at {clock_time(writer.at)}.")
    writer.close_passage()
