"""What the SM declares, from the papers at the station, before a restored register is used."""

from typing import Any

from registers.common.fields import Confirmation, Count, Tick
from registers.forms.base import form_for
from registers.forms.bring_forward import BringForwardForm
from registers.models import InquiryForm, ReplyForm
from registers.models.forms import LineClearForm
from registers.rules import holding, times
from registers.state import numbers
from tickets.models import TICKETS, Ticket

# More than a station can use between two backups, so it is a slip of the finger.
LARGEST_GAP = 20_000


def serial_fields(sends: str) -> dict[str, type[LineClearForm] | type[Ticket]]:
    return {"last_inquiry": InquiryForm, "last_reply": ReplyForm, "last_ticket": TICKETS[sends]}


@form_for("recover")
class RecoverForm(BringForwardForm):
    advice = (
        "This register was restored from a backup, or found damaged. From the printed papers and "
        "the other end, enter the last trains and the last number used in each book. "
        "Afterwards suspend or resume block working, if the desk shows it wrongly."
    )

    def add_fields(self) -> None:
        super().add_fields()
        snapshot, at = self.snapshot, times.booked(self.ctx.now)
        if self.ctx.line.passage:
            self.facts.append(("Will be closed", holding.by_passage(self.ctx)[0].capitalize()))
        # The highest number in each field that this register knows to have been used.
        self.known: dict[str, int] = {}
        for name, model in serial_fields(self.ctx.layout.sends).items():
            self._add_count(
                name, f"Last {model.form_name} serial used", numbers.last_serial(snapshot, model)
            )
        today = numbers.next_message_number(snapshot, at) - 1
        self._add_count("last_message_number", "Last T/A message number today", today)
        month = numbers.messages_this_month(snapshot, at)
        self._add_count("last_message", "Last numbered message this month", month)
        self.add("obstructed", Tick("The line is obstructed"))
        nothing_out = f"{self.there} agrees: no ticket or line clear is out, but for a train above"
        self.add("nothing_out", Confirmation(nothing_out))

    def _add_count(self, name: str, label: str, known: int) -> None:
        """A field that starts empty: a backup's number is stale, and Enter would reuse the next."""
        self.known[name] = known
        hint = "From the papers. 0 if none"
        self.add(name, Count(label, help_text=f"{hint}. At least {known}" if known else hint))

    def clean(self) -> dict[str, Any]:
        for name, known in self.known.items():
            declared = self.cleaned_data.get(name, known)
            if declared < known:
                self.add_error(name, f"The register itself has used {known}. None is reused.")
            elif declared > known + LARGEST_GAP:
                self.add_error(name, f"That is over {LARGEST_GAP} more than {known}. Check it.")
        return super().clean()
