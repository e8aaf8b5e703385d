"""Who may send, how often, and how fresh a sending is. A stranger costs one read, and no write."""

import secrets
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from http import HTTPStatus

from django.core import signing
from django.core.cache import caches

from registers.bundles import trust
from registers.bundles.format import BundleError
from registers.common import clock
from registers.division.format import Outline, Sending
from registers.journal import keys, sql
from registers.models import Station

WINDOW_SECONDS = 10
# In each window: the requests of one station, and the refused ones of one address.
MOST_SENDINGS, MOST_REFUSALS = 100, 20


class Refused(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


def count(whose: str, most: int) -> None:
    """Counts one request, and raises Refused if there have been too many."""
    counts, name = caches["sendings"], f"{whose}-{time.monotonic() // WINDOW_SECONDS}"
    counts.add(name, 0, 2 * WINDOW_SECONDS)
    if counts.incr(name) > most:
        raise Refused(HTTPStatus.TOO_MANY_REQUESTS, "Too many requests. Wait, and try again.")


@dataclass
class Admitted:
    sending: Sending
    outline: Outline
    station: Station
    # When the division issued the challenge that it quotes. None if it quotes no good one.
    challenged_at: datetime | None

    @property
    def as_at(self) -> datetime | None:
        """When the station read its journals, by this clock. A repeat gives the same time."""
        if self.challenged_at is None:
            return None
        since = timedelta(seconds=self.sending.manifest.elapsed)
        return min(self.challenged_at + since, clock.now())


def _signer(station: Station) -> signing.Signer:
    return signing.Signer(salt=f"challenge {station.id}", sep="|")


def challenge(station: Station) -> str:
    return _signer(station).sign(f"{secrets.token_hex(8)} {clock.now().isoformat()}")


def _issued_at(station: Station, quoted: str) -> datetime | None:
    try:
        return datetime.fromisoformat(_signer(station).unsign(quoted).split()[1])
    except signing.BadSignature:
        return None


def admit(sending: Sending) -> Admitted:
    key, outline = sending.public_key, sending.outline(sending.public_key)
    station = next(iter(sql.rows_with(Station, "code", [outline.station.code])), None)
    if station and trust.is_revoked(station, key):
        raise Refused(HTTPStatus.FORBIDDEN, f"This key of {station.code} is revoked.")
    if not (station and (trust.is_trusted(station, key) or trust.is_awaited(station, key))):
        raise Refused(
            HTTPStatus.FORBIDDEN,
            f"It does not know this key for {outline.station.code}. Ring a supervisor there, who "
            f"confirms it under Division by its fingerprint, {keys.fingerprint(sending.key)}.",
        )
    count(f"station-{station.id}", MOST_SENDINGS)
    try:
        trust.require_foreign(station, key, outline.training, "sending")
    except BundleError as error:
        raise Refused(HTTPStatus.FORBIDDEN, str(error)) from error
    return Admitted(sending, outline, station, _issued_at(station, sending.manifest.challenge))
