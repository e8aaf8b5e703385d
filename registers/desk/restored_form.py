"""A form that was kept over a sign-in, drawn again as it was typed."""

from typing import Any

from django.utils.datastructures import MultiValueDict

from registers import actions
from registers.accounts.saved_post import typed_values
from registers.actions.result import OLD_PAGE
from registers.desk.active_form import ActiveForm
from registers.desk.line_status import LineStatus
from registers.desk.page import Desk
from registers.rules.text import gettext_noop as _


class RestoredForm(ActiveForm):
    @property
    def expanded(self) -> bool:
        """Whether the folded fields are shown, so that nothing Enter will send is out of sight."""
        return any(
            bound.initial and bound.initial != bound.field.initial for bound in self.collapsed
        )


def context(
    desk: Desk, status: LineStatus, action: str, typed: MultiValueDict[str, str]
) -> dict[str, Any]:
    form = actions.blank_form(status.snapshot, action, typed)
    if form is None or not (form.step.urgent or typed.get("page") == form.fields["page"].initial):
        return {**desk.context(status), "refusal": OLD_PAGE, "typed": typed_values(typed)}
    if status.snapshot.station.on_duty != desk.staff.id:
        refusal = {"message": _("Only the station master on duty can enter this.")}
        return {**desk.context(status), "refusal": refusal, "typed": typed_values(typed)}
    for name, field in form.fields.items():
        form.initial[name] = field.widget.value_from_datadict(typed, {}, name)
    return desk.context(status, RestoredForm(form, pinned=True))
