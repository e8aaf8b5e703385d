"""Replacing this installation's signing key, with no break in its journals."""

from django.db import transaction

from registers.common import clock
from registers.journal import chain, keys
from registers.journal.writer import JournalWriter
from registers.models import Installation
from registers.state import copies, locking

KIND = "new_key"


class Unsound(Exception):
    pass


def replace_key() -> str:
    """Returns the new key's fingerprint. If it is cut off, a second call finishes it."""
    new, set_up = keys.next_key(), Installation.objects.get().id
    with transaction.atomic():
        journals = locking.lock([set_up]) | locking.lock(
            copies.own_journals().values_list("id", flat=True)
        )
        for journal in journals.values():
            if chain.signature_fits(journal, new.public_key()):
                continue
            if not chain.signature_fits(journal):
                raise Unsound("A journal's head does not fit the present key. Run `plcr verify`.")
            writer = JournalWriter(journal, kind=KIND, by=None, at=clock.now())
            writer.append_entry(journal.id, detail={"key": keys.fingerprint(new.public_key())})
            chain.sign(journal, new)
            journal.save(force_update=True)
    keys.take_up_next_key()
    return keys.fingerprint(new.public_key())
