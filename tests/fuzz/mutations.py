"""Ways of spoiling a valid file. PLCR_FUZZ=20 tries twenty times as many inputs."""

import copy
import io
import json
import os
import zipfile
from contextlib import contextmanager

from django.db import connection
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

TIMES = int(os.environ.get("PLCR_FUZZ", "1"))

# Written out only as text, since Python's own encoders would refuse them.
RAW = {
    "<deep>": "[" * 1500 + "]" * 1500,
    # Hypothesis raises Python's limit on recursion.
    "<deeper>": "[" * 9000 + "]" * 9000,
    "<long>": "9" * 4400,
    "<huge>": "1e999",
}
ODD_TEXTS = [
    *("", " ", "\x00", "a\x00b", "\ud800", "\ufeff", "\r\n", '"', "=1+1", "../x", "%s{0}"),
    *("१४१०", "²", "ß" * 20, "x" * 300, "-1", "nan", "1e400", "0" * 32, "0" * 64),
    *("0001-01-01T00:00:00+23:59", "0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z"),
    *("2026-03-10T10:00:00", "2026-02-30", "24:00", "00000000-0000-0000-0000-000000000000"),
]
ODD = [None, True, False, 0, -1, 1.5, 2**31, 2**63, 10**40, [], {}, [None], [[]], [{}], {"": 1}]
texts = st.sampled_from(ODD_TEXTS) | st.text(st.characters(exclude_categories=()), max_size=12)
values = st.sampled_from([*ODD, *RAW]) | texts


def tries(count):
    return settings(
        max_examples=count * TIMES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def _place(draw, count):
    """Evenly spread, where `integers` would favour the start of the file."""
    return draw(st.randoms(use_true_random=True)).randrange(count)


@st.composite
def spliced(draw, good, pieces):
    for _ in range(draw(st.integers(1, 3))):
        at, cut = _place(draw, len(good) + 1), draw(st.sampled_from([1, 0, 2, 8, len(good)]))
        good = good[:at] + draw(pieces) + good[at + cut :]
    return good


def damaged(good):
    """Raw bytes, or `good` with bytes changed, added, dropped or cut off."""
    pieces = st.binary(min_size=1, max_size=1) | st.binary(max_size=8)
    return spliced(good, pieces) | st.binary(max_size=200)


def _slots(node):
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from _slots(node[key])


@st.composite
def reshaped(draw, good, odd=values):
    """The document with one value replaced, dropped, repeated or taken from elsewhere in it."""
    document = copy.deepcopy(good)
    slots = list(_slots(document))
    if not slots:
        return draw(odd)
    (node, key), (other, other_key) = (slots[_place(draw, len(slots))] for _ in range(2))
    how = draw(st.sampled_from(["replace", "replace", "replace", "drop", "borrow", "repeat"]))
    if how == "replace":
        node[key] = copy.deepcopy(draw(odd))
    elif how == "drop":
        del node[key]
    elif how == "borrow":
        node[key] = copy.deepcopy(other[other_key])
    elif isinstance(node, list):
        node.append(node[key])
    else:
        node[draw(texts)] = node[key]
    return document


def as_json(document):
    text = json.dumps(document)
    for mark, raw in RAW.items():
        text = text.replace(f'"{mark}"', raw)
    return text


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        for name, data in members.items():
            packed.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def _every_row():
    with connection.cursor() as cursor:
        rows = []
        for table in connection.introspection.table_names(cursor):
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            rows += [f"{table} {row}" for row in cursor.fetchall()]
    return sorted(rows)


@contextmanager
def taken_or_refused(refusal):
    """Lets through only `refusal`, which must say something and leave every table as it was."""
    before = _every_row()
    try:
        yield
    except refusal as error:
        assert_clear(error)
        assert _every_row() == before


def assert_clear(error):
    words = " ".join(getattr(error, "messages", [str(error)]))
    # A page cannot be sent with a lone surrogate in it.
    assert words.encode().strip()
