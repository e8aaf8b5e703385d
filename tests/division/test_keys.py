"""Confirming, revoking and replacing a station's key."""

import pytest

from registers.bundles.format import BundleError
from registers.division.sending.client import Trouble
from registers.journal import chain, keys
from registers.models import Journal, Station
from tests.audit.full_books import problems
from tests.bundles import moving
from tests.division.books import assert_same, not_sent, trains

pytestmark = pytest.mark.postgres
KEY = "/division/UPW/key/"


def test_only_the_fingerprint_that_was_typed_is_trusted(world):
    x = world.station(confirmed=False)
    typed = {"code": "upw", "name": "Uppalavai", "fingerprint": x.fingerprint.lower()}
    for wrong, why in [({"fingerprint": "ABCD"}, "16 characters"), ({"name": ""}, "give its name")]:
        assert why in world.post("/division/", status=200, **typed | wrong).text
    assert "not in your charge" in world.post("/division/", world.outsider, 200, **typed).text
    world.post("/division/", **typed | {"fingerprint": "0" * 16})
    not_sent(x, "does not know this key")
    world.post("/division/", world.administrator, **typed)
    x.send()
    assert "has a key" in world.post("/division/", status=200, **typed).text
    world.post(KEY, world.outsider, 404, fingerprint="0" * 16)


def test_a_revoked_key_sends_imports_and_rebuilds_nothing_until_it_is_confirmed_again(world, x):
    world.pass_train(x), x.send()
    world.post(KEY, status=200, revoke="")
    world.post(KEY, revoke="", sure="on")
    not_sent(x, "is revoked")
    with pytest.raises(Trouble, match="is revoked"):
        x.restored(from_division=True)
    with x.on():
        bundle = moving.export()
    with pytest.raises(BundleError, match="is revoked"):
        moving.take(bundle)
    assert problems() == {}
    world.post(KEY, fingerprint=x.fingerprint)
    x.send()


def test_a_new_key_carries_on_and_the_old_one_verifies_only_what_it_sent(world, x):
    world.pass_train(x, train="11111"), x.send()
    stolen = x.copy()
    said = x.run("new_key")
    assert x.fingerprint in said and x.fingerprint != stolen.fingerprint
    world.pass_train(x, train="22222")
    not_sent(x, "does not know this key")
    world.post(KEY, fingerprint=x.fingerprint)
    x.send()
    assert trains() == ["11111", "22222"]
    assert_same(x)
    not_sent(stolen, "is revoked")
    head = Journal.objects.get(id=x.master.register.id)
    with stolen.on():
        chain.sign(head)
    head.save()
    assert "another signing key" in problems()["UPW register for UPW-KMC"][0]


def test_after_a_new_keys_bundle_the_old_key_still_verifies_the_duty_journal(world, x):
    world.pass_train(x), x.send(), x.run("new_key")
    with x.on():
        bundle = moving.export()
    with pytest.raises(BundleError, match="not signed with the key"):
        moving.take(bundle)
    world.post(KEY, fingerprint=x.fingerprint)
    moving.take(bundle, trust=False)
    assert problems() == {} and Station.objects.get(code="UPW").former_keys


def test_a_new_key_must_extend_what_is_held(world, x):
    backup = x.copy()
    world.pass_train(x), x.send()
    new = backup.restored()
    new.do("recover"), new.run("new_key")
    world.post(KEY, fingerprint=new.fingerprint)
    not_sent(new, "must carry on the journals")
    with new.on():
        bundle = moving.export()
    with pytest.raises(BundleError, match="must carry on the journals"):
        moving.take(bundle)
    assert "holds everything" in x.send() and trains() == ["17058"]


def test_a_change_of_key_that_was_cut_off_is_finished_by_the_next(world, x, monkeypatch):
    world.pass_train(x)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(keys, "take_up_next_key", lambda: 1 / 0)
        x.run("new_key")
    x.run("new_key"), world.pass_train(x, train="17060")
    assert "records verify" in x.run("verify")


def test_a_key_that_is_not_used_yet_is_shown_as_it_was_read_out(world, x):
    for address in ("/division/", "/division/UPW/key/"):
        assert x.fingerprint in world.supervisor.client.get(address).text
