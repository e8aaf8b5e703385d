"""Records verified a second, over reading the same rows and hashing them with SHA-256."""

import hashlib
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from benchmarks.figures import Figure, in_turn
from registers.audit.verification import verify_all
from registers.journal.tables import record_models, set_up_models
from registers.models import Entry


def _verify() -> int:
    reports = list(verify_all())
    if problems := [report.problem for report in reports if not report.ok]:
        raise RuntimeError(f"The books do not verify: {problems}")
    return sum(report.records for report in reports)


def _read_and_hash(database: Path) -> int:
    rows = 0
    # The driver alone: Django's converters would slow the baseline.
    with closing(sqlite3.connect(database)) as plain:
        for model in record_models() + set_up_models() + [Entry]:
            for row in plain.execute(f'SELECT * FROM "{model._meta.db_table}"'):
                hashlib.sha256(repr(row).encode()).digest()
                rows += 1
    return rows


def _a_second(work: Callable[[], int]) -> float:
    began = time.perf_counter()
    return work() / (time.perf_counter() - began)


def rate(database: Path, rounds: int) -> Figure:
    ours, baseline = in_turn(
        lambda: _a_second(_verify), lambda: _a_second(lambda: _read_and_hash(database)), rounds
    )
    return Figure("verify", ours, baseline, unit="/s")
