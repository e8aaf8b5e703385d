"""Lets a backup or a restore clean up when it is stopped."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from plcr.backup.archive import BackupError


@contextmanager
def cleanup_on_interrupt() -> Iterator[None]:
    """Turns Ctrl-C or SIGTERM into BackupError, so that what was half made is cleared away."""
    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        yield
    except KeyboardInterrupt:
        raise BackupError("It was stopped before it finished.") from None
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)
