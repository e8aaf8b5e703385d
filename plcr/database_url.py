"""Reads DATABASE_URL, which may name a primary and its standbys as libpq does."""

import re
from typing import Any

import dj_database_url

POSTGRESQL = "django.db.backends.postgresql"
_SEVERAL_HOSTS = re.compile(r"(postgres(?:ql)?://(?:[^/?#]*@)?)([^/?#@]*,[^/?#@]*)(/.*)")
_NEVER_HANG: dict[str, Any] = {
    # As long as SQLite waits for its lock.
    "options": "-c lock_timeout=20s",
    # A machine that has lost power closes no connection.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 11_000,
}
# By this an upgrade tells our connections from those of release 1.0, which takes no lock.
_NAMED = {"fallback_application_name": "plcr"}
_FIND_THE_PRIMARY = {"target_session_attrs": "read-write", "connect_timeout": 3}


def parse(url: str) -> dict[str, Any]:
    """Django's settings for the database. Raises ValueError for a URL that cannot be read."""
    defaults = _NEVER_HANG
    if several := _SEVERAL_HOSTS.fullmatch(url):
        before, hosts, after = several.groups()
        each = [_one(before + host + after) for host in hosts.split(",")]
        if not all(one["HOST"] for one in each):
            raise ValueError("A host is missing from the list.")
        named: dict[str, Any] = each[0] | {
            "HOST": ",".join(one["HOST"] for one in each),
            "PORT": ",".join(str(one["PORT"] or 5432) for one in each),
        }
        defaults = defaults | _FIND_THE_PRIMARY
    else:
        named = _one(url)
    if named["ENGINE"] == POSTGRESQL:
        named["OPTIONS"] = defaults | _NAMED | named.get("OPTIONS", {})
    return named


def _one(url: str) -> dict[str, Any]:
    return dict(dj_database_url.parse(url, conn_max_age=600, conn_health_checks=True))
