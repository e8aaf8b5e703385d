"""One-time passwords, on their way to the one page that shows them.

A browser drops the answer to the first half of a double click, so the second half must be able
to show the same passwords. They can be fetched for a few seconds, and never reach the disk.
"""

from django.core.cache.backends.locmem import LocMemCache

from registers.accounts import passwords
from registers.models import Staff

Slip = tuple[str, str, str]

_recent = LocMemCache("one-time-passwords", {"TIMEOUT": 20})


def newcomer() -> tuple[Staff, str]:
    """An unsaved account and its one-time password.

    Hashing is slow, so it is done before any lock is taken.
    """
    staff, password = Staff(must_change_password=True), passwords.one_time_password()
    staff.set_password(password)
    return staff, password


def keep(key: object, issued: list[tuple[Staff, str]]) -> None:
    _recent.set(str(key), [(staff.name, staff.username, password) for staff, password in issued])


def kept(key: object) -> list[Slip] | None:
    return _recent.get(str(key))
