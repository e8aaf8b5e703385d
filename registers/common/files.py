"""Writing a file so that a failure or a power cut never leaves half of it."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

# In seconds, between tries.
_WAITS = (0.01, 0.05, 0.2, 0.5)


@contextmanager
def written_whole(
    path: Path, *, private: bool = False, replace: bool = True
) -> Iterator[IO[bytes]]:
    """Yields a draft, open to write and read, which takes the name only once it is on the disk.

    Without `replace`, raises FileExistsError if the name is taken by then.
    """
    draft = path.parent / f".plcr-{secrets.token_hex(8)}.partial"
    mode = 0o600 if private else 0o666
    try:
        with open(draft, "x+b", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if replace:
            _replace(draft, path)
        else:
            rename_to_new(draft, path)
    except OSError as error:
        if str(error.filename) == str(draft):
            # The draft's name would mean nothing to the reader of the message.
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
    sync_folder(path.parent)


def _replace(draft: Path, path: Path) -> None:
    # Windows replaces no file while a desk or a virus scanner is reading it.
    for wait in _WAITS:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(wait)
    draft.replace(path)


def write_private(path: Path, content: bytes, *, replace: bool = False) -> None:
    with written_whole(path, private=True, replace=replace) as file:
        file.write(content)


def sync_folder(folder: Path) -> None:
    # Windows cannot open a folder, and some file systems cannot flush one.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def rename_to_new(draft: Path, path: Path) -> None:
    """Raises FileExistsError where a plain rename would replace a file."""
    try:
        os.link(draft, path)
    except OSError:
        if os.path.lexists(path):
            raise FileExistsError(f"{path} already exists") from None
        # A pen drive's file system has no links.
        draft.rename(path)
    else:
        draft.unlink()
