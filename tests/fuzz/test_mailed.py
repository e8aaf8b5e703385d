"""Pairing files and checkpoints, which are mailed, and saved again on Windows."""

import json

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given

from registers.pairing import exchange, file
from registers.verification import checkpoints, journals
from tests.audit.full_books import undone
from tests.fuzz.mutations import as_json, assert_clear, damaged, reshaped, taken_or_refused, tries

PAIRING = file.write(
    file.PairingFile(file.FORMAT, 1, "KMC", "UPW", "UPW", "single", True, False, "09" + "00" * 31)
)


def spoiled(good):
    return damaged(good) | reshaped(json.loads(good)).map(lambda each: as_json(each).encode())


def test_a_pairing_file_is_taken_or_refused(make_cast):
    x = make_cast(voice_only=True).x

    @tries(120)
    @given(spoiled(PAIRING))
    def check(data):
        with undone(), taken_or_refused(ValidationError):
            exchange.take_their_file(x.register, data, by=x.staff)

    check()


def test_a_checkpoint_is_read_as_it_was_signed_or_refused(cast):
    good = journals.make_checkpoint()
    signed = checkpoints.read(good).signed_text()

    @tries(150)
    @given(spoiled(good))
    def check(data):
        try:
            assert checkpoints.read(data).signed_text() == signed
        except checkpoints.CheckpointError as error:
            assert_clear(error)

    check()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_saving_again_in_notepad_changes_nothing(cast, encoding):
    mark = "\ufeff" if encoding == "utf-16-be" else ""
    for read, good in ((file.read, PAIRING), (checkpoints.read, journals.make_checkpoint())):
        assert read((mark + good.decode().replace("\n", "\r\n")).encode(encoding)) == read(good)


def test_a_pairing_file_may_be_4096_bytes_and_no_more():
    assert file.read(PAIRING.ljust(4096)).sender == "KMC"
    with pytest.raises(ValidationError, match="at most 4,096 bytes"):
        file.read(PAIRING.ljust(4097))
