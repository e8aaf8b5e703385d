"""The installation's signing key, which is kept outside the database."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.conf import settings

from registers.common import files

KEY_FILE = "signing.key"
# Signs while the key is damaged. That file is left as it is, since it may yet be mended.
STAND_IN_FILE = "stand-in.key"
NEXT_KEY_FILE = "next.key"


def signing_key() -> Ed25519PrivateKey:
    """The key that signs. A lost or damaged one must not stop a train, so another then does."""
    try:
        return _load(settings.PLCR_HOME / KEY_FILE)
    except (OSError, ValueError):
        return _stand_in(settings.PLCR_HOME / STAND_IN_FILE)


def stored_key() -> Ed25519PrivateKey | None:
    """The key that is on the disk now, if one can be read. Unlike `signing_key`, it makes none."""
    return _read_if_sound(settings.PLCR_HOME / KEY_FILE)


def is_standing_in() -> bool:
    try:
        _load(settings.PLCR_HOME / KEY_FILE)
    except (OSError, ValueError):
        return True
    return False


@cache
def _load(path: Path) -> Ed25519PrivateKey:
    if not path.exists():
        # What a stand-in has signed stays good once the damaged key is moved away.
        _create(path, _read_if_sound(path.with_name(STAND_IN_FILE)))
    return _read(path)


@cache
def _stand_in(path: Path) -> Ed25519PrivateKey:
    with suppress(OSError):
        _create(path)
    return _read_if_sound(path) or Ed25519PrivateKey.generate()


def _read(path: Path) -> Ed25519PrivateKey:
    # Notepad may have saved it again, with a byte order mark or as UTF-16.
    content = path.read_bytes()
    text = content.decode(json.detect_encoding(content))
    return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(text.strip()))


def _read_if_sound(path: Path) -> Ed25519PrivateKey | None:
    try:
        return _read(path)
    except (OSError, ValueError):
        return None


def _create(path: Path, key: Ed25519PrivateKey | None = None) -> None:
    # Of two servers that miss the key at once, the second must use the first one's.
    with suppress(FileExistsError):
        files.write_private(
            path, (key or Ed25519PrivateKey.generate()).private_bytes_raw().hex().encode()
        )


def key_id(key: Ed25519PublicKey) -> str:
    return hashlib.sha256(key.public_bytes_raw()).hexdigest()[:16]


def fingerprint(key: Ed25519PublicKey) -> str:
    return in_groups(key_id(key))


def in_groups(key_id: str) -> str:
    """The fingerprint of the key with this id."""
    digits = key_id.upper()
    return " ".join(digits[start : start + 4] for start in range(0, len(digits), 4))


def typed_key_id(fingerprint: str) -> str:
    return "".join(fingerprint.split()).lower()


def public_key(text: str) -> Ed25519PublicKey:
    """The key that is written so, in hex."""
    return Ed25519PublicKey.from_public_bytes(bytes.fromhex(text))


def read_again_if_sound() -> None:
    """Takes up the key that is on the disk now, since another process may have replaced it."""
    if stored_key():
        _load.cache_clear()


def next_key() -> Ed25519PrivateKey:
    """The key that is to replace the present one. It is made at the first call."""
    _create(path := settings.PLCR_HOME / NEXT_KEY_FILE)
    return _read(path)


def take_up_next_key() -> None:
    (settings.PLCR_HOME / NEXT_KEY_FILE).replace(settings.PLCR_HOME / KEY_FILE)
    files.sync_folder(settings.PLCR_HOME)
    _load.cache_clear()
