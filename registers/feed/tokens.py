"""Making, checking and revoking the feed's bearer tokens."""

import secrets

from django.core.exceptions import ValidationError
from django.db.models import F, QuerySet

from registers.common import clock
from registers.common.fields import one_line
from registers.journal import chain
from registers.journal.draft import Draft
from registers.models import FeedToken, Staff
from registers.network import changes

LONGEST_NAME = 60


def listed() -> QuerySet[FeedToken]:
    return FeedToken.objects.order_by(F("revoked_at").desc(nulls_first=True), "name")


def in_use(name: str) -> FeedToken | None:
    # Not in the database, where the case of other scripts depends on which one it is.
    wanted, live = one_line(name).casefold(), FeedToken.objects.filter(revoked_at=None)
    return next((each for each in live if each.name.casefold() == wanted), None)


def matching(secret: str) -> FeedToken | None:
    return FeedToken.objects.filter(digest=chain.digest(secret)).first()


def create(name: str) -> str:
    """Returns the token itself, which is kept nowhere."""
    name, secret = one_line(name), f"plcr_{secrets.token_urlsafe(32)}"
    if not 0 < len(name) <= LONGEST_NAME:
        raise ValidationError(f"Give the token a name of 1 to {LONGEST_NAME} characters.")
    with changes.changing("create_feed_token") as writer:
        if taken := in_use(name):
            raise ValidationError(
                f"A token named “{taken}” is in use. Revoke it first, or choose another name."
            )
        writer.add(FeedToken(name=name, digest=chain.digest(secret), created_at=writer.at))
    return secret


def revoke(token: FeedToken, by: Staff | None = None) -> None:
    """Revoking it a second time changes nothing."""

    def work(draft: Draft) -> None:
        for live in FeedToken.objects.filter(id=token.id, revoked_at=None):
            changes.change(draft, live, revoked_at=clock.now())

    changes.publish("revoke_feed_token", work, by=by)
