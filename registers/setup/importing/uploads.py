"""Keeps a file between its preview and its confirmation, under the hash of its bytes."""

import hashlib
import re
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings

KEPT_FOR_SECONDS = 24 * 60 * 60


def _folder() -> Path:
    folder = Path(settings.PLCR_HOME, "uploads")
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def keep(data: bytes) -> str:
    for old in _folder().iterdir():
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > KEPT_FOR_SECONDS:
                old.unlink()
    digest = hashlib.sha256(data).hexdigest()
    (_folder() / digest).write_bytes(data)
    return digest


def fetch(digest: str) -> bytes | None:
    if re.fullmatch("[0-9a-f]{64}", digest):
        with suppress(FileNotFoundError):
            data = (_folder() / digest).read_bytes()
            return data if hashlib.sha256(data).hexdigest() == digest else None
    return None


def discard(data: bytes) -> None:
    with suppress(OSError):
        (_folder() / hashlib.sha256(data).hexdigest()).unlink()
