import io
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from registers.setup.importing import kinds
from registers.setup.importing.report import Refused
from tests.audit.full_books import undone
from tests.fuzz import mutations
from tests.fuzz.mutations import as_json, damaged, reshaped, taken_or_refused, texts, tries

SHEET = "xl/worksheets/sheet1.xml"


def as_csv(rows, encoding="utf-8"):
    lines = (",".join(map(str, row)) if isinstance(row, list) else str(row) for row in rows)
    return "\r\n".join(lines).encode(encoding, "surrogatepass")


def workbook_parts(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    parts = mutations.unzipped(file.getvalue())
    # It holds the time of saving, which would make each run differ.
    del parts["docProps/core.xml"]
    return parts


@st.composite
def odd_workbook(draw, parts):
    """Sound XML in a sound zip, with one attribute or text replaced."""
    name = draw(st.sampled_from([SHEET, SHEET, *parts]))
    pieces = re.split(rb'((?<==")[^"]*(?=")|(?<=>)[^<]+(?=<))', parts[name])
    at = draw(st.sampled_from(range(1, len(pieces), 2)))
    pieces[at] = draw(texts).encode(errors="surrogatepass")
    return mutations.zipped(parts | {name: b"".join(pieces)})


def files(kind):
    header, sample = [column.heading for column in kind.columns], kind.sample
    rows, parts = [header, *sample], workbook_parts([header, *sample])
    features = [{"properties": dict(zip(header, row, strict=True))} for row in sample]
    return st.one_of(
        damaged(as_csv(rows)),
        damaged(as_csv(rows, "utf-16")),
        reshaped(rows, texts).map(as_csv),
        reshaped(sample, texts).map(as_csv),
        reshaped({"features": features}).map(lambda each: as_json(each).encode()),
        damaged(mutations.zipped(parts)),
        odd_workbook(parts),
    )


@pytest.mark.postgres
@pytest.mark.parametrize("kind", kinds.KINDS)
def test_a_list_is_imported_or_refused_whole(cast, kind):
    @tries(50)
    @given(files(kinds.KINDS[kind]))
    def check(data):
        with undone(), taken_or_refused(Refused):
            report = kinds.run(kind, data)
            assert report.records and not report.errors
            assert all(warning.encode() for warning in report.warnings)

    check()
