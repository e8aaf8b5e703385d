"""The connection to the division, which is believed only under its pinned key."""

import ipaddress
import json
import socket
import ssl
from http import HTTPStatus
from typing import IO

import urllib3
from django.conf import settings
from urllib3.exceptions import HTTPError, LocationParseError, NewConnectionError

from registers.common.printable import printable
from registers.journal import keys
from registers.models import Installation
from registers.network import changes

TIMEOUT = urllib3.Timeout(connect=10, read=60)
PIN = "pin_division"


class Trouble(Exception):
    """The division does not have everything. The message says why."""


class Away(Trouble):
    """The division or the network is down, or busy. A later try may do."""


class TooOften(Away):
    pass


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def address() -> str:
    """`PLCR_DIVISION`, ending in a slash."""
    if not settings.PLCR_DIVISION:
        raise Trouble("PLCR_DIVISION is not set. Set it to the division's https:// address.")
    try:
        url = urllib3.util.parse_url(settings.PLCR_DIVISION)
    except LocationParseError:
        url = urllib3.util.Url()
    if not url.host or url.scheme not in ("http", "https") or url.auth or url.query or url.fragment:
        raise Trouble("PLCR_DIVISION is not an address of the form https://plcr.example")
    if url.scheme == "http" and not _is_loopback(url.host):
        raise Trouble(
            "PLCR_DIVISION must use HTTPS, since private numbers are sent. "
            "Plain HTTP is only for this same computer."
        )
    return f"{url.url.rstrip('/')}/"


def _refusal(response: urllib3.BaseHTTPResponse) -> Trouble:
    if response.status == HTTPStatus.TOO_MANY_REQUESTS:
        return TooOften("The division asks this station to wait.")
    try:
        why = printable(str(json.loads(response.read(4000))["error"]))[:500]
    except (ValueError, LookupError, TypeError, RecursionError):
        return (Away if response.status >= HTTPStatus.INTERNAL_SERVER_ERROR else Trouble)(
            f"The division answered with HTTP status {response.status}. Check PLCR_DIVISION, and "
            "that the division is running and upgraded."
        )
    return Trouble(f"The division refused. {why}")


def _why_unreached(error: HTTPError) -> str:
    """In words for an SM, since the error's own are Python's."""
    causes = (error.__cause__, *error.args)
    cause = next((each for each in causes if isinstance(each, OSError)), None)
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"Its certificate is not trusted: {cause.verify_message.rstrip('.')}. Check the "
            "address and this computer's date. A private certificate must be in the file that "
            "SSL_CERT_FILE names."
        )
    if isinstance(cause, ssl.SSLError):
        return f"No HTTPS connection could be made ({cause.reason}). Check PLCR_DIVISION."
    if isinstance(cause, socket.gaierror):
        return "Its name was not found. Check the network, and PLCR_DIVISION."
    if isinstance(cause, TimeoutError):
        return "It did not answer in time."
    if isinstance(error, NewConnectionError) and cause:
        return f"{cause.strerror}. The network or the division's server may be down."
    return "The connection broke before it had answered."


class Division:
    def __init__(self) -> None:
        self.address = address()
        # The system's own certificates, or those in SSL_CERT_FILE, say who it is.
        self._pool = urllib3.PoolManager(timeout=TIMEOUT, retries=False)

    def post(self, path: str, body: bytes, answer: IO[bytes], most: int) -> None:
        """Writes up to `most` bytes of its answer to a file. No redirect is followed."""
        # A server that holds no idle connection answers the others sooner.
        headers = {"Content-Type": "application/octet-stream", "Connection": "close"}
        try:
            with self._pool.request(
                "POST",
                self.address + path,
                body=body,
                headers=headers,
                redirect=False,
                preload_content=False,
                decode_content=False,
            ) as response:
                if response.status != HTTPStatus.OK:
                    raise _refusal(response)
                while piece := response.read(64 * 1024):
                    if answer.tell() + len(piece) > most:
                        raise Trouble("The division's answer is far too long.")
                    answer.write(piece)
        except HTTPError as error:
            why = _why_unreached(error)
            raise Away(f"The division at {self.address} cannot be reached. {why}") from error
        answer.seek(0)


def require_pinned(public_key: str) -> None:
    """Raises Trouble unless this is the division's key. The first that answers becomes that."""
    installation, key = Installation.objects.get(), keys.public_key(public_key)
    wanted = keys.typed_key_id(settings.PLCR_DIVISION_FINGERPRINT)
    if keys.key_id(key) != wanted if wanted else installation.division_key not in ("", public_key):
        raise Trouble(
            "The server that answers does not have the division's key, so nothing is sent to it. "
            f"Its fingerprint is {keys.fingerprint(key)}. If the division reads out that same one, "
            "set PLCR_DIVISION_FINGERPRINT to it."
        )
    if installation.division_key != public_key:
        with changes.changing(PIN) as writer:
            changes.change(writer, installation, division_key=public_key)
