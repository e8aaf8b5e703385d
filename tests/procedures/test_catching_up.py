import pytest

from registers.actions.recovery import await_recovery
from registers.audit.verification import verify_register
from registers.models import (
    Finding,
    Journal,
    Passage,
)
from tests.pages import X_DESK, page
from tests.procedures.records import findings


def test_a_restored_register_waits_for_its_recovery(cast):
    cast.up_to("deliver")
    await_recovery()
    for action in ("deliver", "print_ticket", "cancel_inquiry", "resume"):
        cast.x.do(action, expect="recovery-needed")
    cast.x.do("obstruct")
    assert "Will be closed A ticket is issued for train 17058" in page(cast.x, X_DESK)
    cast.x.do("recover", nothing_out=False, expect="not-confirmed")
    cast.x.do("recover")
    cast.x.do("recover", expect="out-of-order")
    assert cast.x.rows(Passage).get().outcome == "stale"
    cast.x.do("remove_obstruction")
    cast.x.do("open_inquiry", expect="other-end")
    cast.y.do("recover")
    cast.pass_train()
    assert cast.x.entries().last().epoch > 1


def test_declared_serials_are_never_reused_and_still_verify(cast):
    cast.pass_train(at="10:00")
    await_recovery()
    running = {"in_section": {"train": "17405", "pn": "37", "from": "UPW"}, "at": "11:00"}
    assert "has used 1" in cast.x.do("recover", last_ticket=0, expect="invalid").message
    used = {"last_inquiry": 4, "last_ticket": 3, "last_message_number": 4, "last_message": 6}
    cast.x.do("recover", **used, **running)
    cast.y.do("recover", last_reply=4, **running)
    cast.x.do("open_inquiry", expect="line-held", at="11:00")
    cast.y.do("arrive", at="11:05")
    cast.x.do("record_arrival", at="11:05")
    made = {name: result.made for name, result in cast.pass_train(at="11:10").items()}
    assert [made[name]["serial"] for name in ("open_inquiry", "open_reply", "issue")] == [5, 5, 4]
    assert made["ask"]["message_no"] == 5
    assert (
        cast.x.do("change_means", means="vhf", at="11:20").made["message"]["number"] == "UPW/03/7"
    )
    assert "T/C 1425 serials 2 to 3" in cast.x.rows(Finding).get(kind="declared-gap").text
    assert verify_register(cast.x.register).ok


@pytest.mark.parametrize("state", ["not JSON", "{}"])
def test_a_damaged_state_holds_the_line_and_has_a_way_out(make_cast, state):
    cast = make_cast(instrument="none", voice_only=True)
    cast.up_to("depart")
    Journal.objects.filter(id=cast.x.register.id).update(state=state)
    cast.x.do("open_inquiry", expect="recovery-needed")
    cast.x.do("recover")
    assert cast.pass_train()["issue"].made["serial"] == 2
    assert not verify_register(cast.x.register).ok


def test_bringing_forward_keeps_known_times_and_a_contradiction_is_a_finding(cast):
    cast.pass_train("17057", 25, down=True, at="2026-03-08 10:00")
    known = cast.x.line().recent
    cast.x.do("bring_forward", trains=[{"train": "17057", "pn": "25"}], at="11:00")
    assert (cast.x.line().recent, findings(cast.x)) == (known, [])
    cast.x.do("bring_forward", trains=[{"train": "17057", "pn": "52"}], at="11:00")
    assert findings(cast.x) == ["contradicted"]
