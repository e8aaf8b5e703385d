"""The command, the page, checkpoints, and verifying while trains are worked."""

import json
from concurrent.futures import ThreadPoolExecutor
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import connection

from registers.audit.verification import verify_register
from registers.common import clock
from registers.journal import keys, triggers
from registers.network import changes
from registers.verification import checkpoints, entries, journals, stored
from tests.audit import full_books
from tests.audit.full_books import problems, set_raw, undone
from tests.cast import moment
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres
PAGE = "/audit/verify/"
UPW = "UPW register for UPW-KMC"


def command(*arguments, out=None):
    out = out or StringIO()
    call_command("verify", *map(str, arguments), stdout=out)
    return out.getvalue()


def upload(cast, data):
    file = SimpleUploadedFile("checkpoint.json", data)
    return cast.supervisor.client.post(PAGE, {"checkpoint": file}).text


def change_the_ticket(train):
    triggers.drop(connection)
    set_raw(UpTicket.objects.get(), "train", train)


def test_the_command_exits_1_and_names_the_first_bad_record(cast):
    cast.pass_train()
    assert "records verify" in command()
    change_the_ticket("99999")
    out = StringIO()
    with pytest.raises(CommandError, match=UPW) as failure:
        command(out=out)
    assert failure.value.returncode == 1
    assert f"FAILED {UPW}\n       T/C 1425" in out.getvalue()


def test_the_command_says_when_there_is_no_installation(db):
    with pytest.raises(CommandError, match="no installation"):
        command()


def test_a_missing_key_is_reported_and_not_made(cast, settings, tmp_path):
    settings.PLCR_HOME = tmp_path
    assert problems()[UPW] == (entries.NO_KEY,)
    with pytest.raises(CommandError, match=keys.KEY_FILE):
        command("--save-checkpoint", tmp_path / "checkpoint.json")
    assert list(tmp_path.iterdir()) == []


def test_a_checkpoint_catches_an_older_copy_even_after_more_entries(cast, tmp_path):
    file = tmp_path / "checkpoint.json"
    cast.pass_train()
    with undone():
        cast.pass_train("11402")
        cast.beyond()
        command("--save-checkpoint", file)
        cast.pass_train("11403")
        assert "records verify" in command("--checkpoint", file)
    checkpoint = checkpoints.read(file.read_bytes())
    assert "is missing" in problems(checkpoint)[UPW][0]
    assert "not in the database" in problems(checkpoint)["TMD duty journal"][0]
    cast.pass_train("11404")
    cast.pass_train("11405")
    assert problems() == {}
    assert "put back to an older copy" in upload(cast, file.read_bytes())
    with pytest.raises(CommandError, match=UPW):
        command("--checkpoint", file)
    with pytest.raises(CommandError, match="already exists"):
        command("--save-checkpoint", file)


def test_a_checkpoint_is_signed_as_the_manual_says(cast):
    file = json.loads(journals.make_checkpoint())
    signed = json.dumps(file | {"signature": ""}, sort_keys=True, separators=(",", ":"))
    assert keys.signing_key().sign(signed.encode()).hex() == file["signature"]


def test_a_bad_checkpoint_is_refused_with_its_cause(cast, tmp_path):
    good = cast.supervisor.client.post(PAGE, {"save": ""}).content
    assert "records verify" in upload(cast, b"\xef\xbb\xbf" + good.replace(b"\n", b"\r\n"))

    def altered(**values):
        return json.dumps(json.loads(good) | values).encode()

    for data, cause in [
        (b"", "not a PLCR checkpoint"),
        (b"\xff\x00", "not a PLCR checkpoint"),
        (b'{"a":' * 50_000, "not a PLCR checkpoint"),
        (good[:-40], "damaged"),
        (good + b" " * checkpoints.LARGEST, "over 2 MB"),
        (altered(version=2), "of version 2"),
        (altered(key_id="0" * 16), "another key"),
        (altered(journals={}), "changed after it was signed"),
        (altered(signature="zz"), "changed after it was signed"),
    ]:
        page = upload(cast, data)
        assert cause in page and "records verify" not in page
    with pytest.raises(CommandError, match=r"Cannot use .*absent"):
        command("--checkpoint", tmp_path / "absent")


def test_a_supervisor_verifies_only_the_set_up_and_his_own_stations(cast):
    cast.pass_train()
    change_the_ticket("<b>1")
    client = cast.supervisor.client
    page = client.post(PAGE).text
    assert "Verification failed" in page and "&lt;b&gt;1" in page
    whole = journals.make_checkpoint()
    with changes.changing("set_up") as writer:
        changes.change(writer, cast.supervisor.staff, charge_of_all=False, charge=["MZL"])
    page = upload(cast, whole)
    assert "records verify" in page and "Set-up" in page and "MZL register" in page
    assert "UPW" not in page
    assert b"UPW" not in client.post(PAGE, {"save": ""}).content
    assert cast.x.client.post(PAGE).status_code == 403
    assert cast.administrator.client.get(PAGE).status_code == 403


@pytest.mark.django_db(transaction=True)
def test_entries_and_disposals_made_meanwhile_raise_no_alarm(cast, monkeypatch):
    for number in range(4):
        cast.pass_train(f"1700{number}", at=f"2024-01-10 1{number}:00")

    def work():
        try:
            for number in range(6):
                cast.pass_train(f"1800{number}", at=f"1{number}:00")
                if number == 3:
                    with clock.set_to(moment("13:30")):
                        full_books.dispose(cast)
        finally:
            connection.close()

    monkeypatch.setattr(entries, "BATCH", 20)
    with ThreadPoolExecutor(1) as pool:
        writer, alarms = pool.submit(work), [problems()]
        while not writer.done():
            alarms.append(problems())
        writer.result()
    assert not any(alarms)


@pytest.mark.slow
def test_an_entry_or_disposal_between_any_two_queries_raises_no_alarm(cast, monkeypatch):
    """The same as a writer thread, but at every point rather than wherever it happens to fall."""
    for number in range(4):
        cast.pass_train(f"1700{number}", at=f"{2024 if number == 0 else 2026}-01-10 1{number}:00")
    cast.up_to("issue", at="14:00")
    query, queries, write_at = stored.query, 0, None

    def interrupted(*arguments):
        nonlocal queries
        queries += 1
        if queries == write_at:
            cast.x.do("issue", at="14:00")
            with clock.set_to(moment("14:00")):
                full_books.dispose(cast)
        return query(*arguments)

    monkeypatch.setattr(stored, "query", interrupted)
    assert verify_register(cast.x.register).ok
    for point in range(1, queries + 1):
        queries, write_at = 0, point
        with undone():
            assert verify_register(cast.x.register).problems == ()
