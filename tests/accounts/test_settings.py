import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def manage(home, *args, **given):
    env = {**os.environ, "PLCR_HOME": str(home), "DATABASE_URL": "", **given}
    env["DJANGO_SETTINGS_MODULE"] = "plcr.settings"
    env.pop("DJANGO_ALLOW_ASYNC_UNSAFE")
    return subprocess.run(
        [sys.executable, *args], cwd=ROOT, env=env, capture_output=True, text=True
    )


def test_the_deploy_check_is_clean_behind_https(tmp_path):
    check = ("manage.py", "check", "--deploy", "--fail-level", "WARNING")
    done = manage(tmp_path, *check, PLCR_HTTPS="1", PLCR_HOSTS="plcr.example.org, 10.0.0.5")
    assert "no issues (0 silenced)" in done.stdout, done.stderr


def test_a_host_given_as_an_address_is_refused_by_name(tmp_path):
    done = manage(tmp_path, "-c", "import plcr.settings", PLCR_HOSTS="https://plcr.example.org")
    assert done.returncode and "without https://" in done.stderr


def test_two_installations_name_their_cookies_differently(tmp_path):
    def name(key):
        (tmp_path / "secret.key").write_text(key)
        return manage(tmp_path, "-c", "from plcr.settings import *; print(PLCR_COOKIES)").stdout

    assert name("one") == name("one") != name("two")


def test_pages_allow_no_inline_or_foreign_source_and_no_framing(db, client):
    policy = client.get("/sign-in/")["Content-Security-Policy"]
    sources = dict(each.split(" ", 1) for each in policy.split("; "))
    assert set(sources.values()) == {"'self'", "'none'"}
    assert sources["default-src"] == sources["frame-ancestors"] == "'none'"
