"""The installation's signing key, which is kept outside the database."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.conf import settings

from registers import files

KEY_FILE = "signing.key"


def signing_key() -> Ed25519PrivateKey:
    return _load(settings.PLCR_HOME / KEY_FILE)


def stored_key() -> Ed25519PrivateKey | None:
    """The key that is on the disk now, if one can be read. Unlike `signing_key`, it makes none."""
    try:
        return _read(settings.PLCR_HOME / KEY_FILE)
    except (OSError, ValueError):
        return None


@cache
def _load(path: Path) -> Ed25519PrivateKey:
    # A lost key must not stop a train. A new one is made, and each journal records a break.
    if not path.exists():
        _create(path)
    return _read(path)


def _read(path: Path) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(path.read_text().strip()))


def _create(path: Path) -> None:
    # Of two servers that miss the key at once, the second must use the first one's.
    with suppress(FileExistsError):
        files.write_private(path, Ed25519PrivateKey.generate().private_bytes_raw().hex().encode())


def key_id(key: Ed25519PublicKey) -> str:
    return hashlib.sha256(key.public_bytes_raw()).hexdigest()[:16]
