"""A signed statement that one installation makes to another."""

from typing import Annotated, TypeVar

import msgspec
from cryptography.exceptions import InvalidSignature
from msgspec import Meta, Struct

from registers.journal import keys

T = TypeVar("T")
VERSION = 1


class Label(Struct):
    format: str
    version: int


class Cover(Label):
    public_key: Annotated[str, Meta(pattern=r"^[0-9a-f]{64}\Z")]
    # As text, since the signature is over these exact characters.
    manifest: str
    signature: str


class NotAsSigned(ValueError):
    """A cover does not fit its own signature, or is for another purpose."""


def signed_text(format: str, manifest: str) -> bytes:
    return f"{format}-{VERSION}|{manifest}".encode()


def signed(format: str, manifest: Struct) -> Cover:
    key, text = keys.signing_key(), msgspec.json.encode(manifest).decode()
    public, signature = key.public_key().public_bytes_raw(), key.sign(signed_text(format, text))
    return Cover(format, VERSION, public.hex(), text, signature.hex())


def opened(cover: Cover, format: str, kind: type[T]) -> T:
    """Its manifest, or a ValueError. The key that it carries may be anyone's."""
    try:
        key = keys.public_key(cover.public_key)
        key.verify(bytes.fromhex(cover.signature), signed_text(format, cover.manifest))
    except InvalidSignature as error:
        raise NotAsSigned from error
    return msgspec.json.decode(cover.manifest, type=kind)
