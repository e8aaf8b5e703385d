"""The content of entries that were set aside, which the set-up's journal knows only by hash."""

import msgspec

from registers.journal import chain
from registers.models import SetAside
from registers.verification.report import BadRecord


def check() -> None:
    for aside in SetAside.objects.iterator(200):
        try:
            envelope = aside.envelope
        except (msgspec.MsgspecError, TypeError) as error:
            raise BadRecord(f"The set-aside entry {aside.id} cannot be read.") from error
        content = aside.content or envelope.content
        wanted = "" if aside.disposed_at else envelope.content_hash
        if (chain.digest(str(content)) if content else "") != wanted:
            raise BadRecord(f"The content of the set-aside entry {aside.id} was changed.")
