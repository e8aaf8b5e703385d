"""Key agreement between two installations, and the check codes that it gives them.

The database holds only public values. Each private key is derived again, when needed, from the
installation's signing key and a nonce, so there is no further secret to keep or back up.
"""

import hashlib
import secrets
from collections.abc import Callable
from functools import lru_cache

from cryptography.hazmat.primitives import hashes, hmac
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from registers.journal import keys

DIGITS = 6
# Version 2 adds the codes that cover a train. A pairing that names no version is of version 1.
VERSION = 2


def _derive(secret: bytes, purpose: str) -> bytes:
    return HKDF(hashes.SHA256(), 32, salt=None, info=f"plcr-1 {purpose}".encode()).derive(secret)


def _seed() -> bytes:
    return keys.signing_key().private_bytes_raw()


def _private_key(seed: bytes, nonce: str) -> X25519PrivateKey:
    return X25519PrivateKey.from_private_bytes(_derive(seed, f"pairing key {nonce}"))


@lru_cache(maxsize=256)
def _public_key(seed: bytes, nonce: str) -> str:
    return _private_key(seed, nonce).public_key().public_bytes_raw().hex()


def new_offer() -> dict[str, str]:
    nonce = secrets.token_hex(16)
    return {"nonce": nonce, "ours": _public_key(_seed(), nonce), "version": str(VERSION)}


def version(pairing: dict[str, str]) -> int:
    return int(pairing.get("version", 1))


def is_ours(pairing: dict[str, str]) -> bool:
    """Whether the pairing was made with the signing key that this installation now has."""
    return _public_key(_seed(), pairing["nonce"]) == pairing["ours"]


def agree(offer: dict[str, str], theirs: str) -> dict[str, str]:
    """A value for `Register.pairing`. Raises ValueError if `theirs` is not a usable key."""
    _shared(_seed(), offer["nonce"], theirs)
    return {**offer, "theirs": theirs}


@lru_cache(maxsize=256)
def _shared(seed: bytes, nonce: str, theirs: str) -> bytes:
    return _private_key(seed, nonce).exchange(
        X25519PublicKey.from_public_bytes(bytes.fromhex(theirs))
    )


def _both(section: str, pairing: dict[str, str]) -> str:
    return " ".join([section, *sorted((pairing["ours"], pairing["theirs"]))])


def fingerprint(section: str, pairing: dict[str, str]) -> str:
    """A pairing's 24 digits, in six groups.

    They are the same at both ends only if each has the other's true file, and both take one
    version.
    """
    text = f"plcr-{version(pairing)} fingerprint {_both(section, pairing)}"
    digest = hashlib.sha256(text.encode()).digest()
    digits = f"{int.from_bytes(digest) % 10**24:024d}"
    return " ".join(digits[start : start + 4] for start in range(0, 24, 4))


def signer(section: str, pairing: dict[str, str]) -> Callable[[bool, str], str] | None:
    """Gives the code for a message spoken by this end (True) or by the other (False)."""
    if not is_ours(pairing):
        return None

    def code(ours: bool, message: str) -> str:
        shared = _shared(_seed(), pairing["nonce"], pairing["theirs"])
        # A key for each speaker, so that a code cannot be said back to the end that made it.
        speaker = pairing["ours" if ours else "theirs"]
        key = _derive(shared, f"codes {_both(section, pairing)} spoken by {speaker}")
        mac = hmac.HMAC(key, hashes.SHA256())
        mac.update(message.encode())
        return f"{int.from_bytes(mac.finalize()) % 10**DIGITS:0{DIGITS}d}"

    return code
