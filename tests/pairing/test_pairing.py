"""Uppalavai's page, with Kamareddi's file made by hand."""

import json
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils.html import escape

from registers.models import Entry, TrainSignalRow
from registers.network import changes
from registers.state import code_keys, snapshots

PAGE = "/pairing/UPW/KMC/"


@pytest.fixture
def cast(make_cast):
    return make_cast(voice_only=True)


def their_file(**changed):
    return {
        "format": "plcr-pairing",
        "version": 2,
        "from": "KMC",
        "to": "UPW",
        "up_from": "UPW",
        "lines": "single",
        "has_instrument": True,
        "training": False,
        "public_key": code_keys.new_offer()["ours"],
        **changed,
    }


def download(person):
    return person.client.post(PAGE, {"step": "download"})


def upload(person, content):
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    data = {"step": "upload", "file": SimpleUploadedFile("theirs.json", content)}
    return person.client.post(PAGE, data)


def shown(person):
    return person.client.get(PAGE).context["pending"]


def confirm(person, fingerprint=None, matched="on"):
    data = {"step": "confirm", "fingerprint": fingerprint or shown(person), "matched": matched}
    return person.client.post(PAGE, data)


def register(cast):
    cast.x.register = snapshots.with_sections().get(id=cast.x.register.id)
    return cast.x.register


def pair(cast):
    theirs = their_file()
    assert upload(cast.x, theirs).status_code == confirm(cast.x).status_code == 302
    register(cast)
    return theirs


def refused(response, words):
    return response.status_code == 400 and escape(words) in response.text


def test_downloading_twice_gives_one_offer_until_it_is_dropped(cast):
    first = download(cast.administrator)
    assert "pairing-UPW-to-KMC.json" in first["Content-Disposition"]
    key = register(cast).pairing_offer["ours"]
    assert first.json() == their_file(**{"from": "UPW"}, to="KMC", public_key=key)
    entries = Entry.objects.count()
    assert download(cast.x).content == first.content
    assert Entry.objects.count() == entries
    upload(cast.x, their_file())
    assert download(cast.x).content == first.content
    cast.x.client.post(PAGE, {"step": "afresh"})
    assert not shown(cast.x)
    assert download(cast.x).json()["public_key"] != key


def test_only_the_confirmation_pairs_and_it_is_written_in_red_once(cast):
    other_end = code_keys.new_offer()
    ours = download(cast.administrator).json()["public_key"]
    with_mark = json.dumps(their_file(public_key=other_end["ours"])).encode("utf-8-sig")
    upload(cast.administrator, with_mark)
    fingerprint = shown(cast.x)
    assert fingerprint == code_keys.fingerprint("UPW-KMC", code_keys.agree(other_end, ours))
    assert register(cast).link == "voice"

    assert confirm(cast.x).status_code == confirm(cast.x, fingerprint).status_code == 302
    assert (register(cast).link, register(cast).pairing_offer) == ("paired", None)
    row = cast.x.rows(TrainSignalRow).get()
    assert (row.red, row.by) == (True, "Sample SM UPW")
    assert fingerprint in row.text
    assert fingerprint in cast.x.client.get("/books/UPW/KMC/").text
    assert cast.administrator.client.get("/setup/log/").text.count("Confirm pairing") == 1
    call_command("verify", stdout=StringIO())


def test_a_wrong_file_is_refused_with_the_reason_and_changes_nothing(cast):
    in_force = pair(cast)
    own = download(cast.x).json()
    entries = Entry.objects.count()
    for content, words in [
        (own, "UPW's own file"),
        (their_file(public_key=own["public_key"]), "UPW's own file"),
        (their_file(to="TMD"), "is for TMD"),
        (their_file(**{"from": "MZL"}), "from MZL, for another section"),
        (their_file(up_from="KMC"), "UP trains run from KMC at KMC, but UP trains run from UPW"),
        (their_file(lines="double"), "the line is double at KMC"),
        (their_file(has_instrument=False), "no block instrument at KMC"),
        (their_file(training=True), "is for training, and this one keeps real books"),
        (in_force, "already in force"),
        (their_file(version=3), "of version 3"),
        (their_file(public_key="00" * 32), "not usable"),
        (their_file(public_key="abc"), "damaged"),
        (their_file(to="<b>"), "damaged"),
        ({"format": "plcr-pairing"}, "damaged"),
        ([], "not a pairing file"),
        (b"", "not a pairing file"),
        (b'{"format": "\xff"}', "not a pairing file"),
        (b"[" * 4096, "not a pairing file"),
        (b" " * 4097, "at most 4,096 bytes."),
    ]:
        response = upload(cast.x, content)
        assert response.status_code == 400, content
        assert words in response.context["refusal"]
    assert refused(cast.x.client.post(PAGE, {"step": "upload"}), "Choose the file")
    assert Entry.objects.count() == entries


def test_only_the_sm_on_duty_confirms_and_only_what_he_read_out(cast):
    upload(cast.x, their_file())
    read_out = shown(cast.x)
    assert refused(confirm(cast.administrator), "Only the station master on duty")
    assert refused(confirm(cast.relief(cast.x)), "Sample SM UPW")
    assert refused(confirm(cast.x, matched=""), "Tick the box")
    upload(cast.administrator, their_file())
    assert refused(confirm(cast.x, read_out), "files have changed")
    assert register(cast).link == "voice"


def test_a_section_changed_since_the_upload_is_not_paired(cast):
    upload(cast.x, their_file())
    with changes.changing("change_section") as writer:
        changes.update_section(writer, cast.section, instrument="none")
    assert refused(confirm(cast.x), "set up differently")


def test_nothing_is_confirmed_while_a_passage_is_open(cast):
    cast.up_to("receive")
    upload(cast.x, their_file())
    assert refused(confirm(cast.x), "A train or block is being dealt with")
    assert register(cast).link == "voice"
    cast.up_to(None, start="receive")
    assert confirm(cast.x).status_code == 302


def test_the_old_keys_stay_in_force_until_the_new_are_confirmed(cast):
    def codes():
        register(cast)
        return [cast.x.snapshot().ctx.signer(ours, "a message") for ours in (True, False)]

    pair(cast)
    old, old_key = codes(), cast.x.register.pairing["ours"]
    assert download(cast.x).json()["public_key"] != old_key
    upload(cast.x, their_file())
    assert codes() == old
    confirm(cast.x)
    assert codes() != old
    assert cast.x.rows(TrainSignalRow).filter(text__startswith="Paired again").count() == 1
    call_command("verify", stdout=StringIO())


def test_a_section_gone_voice_only_shows_how_to_relink(cast):
    relink = "/desk/UPW/KMC/single/relink/"
    pair(cast)
    assert relink not in cast.x.client.get(PAGE).text
    cast.x.do("go_voice_only", reason="Their computer is down")
    pair(cast)
    assert relink in cast.x.client.get(PAGE).text
    cast.x.do("relink")
    assert cast.x.snapshot().ctx.link == "paired"


def test_the_desk_and_the_set_up_lead_to_the_page(cast):
    assert PAGE in cast.x.client.get("/", follow=True).text
    assert PAGE in cast.administrator.client.get(f"/setup/sections/{cast.section.id}/").text


def test_two_ends_kept_here_are_not_paired(make_cast):
    cast = make_cast()
    assert PAGE not in cast.x.client.get("/", follow=True).text
    assert refused(download(cast.x), "nothing to pair")
    assert register(cast).pairing_offer is None


def test_a_version_1_file_is_made_on_request_and_gives_a_pairing_of_version_1(cast):
    ours = cast.x.client.post(PAGE, {"step": "download-1"}).json()
    assert ours == their_file(**{"from": "UPW"}, to="KMC", version=1, public_key=ours["public_key"])
    pair(cast)
    assert register(cast).layout.pairing_version == 1


def test_a_file_from_release_1_0_gives_its_fingerprint_and_is_answered_in_kind(cast):
    as_1_0_stores_it = {name: code_keys.new_offer()[name] for name in ("nonce", "ours")}
    upload(cast.x, their_file(version=1, public_key=as_1_0_stores_it["ours"]))
    ours = download(cast.x).json()
    assert ours["version"] == 1
    theirs = {**as_1_0_stores_it, "theirs": ours["public_key"]}
    assert shown(cast.x) == code_keys.fingerprint("UPW-KMC", theirs)
    assert shown(cast.x) != code_keys.fingerprint("UPW-KMC", {**theirs, "version": "2"})
