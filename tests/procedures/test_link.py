import pytest

from registers.models import ReplyForm, Suspension
from registers.rules.procedures import link
from registers.rules.state import SectionState
from tests.declared import Declared
from tests.procedures.records import findings

pytestmark = pytest.mark.postgres


def test_a_section_set_up_as_voice_only_receives_a_train_with_no_finding(make_cast):
    cast = make_cast(voice_only=True)
    cast.x.do("acknowledge_suspension", refers_to="kmc/03/4")
    cast.pass_train(down=True, message_number=7)
    assert cast.x.rows(ReplyForm).get().message_number == 7
    assert cast.x.rows(Suspension).get().message == "KMC/03/4"
    assert findings(cast.x) == []


def test_going_voice_only_holds_for_both_ends_until_their_books_agree(cast):
    cast.on_paper()
    cast.y.do("go_voice_only")
    assert findings(cast.y) == ["voice-only"]
    for step in ("open_inquiry", "ask", "receive", "issue", "deliver", "depart"):
        cast.x.do(step, train="17058", pn=25)
    cast.x.do("relink", expect="line-held")
    cast.y.do("relink", expect="other-end")
    cast.x.do("record_arrival")
    cast.x.do("relink", expect="books-disagree")
    cast.y.do("bring_forward", trains=[{"train": "17058", "pn": 25, "from": "UPW"}])
    cast.x.do("relink")
    cast.y.do("open_reply", expect="other-end")


def take_steps(cast):
    cast.x.do("go_voice_only")
    cast.x.do("relink")


LINKED = "The proof is of a linked section, and the random walk changes the link."
DECLARED = Declared(
    take_steps,
    not_explored=dict.fromkeys(("go_voice_only", "relink"), LINKED),
    no_control=dict.fromkeys((link.has_link, link.link_was_given_up, link.ready_to_relink), LINKED),
    forgotten={(SectionState, "link_changes"): LINKED},
)
