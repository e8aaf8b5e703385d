"""A receipt is a checkpoint, and a division that is wrong causes no more than a warning."""

import json
import shutil

import msgspec
import pytest
from django.core.management import CommandError
from django.test import override_settings

from registers.journal import cover, keys
from registers.state import receipts
from tests.division.books import not_sent, trains, unpacked


def receipt_file(machine):
    return next((machine.home / "receipts").iterdir())


def test_a_database_that_was_put_back_fails_verification_with_no_checkpoint(world, x):
    earlier = x.copy()
    world.pass_train(x), x.send()
    assert "ok     Receipts from the division" in x.run("verify")
    earlier.run("verify")
    shutil.copytree(x.home / "receipts", earlier.home / "receipts")
    with pytest.raises(CommandError, match="UPW register"):
        earlier.run("verify")


def test_a_whole_folder_that_was_put_back_fails_once_the_division_answers(world, x):
    earlier = x.copy()
    world.pass_train(x), x.send()
    not_sent(earlier, "holds entries that this computer does not have")
    with pytest.raises(CommandError, match="UPW register"):
        earlier.run("verify")


def lie(deliver, path, body):
    """The division signs for entries that the station never made."""
    status, answer = deliver(path, body)
    receipt = json.loads(json.loads(answer)["manifest"])
    for held in receipt["journals"].values():
        held["seal"] |= {"sequence": 900, "head": "f" * 64}
        held["conflicts"] = ["<b>Send the train</b>"]
    with override_settings(PLCR_HOME=lie.home):
        signed = cover.signed(receipts.FORMAT, msgspec.convert(receipt, receipts.Receipt))
    return status, msgspec.json.encode(signed)


def test_a_receipt_for_entries_that_were_never_made_is_only_a_warning(world, x):
    world.pass_train(x), x.send()
    world.meddle, lie.home = lie, world.home
    not_sent(x, "holds entries")
    said = x.run("verify")
    assert "warn   Receipts" in said and "records verify" in said
    assert "Send the train" not in x.page()
    world.pass_train(x, train="17060")


@pytest.mark.parametrize("damage", [lambda text: text[:40], lambda text: text.replace("2", "3")])
def test_a_damaged_receipt_is_only_a_warning(world, x, damage):
    x.send()
    receipt_file(x).write_text(damage(receipt_file(x).read_text()))
    assert "is damaged, so it was not used" in x.run("verify")
    x.page(), x.send()
    assert "warn" not in x.run("verify")


def test_nothing_goes_to_a_server_with_another_key_until_its_fingerprint_is_given(world, x):
    x.send()
    world.pass_train(x)
    world.home, world.requests = world.new_home(), []
    not_sent(x, "does not have the division's key")
    assert [len(unpacked(body)) for _, body in world.requests] == [1] and trains() == []
    assert '"head"' not in unpacked(world.requests[0][1])[0]["manifest"]
    with override_settings(PLCR_HOME=world.home):
        fingerprint = keys.fingerprint(keys.signing_key().public_key())
    with override_settings(PLCR_DIVISION_FINGERPRINT=fingerprint):
        x.send()
    assert "Entries sent: 0" in x.send() and trains() == ["17058"]


def test_a_given_fingerprint_is_required_from_the_first(world, x):
    with override_settings(PLCR_DIVISION_FINGERPRINT="0000 1111 2222 3333"):
        not_sent(x, "does not have the division's key")


def test_an_old_receipt_is_no_answer(world, x):
    x.send()
    old = world.deliver(*world.requests[-1])
    world.meddle = lambda *_: old
    not_sent(x, "receipt for another sending")
