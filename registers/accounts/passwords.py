"""One-time passwords, and the reset by an administrator."""

import secrets

from django.db import transaction

from registers.common import clock
from registers.journal.writer import JournalWriter
from registers.models import Installation, Staff
from registers.state import locking

# Nothing that is taken for something else on paper: no 0 or o, no 1, i or l.
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def one_time_password() -> str:
    """Three groups of four, such as `k7mq-x3tp-9dwh`: 59 bits, and no Shift key."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))


def reset_password(*, by: Staff | None, staff: Staff) -> str:
    """Gives the account a one-time password, and returns it.

    It makes its own journal entry, so call it outside `changes.changing`. Sessions and the count of
    wrong tries are tied to the password's hash, so both end with it.
    """
    password = one_time_password()
    # Hashing is slow, so it is done before the lock is taken.
    staff.set_password(password)
    staff.must_change_password = True
    with transaction.atomic():
        journal = locking.lock_one(Installation.objects.get().id)
        staff.save(update_fields=["password", "must_change_password"])
        writer = JournalWriter(journal, kind="reset_password", by=by, at=clock.now())
        writer.append_entry(journal.id, detail={"username": staff.username, "name": staff.name})
    return password
