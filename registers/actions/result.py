"""What an action answers."""

import uuid
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import msgspec
from django.forms import Form

from registers.actions.base_form import FollowUp
from registers.journal import queries
from registers.rules.context import Refusal
from registers.rules.text import gettext_noop as _

OK = "ok"
INVALID = "invalid"
OLD_PAGE = Refusal(
    "old-page",
    _(
        "That page was drawn before the last change on this line, so nothing was entered. Look at "
        "how the line stands now, and enter again if it still applies."
    ),
)


@dataclass
class Result:
    # "ok", "invalid" for a field filled in wrongly, or the code of a refusal.
    outcome: str
    message: str = ""
    # The form as it was sent, where it can be mended and sent again.
    form: Any = None
    # On acceptance: the booked `time` and `subject`, and any `serial`, `form`, `ticket`,
    # `message_no` or `warnings`.
    made: dict[str, Any] = field(default_factory=dict)
    # What the form that was accepted called itself.
    title: str = ""
    repeated: bool = False
    follow_up: FollowUp | None = None

    @property
    def accepted(self) -> bool:
        return self.outcome == OK


def first_result(journals: Collection[uuid.UUID], key: Any) -> Result | None:
    """What a spent key was first answered. To other journals than its own, it is an old page."""
    try:
        spent = queries.entry_with_key(uuid.UUID(str(key)))
    except ValueError:
        return None
    if spent is None:
        return None
    spent_in, content = spent
    if spent_in not in journals or content is None:
        return Result(OLD_PAGE.code, OLD_PAGE.message)
    return Result(OK, made=msgspec.json.decode(content)["detail"]["made"], repeated=True)


def invalid(form: Form) -> Result:
    errors = " ".join(
        f"{form[name].label if name in form.fields else 'Form'}: {error}"
        for name, errors in form.errors.items()
        for error in errors
    )
    return Result(INVALID, errors, form)
