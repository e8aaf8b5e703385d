"""The file that each end gives the other. It holds nothing secret."""

import json
from typing import Annotated, Literal

import msgspec
from django.core.exceptions import ValidationError

from registers.models import Installation, Register
from registers.state.code_keys import VERSION

FORMAT = "plcr-pairing"
MAX_BYTES = 4096

Code = Annotated[str, msgspec.Meta(pattern=r"\A[A-Z0-9-]{1,20}\Z")]


class PairingFile(msgspec.Struct, forbid_unknown_fields=True, rename={"sender": "from"}):
    format: str
    version: Annotated[int, msgspec.Meta(ge=1)]
    sender: Code
    to: Code
    up_from: Code
    lines: Literal["single", "double", "triple"]
    has_instrument: bool
    training: bool
    public_key: Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]


def ours(register: Register, public_key: str, version: int = VERSION) -> PairingFile:
    return PairingFile(
        format=FORMAT,
        version=version,
        sender=register.here.code,
        to=register.there.code,
        up_from=register.section.up_from.code,
        lines=register.section.lines,  # type: ignore[arg-type]
        has_instrument=register.section.instrument != "none",
        training=Installation.objects.get().training,
        public_key=public_key,
    )


def write(file: PairingFile) -> bytes:
    return msgspec.json.format(msgspec.json.encode(file)) + b"\n"


def read(content: bytes) -> PairingFile:
    if len(content) > MAX_BYTES:
        raise ValidationError(
            f"That file is too large. A pairing file is at most {MAX_BYTES:,} bytes."
        )
    try:
        # Notepad may have saved it again, with a byte order mark or as UTF-16.
        found = msgspec.json.decode(content.decode(json.detect_encoding(content)))
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        found = None
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise ValidationError("That is not a pairing file, or it is damaged. Ask for it again.")
    if isinstance(version := found.get("version"), int) and not 1 <= version <= VERSION:
        raise ValidationError(
            f"That pairing file is of version {version}, and this PLCR reads 1 to {VERSION}. "
            "Install the same release at both ends."
        )
    try:
        return msgspec.convert(found, PairingFile)
    except msgspec.ValidationError as error:
        raise ValidationError(f"That pairing file is damaged: {error}. Ask for it again.") from None


def check(register: Register, theirs: PairingFile) -> None:
    """Refuses a file that is not from the other end of this very section."""
    if problem := _misdirected(register, theirs) or _set_up_differently(register, theirs):
        raise ValidationError(problem)


def _misdirected(register: Register, theirs: PairingFile) -> str:
    here, there = register.here.code, register.there.code
    own_keys = [each["ours"] for each in (register.pairing, register.pairing_offer) if each]
    if theirs.sender == here or theirs.public_key in own_keys:
        return f"That is {here}'s own file. Upload the one that {there} downloaded."
    if theirs.to != here:
        return f"That file is for {theirs.to}, and this is {here}. Ask {there} for the right one."
    if theirs.sender != there:
        return f"That file is from {theirs.sender}, for another section. This one is to {there}."
    if register.pairing and theirs.public_key == register.pairing["theirs"]:
        return (
            f"The key in that file is already in force. To pair again, {there} downloads a new "
            "file. If it is the same again, they press “Start afresh” first."
        )
    return ""


def _set_up_differently(register: Register, theirs: PairingFile) -> str:
    mine, there = ours(register, ""), register.there.code
    if theirs.training != mine.training:
        kinds = {True: "is for training", False: "keeps real books"}
        return (
            f"{there}'s installation {kinds[theirs.training]}, and this one "
            f"{kinds[mine.training]}. They cannot be paired."
        )
    differences = [
        f"{at_theirs} at {there}, but {at_ours} here"
        for at_theirs, at_ours in zip(_in_words(theirs), _in_words(mine), strict=True)
        if at_theirs != at_ours
    ]
    if not differences:
        return ""
    return (
        f"The section is set up differently: {'; '.join(differences)}. "
        "The administrator at the end that is wrong must put it right first."
    )


def _in_words(file: PairingFile) -> tuple[str, str, str]:
    return (
        f"UP trains run from {file.up_from}",
        f"the line is {file.lines}",
        f"there is {'a' if file.has_instrument else 'no'} block instrument",
    )
