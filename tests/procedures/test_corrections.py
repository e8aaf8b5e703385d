import pytest

from registers import actions
from registers.models import (
    ReplyForm,
)
from tests.declared import INERT, Declared
from tests.procedures.records import remarks

pytestmark = pytest.mark.postgres


def test_a_reason_goes_to_the_entry_that_the_page_named(cast):
    cast.up_to("record_departure", at="10:00")
    cast.y.do("cancel_reply", reason="", at="10:01")
    cast.up_to("record_arrival", start="record_departure", at="10:10")
    cast.y.do("retract_arrival", reason="", at="10:12")
    for _ in range(2):
        form = actions.blank_form(cast.y.snapshot(), "give_reason")
        (named,) = [words for _, words in form.fields["about"].choices]
        cast.y.do("give_reason", reason=f"Why: {named}", at="10:20")
        assert f"{named}, reason: Why: {named}." in remarks(cast.y)
    assert ReplyForm.objects.get().cancel_reason == "Why: Cancellation at 10 01"


DECLARED = Declared(not_explored={"note": INERT, "give_reason": INERT})
