import os

import pytest
from django.db import connection
from django.test import TransactionTestCase

from plcr import health, outage
from registers.journal import keys, triggers
from tickets import pdf

pytest.register_assert_rewrite("tests.cast")

ALWAYS_ON_POSTGRES = ("test_race.py", "test_journal.py", "test_drills.py", "test_outage.py")


@pytest.fixture
def make_cast(db):
    """For another layout, such as `make_cast(lines="double")`. A test makes one cast."""
    from tests.cast import Cast

    return Cast


@pytest.fixture
def cast(make_cast):
    """A linked single line, with its instrument working."""
    return make_cast()


@pytest.fixture
def addresses(cast):
    from tests.accounts.routes import address_of_each

    return address_of_each(cast)


@pytest.fixture
def at_ten():
    """Stops the clock at 10 00 on the cast's usual day."""
    from registers.common import clock
    from tests.cast import moment

    with clock.set_to(moment("10:00")):
        yield


@pytest.fixture(autouse=True)
def _pdfs_available(monkeypatch):
    """A server that starts without Pango would leave every later test in the printed books."""
    monkeypatch.setattr(pdf, "unavailable", False)


@pytest.fixture(autouse=True)
def _no_verdict_is_remembered(monkeypatch):
    """/health/ would report one test's full database to the next."""
    monkeypatch.setattr(health, "FRESH_FOR", 0)
    monkeypatch.setattr(outage, "last_met", {})


@pytest.fixture(scope="session", autouse=True)
def _signing_key():
    """`plcr init` gives a real home its key. Here, no test must need another to have signed."""
    keys.signing_key()


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_triggers():
    """A test that commits is cleared away by deleting every row, which the triggers refuse."""
    flush = TransactionTestCase._fixture_teardown

    def flush_with_triggers_lifted(case):
        with triggers.lifted(connection):
            flush(case)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", flush_with_triggers_lifted)
        yield


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked slow")


def _leaves_out_slow(config):
    return not config.getoption("--all") and not config.getoption("file_or_dir")


def _is_slow(item):
    """A second run on PostgreSQL repeats by default only what depends most on the database."""
    again = os.environ.get("PLCR_TEST_DATABASE_URL") and item.path.name not in ALWAYS_ON_POSTGRES
    return bool(again or item.get_closest_marker("slow"))


def pytest_collection_modifyitems(config, items):
    if _leaves_out_slow(config):
        config.hook.pytest_deselected(items=list(filter(_is_slow, items)))
        items[:] = [item for item in items if not _is_slow(item)]


def pytest_terminal_summary(terminalreporter, config):
    if _leaves_out_slow(config):
        terminalreporter.write_line("The slow tests were left out. --all runs them.")


def _forbid_skip(report):
    if os.environ.get("PLCR_NO_SKIPS") == "1" and report.skipped:
        reason = str(report.longrepr[-1] if isinstance(report.longrepr, tuple) else "")
        if not hasattr(report, "wasxfail"):
            report.outcome = "failed"
            report.longrepr = f"PLCR_NO_SKIPS=1 lets nothing skip. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))
