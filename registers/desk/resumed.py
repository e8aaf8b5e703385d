"""A form that was kept over a sign-in, drawn again as it was typed."""

from typing import Any

from django.utils.datastructures import MultiValueDict

from registers import actions
from registers.accounts.kept import typed_values
from registers.actions.result import OLD_PAGE
from registers.desk.card import Card
from registers.desk.page import Desk
from registers.desk.work import Work


class ResumedWork(Work):
    @property
    def unfold(self) -> bool:
        """Nothing that Enter will send is out of sight."""
        return any(box.initial and box.initial != box.field.initial for box in self.folded)


def context(desk: Desk, card: Card, action: str, typed: MultiValueDict[str, str]) -> dict[str, Any]:
    form = actions.draw(card.where, action, typed)
    if form is None or not (form.step.urgent or typed.get("page") == form.fields["page"].initial):
        return {**desk.context(card), "refusal": OLD_PAGE, "typed": typed_values(typed)}
    if card.where.station.on_duty != desk.staff.id:
        refusal = {"message": "Only the station master on duty can enter this."}
        return {**desk.context(card), "refusal": refusal, "typed": typed_values(typed)}
    for name, field in form.fields.items():
        form.initial[name] = field.widget.value_from_datadict(typed, {}, name)
    return desk.context(card, ResumedWork(form, pinned=True))
