"""The station's own key signs each spoiled bundle, so the signature stops none of them."""

import gzip
import io
import json
from contextlib import suppress
from types import SimpleNamespace

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from registers.bundles import format
from registers.bundles.format import BundleError
from registers.bundles.reading import Bundle
from registers.journal import chain, keys, tables
from registers.journal.cover import signed_text
from registers.models import Disposed
from registers.network import changes
from tests.audit.full_books import problems, undone
from tests.bundles.moving import export, take
from tests.cast import Cast
from tests.fuzz.mutations import as_json, damaged, reshaped, taken_or_refused, tries

pytestmark = pytest.mark.postgres


@pytest.fixture
def station(db, settings, tmp_path):
    with undone():
        Cast(gates={"UPW": ["214"]}).pass_train("17058", at="10:00")
        data, other_end, key = export(), export("KMC"), keys.signing_key()
    settings.PLCR_HOME = tmp_path
    changes.found_installation(railway="South Central Railway")
    take(other_end)
    cover, *lines = map(json.loads, gzip.decompress(data).splitlines())
    return SimpleNamespace(data=data, key=key, cover=cover, lines=lines)


def signed(station, manifest, lines):
    """Makes every hash and signature fit, wherever the value is still of a kind that has one."""
    previous, lines = "", [dict(line) for line in lines]
    for line in lines:
        with suppress(msgspec.ValidationError, UnicodeError, OverflowError):
            line["previous"] = previous
            if isinstance(line.get("content"), str):
                line["content_hash"] = chain.digest(line["content"])
            read = msgspec.convert(line, format.Line)
            envelope = (getattr(read, name) for name in chain.ENVELOPE)
            line["hash"] = previous = chain.envelope_hash(*envelope)
    with suppress(LookupError, TypeError, AttributeError, UnicodeError):
        head = manifest["registers"][0]["journal"]
        head["head"] = previous
        text = chain.seal(SimpleNamespace(**head | {"kind": "register"})).signed_text
        head["signature"] = station.key.sign(text).hex()
    text = as_json(manifest)
    signature = station.key.sign(signed_text(format.FORMAT, text)).hex()
    cover = station.cover | {"manifest": text, "signature": signature}
    return gzip.compress("".join(f"{as_json(each)}\n" for each in (cover, *lines)).encode(), 1)


@st.composite
def spoiled(draw, station):
    manifest, lines = json.loads(station.cover["manifest"]), list(station.lines)
    part = draw(st.sampled_from(["content", "content", "envelope", "state", "manifest"]))
    at = draw(st.sampled_from(range(len(lines))))
    if part == "content":
        content = draw(reshaped(json.loads(lines[at]["content"])))
        lines[at] = lines[at] | {"content": as_json(content)}
    elif part == "envelope":
        lines[at] = draw(reshaped(lines[at]))
    elif part == "state":
        head = manifest["registers"][0]["journal"]
        head["state"] = as_json(draw(reshaped(json.loads(head["state"]))))
    else:
        manifest = draw(reshaped(manifest))
    return signed(station, manifest, lines)


def imports_and_verifies_or_is_refused(data):
    with undone(), taken_or_refused(BundleError):
        take(data)
        assert problems() == {}


def test_a_damaged_bundle_is_refused(station):
    @tries(60)
    @given(damaged(station.data) | damaged(gzip.decompress(station.data)).map(gzip.compress))
    def check(data):
        imports_and_verifies_or_is_refused(data)

    check()


@pytest.mark.slow
def test_a_signed_bundle_of_the_wrong_shape_verifies_or_is_refused(station):
    with undone():
        unspoiled = signed(station, json.loads(station.cover["manifest"]), station.lines)
        assert "new entries" in take(unspoiled).registers[0]

    @tries(60)
    @given(spoiled(station))
    def check(data):
        imports_and_verifies_or_is_refused(data)

    check()


@pytest.mark.parametrize("gone", ["<deeper>", 5, None])
def test_a_signed_disposal_of_something_unreadable_is_refused(station, gone):
    *lines, last = station.lines
    row = {"table": tables.table_name(Disposed), "id": last["subject"], "set": {"gone": gone}}
    lines.append(last | {"content": as_json({"rows": [row]})})
    with pytest.raises(BundleError, match=r"unreadable entry|clash"):
        take(signed(station, json.loads(station.cover["manifest"]), lines))


def test_a_bundle_over_250_mb_is_refused_unread(tmp_path):
    with (tmp_path / "large").open("w+b") as file:
        file.truncate(250 * 2**20 + 1)
        with pytest.raises(BundleError, match="up to 250 MB"):
            Bundle(file)


def test_a_bundle_that_unpacks_to_over_60_times_its_size_is_refused(station):
    lines = gzip.decompress(station.data).splitlines()
    padded = gzip.compress(b"".join(line + b" " * 2**20 + b"\n" for line in lines), 1)
    with pytest.raises(BundleError, match="unpacks to far more"):
        Bundle(io.BytesIO(padded)).check()
