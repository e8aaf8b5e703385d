"""One settings file, driven by the environment."""

import hashlib
import os
import re
import sqlite3
from pathlib import Path
from typing import Any

import django_stubs_ext

from plcr import database_url, home

django_stubs_ext.monkeypatch()

ASSETS = home.assets()
PLCR_HOME = home.location()

SECRET_KEY = home.secret_key(PLCR_HOME)
DEBUG = os.environ.get("PLCR_DEBUG") == "1"

_HOSTS = [name.strip().lower() for name in os.environ.get("PLCR_HOSTS", "").split(",")]
_HOSTS = [name for name in _HOSTS if name]
for _name in _HOSTS:
    if not re.fullmatch(r"[a-z0-9._-]+|\[[0-9a-f:.]+\]", _name):
        raise SystemExit(
            f"PLCR_HOSTS has {_name!r}. Give host names alone, with commas between them and "
            "without https:// or a port, as in PLCR_HOSTS=plcr.example.org,10.0.0.5"
        )
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *_HOSTS]

if os.environ.get("PLCR_HTTPS", "") not in ("", "0", "1"):
    raise SystemExit("PLCR_HTTPS must be 1 (behind an HTTPS proxy) or 0.")
PLCR_HTTPS = os.environ.get("PLCR_HTTPS") == "1"
if PLCR_HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    # A checker on this machine does not come through the proxy.
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    CSRF_TRUSTED_ORIGINS = [f"https://{'*' * name.startswith('.')}{name}" for name in _HOSTS]

# A fault in these must not stop a desk, so they are checked only when they are used.
PLCR_DIVISION = os.environ.get("PLCR_DIVISION", "").strip()
PLCR_DIVISION_FINGERPRINT = os.environ.get("PLCR_DIVISION_FINGERPRINT", "").strip()

INSTALLED_APPS = [
    "plcr",
    "registers",
    "registers.accounts",
    "tickets",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "crispy_forms",
    "csp",
    "django_htmx",
]

MIDDLEWARE = [
    "registers.desk.polling.middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "registers.accounts.policy.ContentPolicy",
    "plcr.outage.Outage",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "registers.accounts.sessions.remember_computer",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

# Whether this process starts another for a job that waits. The tests do their jobs themselves.
PLCR_STARTS_JOBS = True

ROOT_URLCONF = "plcr.urls"
WSGI_APPLICATION = "plcr.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "registers.accounts.context.installation",
                "registers.accounts.context.one_use_key",
                "registers.practice.prompts.context",
            ],
        },
    }
]
FORM_RENDERER = "registers.common.inputs.Renderer"
CRISPY_ALLOWED_TEMPLATE_PACKS = ["fields"]
CRISPY_TEMPLATE_PACK = "fields"
MESSAGE_STORAGE = "registers.accounts.messages.Messages"


def sqlite_database(path: Path) -> dict[str, Any]:
    version = sqlite3.sqlite_version_info
    # Earlier versions can corrupt a WAL database that several connections write.
    wal_is_safe = (
        version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45)
    )
    # Never synchronous=NORMAL: a power cut could then reuse a printed serial.
    durability = (
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL"
        if wal_is_safe
        else "PRAGMA journal_mode=DELETE; PRAGMA synchronous=EXTRA"
    )
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": path,
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            # SQLite ignores select_for_update, so every transaction takes the write lock.
            "transaction_mode": "IMMEDIATE",
            "timeout": 20,
            # Without recursive triggers, INSERT OR REPLACE deletes a record unseen.
            # Without secure_delete, what was disposed of stays in the file's free pages.
            "init_command": f"{durability}; PRAGMA recursive_triggers=ON; PRAGMA secure_delete=ON",
        },
    }


def database() -> dict[str, Any]:
    if not os.environ.get("DATABASE_URL"):
        return sqlite_database(PLCR_HOME / home.DATABASE_FILE)
    named = database_url.parse(os.environ["DATABASE_URL"])
    is_sqlite = named["ENGINE"] == "django.db.backends.sqlite3"
    return sqlite_database(Path(str(named["NAME"]))) if is_sqlite else named


DATABASES = {"default": database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "registers.Staff"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"
AUTHENTICATION_BACKENDS = ["registers.accounts.throttle.Backend"]
_VALIDATORS: dict[str, dict[str, Any]] = {
    "UserAttributeSimilarityValidator": {"user_attributes": ["username", "name"]},
    "MinimumLengthValidator": {"min_length": 10},
    "CommonPasswordValidator": {},
    "NumericPasswordValidator": {},
}
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}", "OPTIONS": options}
    for name, options in _VALIDATORS.items()
]
CACHES = {
    name: {
        "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
        "LOCATION": name,
        "OPTIONS": {"MAX_ENTRIES": 10_000},
    }
    for name in ("default", "tries", "unknown-names", "sendings")
}

# A browser sends a host's cookies to all its ports, so each installation names its own.
PLCR_COOKIES = "plcr-" + hashlib.sha256(f"cookies {SECRET_KEY}".encode()).hexdigest()[:8]
SESSION_COOKIE_NAME = f"{PLCR_COOKIES}-session"
CSRF_COOKIE_NAME = f"{PLCR_COOKIES}-csrf"
# For a form kept while signed out. Signing in sets a length by role.
SESSION_COOKIE_AGE = 2 * 60 * 60
CSRF_FAILURE_VIEW = "registers.accounts.views.stale_page"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        **{name: ["'none'"] for name in ("default-src", "base-uri", "frame-ancestors")},
        **{f"{kind}-src": ["'self'"] for kind in ("script", "style", "img", "font", "connect")},
        "form-action": ["'self'"],
    }
}

LANGUAGE_CODE = "en-in"
LANGUAGES = [(LANGUAGE_CODE, "English"), ("hi", "हिन्दी")]
LANGUAGE_COOKIE_NAME = f"{PLCR_COOKIES}-language"
USE_I18N = True
LOCALE_PATHS = [ASSETS / "locale"]
TIME_ZONE = "Asia/Kolkata"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
# There is no collectstatic step to forget.
WHITENOISE_USE_FINDERS = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        "django.security.DisallowedHost": {"level": "CRITICAL"},
    },
}
