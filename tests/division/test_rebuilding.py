"""A station that was restored: what it gets back, and what the division sets aside."""

from datetime import timedelta

import pytest
from urllib3.exceptions import ProtocolError

from registers.actions.handover import start_duty
from registers.bundles import folding
from registers.common import clock
from registers.division import format
from registers.division.sending import parts
from registers.division.sending.client import Trouble
from registers.models import Contact, Register, Section, SetAside, Staff
from registers.network import changes
from tests.audit.full_books import problems, set_raw
from tests.cast import Master
from tests.division.books import assert_same, findings, not_sent, packed, trains, unpacked
from tests.pages import source

pytestmark = pytest.mark.postgres


def ticket(machine, train, pn, **given):
    steps = ("open_inquiry", "ask", "receive", "issue", "deliver", "depart", "record_arrival")
    done = {step: machine.do(step, train=train, pn=pn, **given) for step in steps}
    return done["issue"].made["serial"]


def on_paper(machine, **given):
    machine.do("suspend", **given), machine.do("record_acknowledgement", **given)


def test_a_rebuild_brings_back_the_entries_and_the_serials_carry_on(world, x):
    backup = x.copy()
    on_paper(x)
    assert [ticket(x, "11111", 31), ticket(x, "22222", 32)] == [1, 2]
    with x.on():
        start_duty(x.master.staff)
    x.send()
    new = backup.restored(from_division=True)
    assert "Added 2 entries to UPW's duty journal." in new.rebuilt.notes
    assert findings() == ["rebuilt"]
    world.requests.clear()
    not_sent(new, "until its SM has entered the recovery")
    assert world.requests == [] and "Nothing goes to the division until" in new.page()
    new.do("recover", last_ticket=1, expect="invalid")
    new.do("recover")
    with new.on():
        assert trains() == ["11111", "22222"]
    assert ticket(new, "33333", 33) == 3
    new.send()
    assert not SetAside.objects.exists() and findings() == ["rebuilt"]
    assert_same(new)


def test_a_rebuild_names_the_set_up_that_it_lacks_and_opens_a_later_register(world, x):
    backup = x.copy()
    with x.on():
        with changes.changing("set_up") as writer:
            beyond = changes.add_station(writer, code="TMD", name="Talmadla", kept_here=False)
            section = Section(up_from=x.station, up_to=beyond, lines="single", instrument="daido")
            (added,) = changes.add_section(writer, section)
            first = Register.objects.get(id=x.master.register.id)
            changes.change(writer, first, link="paired", pairing={"ours": "a", "theirs": "b"})
            named = {"username": "relief", "name": "Sample Relief", "role": "station_master"}
            relief = changes.add_staff(writer, station=x.station, **named)
        start_duty(relief)
        Master(relief, added).do("note")
    x.send()
    new = backup.restored(from_division=True)
    notes = " ".join(new.rebuilt.notes)
    for lacking in ("set-up was changed", "section UPW-TMD", "pairing of UPW-KMC", ": relief."):
        assert lacking in notes
    with new.on():
        assert Register.objects.filter(id=added.id).exists() and problems() == {}
        assert not Staff.objects.filter(username="relief").exists()
    assert "Sample Relief" in new.page()


def test_a_rebuild_from_a_copy_that_was_catching_up_still_has_its_serials(world, x, monkeypatch):
    def cut_late(deliver, path, body):
        if len(world.requests) > 2:
            raise ProtocolError("The cable is cut")
        return deliver(path, body)

    backup, working = x.copy(), world.meddle
    on_paper(x), ticket(x, "11111", 31), ticket(x, "22222", 32)
    monkeypatch.setattr(folding, "BATCH", 9)
    world.meddle = cut_late
    not_sent(x, "cannot be reached")
    world.meddle = working
    with (new := backup.restored(from_division=True)).on():
        assert problems() == {} and new.master.snapshot().state.serials["main T/C 1425"] == 1


@pytest.mark.parametrize("forgery", ["entry", "shortened", "another station's"])
def test_a_rebuild_takes_only_what_the_station_signed(world, x, y, forgery):
    def forge(deliver, path, body):
        status, answer = deliver(path, body)
        if path.endswith(format.REBUILD_PATH):
            lines = unpacked(answer)
            if forgery == "entry":
                lines[1]["content"] = lines[1]["content"].replace("17058", "17085")
            answer = packed(lines[:-1] if forgery == "shortened" else lines)
        return status, answer

    backup = x.copy()
    world.pass_train(x, y), x.send(), y.send()
    if forgery == "another station's":
        theirs = Contact.objects.get(station__code="KMC").outline
        Contact.objects.update(outline=theirs)
    world.meddle = forge
    with pytest.raises(Trouble, match="What the division gave cannot be used"):
        backup.restored(from_division=True)


def test_a_request_to_rebuild_works_once_and_only_while_fresh(world, x):
    def held_back(deliver, path, body):
        with clock.set_to(clock.now() + timedelta(minutes=3 * path.endswith("rebuild"))):
            return deliver(path, body)

    world.pass_train(x), x.send()
    sending = world.requests[-1][1]
    x.restored(from_division=True)
    path, body = world.requests[-1]
    assert world.deliver(path, body)[0] == 403 and world.deliver(path, sending)[0] == 400
    world.meddle = held_back
    with pytest.raises(Trouble, match="fresh challenge"):
        x.restored(from_division=True)
    assert findings() == ["rebuilt"]


def test_what_a_plain_restore_lost_is_set_aside_and_shows_no_private_number(world, x, monkeypatch):
    monkeypatch.setattr(parts, "MOST_PROBES", 2)
    world.pass_train(x, train="11111"), world.pass_train(x, train="22222", until="depart")
    backup = x.copy()
    x.do("depart"), x.do("record_arrival")
    world.pass_train(x, train="33333", pn=8642, until="depart")
    with x.on():
        start_duty(x.master.staff)
    x.send()
    new = backup.restored()
    new.do("recover"), new.send()
    assert trains() == ["11111", "22222"] and findings() == ["declared-gap"] * 2
    assert SetAside.objects.count() == 5
    assert_same(new)

    address = "/division/UPW/set-aside/"
    shown = source(world.supervisor.client.get(address))
    assert "Train 33333" in shown and "Duty journal" in shown and "8642" not in shown
    assert shown.rindex("UPW-KMC") < shown.index("Duty journal")
    assert world.outsider.client.get(address).status_code == 404
    world.post("/audit/retention/UPW/", reference="E/1")
    assert "pn: 8642" in world.supervisor.client.get(address).text
    set_raw(SetAside.objects.first(), "content", "{}")
    assert "set-aside entry" in problems()["Set-up"][0]


def test_two_live_senders_are_an_alarm_and_the_second_changes_nothing(world, x):
    x.send()
    twin = x.copy()
    world.pass_train(x, train="11111"), world.pass_train(twin, train="22222")
    x.send()
    not_sent(twin, "Another computer may be sending")
    not_sent(twin, "Another computer may be sending")
    assert "raised an alarm" in x.send()
    assert trains() == ["11111"] and findings() == ["second-sender"]
    for machine in (x, twin):
        assert "two different copies" in machine.page()
    with clock.set_to(clock.now() + timedelta(minutes=11)):
        x.send()
    assert "two different copies" not in x.page()


def test_a_station_that_a_stolen_backup_has_displaced_is_an_alarm_and_can_take_over_again(world, x):
    thief = x.restored()
    world.pass_train(x), x.send()
    thief.do("recover"), thief.send()
    not_sent(x, "Another computer may be sending")
    assert "second-sender" in findings() and "Another computer has been restored" in x.run("verify")
    with clock.set_to(clock.now() + timedelta(minutes=1)):
        again = x.restored()
        again.do("recover"), again.send()
    assert trains() == ["17058"] and problems() == {}
    assert "Back in the books" in world.supervisor.client.get("/division/UPW/set-aside/").text
