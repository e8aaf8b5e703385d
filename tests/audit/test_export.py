import csv
import io
import re
from datetime import datetime
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError
from django.urls import reverse
from openpyxl import load_workbook

from registers.audit.search import tables
from registers.common import spreadsheets
from registers.models import Passage, TrainSignalRow

KINDS = pytest.mark.parametrize("kind", ["csv", "xlsx"])


def read(content, kind):
    if kind == "csv":
        assert content.startswith(b"\xef\xbb\xbf")
        heading, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    else:
        heading, *rows = load_workbook(io.BytesIO(content)).active.values
    return [{name: value or "" for name, value in zip(heading, row, strict=True)} for row in rows]


def export(path, *more, station="UPW"):
    call_command("export", "--station", station, "--output", str(path), *more, stdout=io.StringIO())
    return read(path.read_bytes(), path.suffix[1:])


@KINDS
def test_a_search_exports_every_result_and_no_open_number(cast, kind, monkeypatch):
    monkeypatch.setattr(tables, "BATCH", 1)
    cast.pass_train("07022", 4721, at="14:10")
    cast.up_to("arrive", "17058", 5832, at="15:00")
    response = cast.supervisor.client.get(reverse(f"search-{kind}"), {"station": "UPW"})
    assert response.streaming and f".{kind}" in response["Content-Disposition"]
    running, arrived = read(response.getvalue(), kind)
    assert (running["Outcome"], running["Private number"]) == ("Open", "")
    assert (arrived["Train"], arrived["Private number"]) == ("07022", "4721")
    assert arrived["Tickets"] == "UPW-KMC UP 000001"
    assert arrived["Opened"] in ("10-03-2026 14:10", datetime.fromisoformat("2026-03-10 14:10"))


@KINDS
def test_the_register_is_the_same_wherever_its_batches_end(cast, tmp_path, kind, monkeypatch):
    cast.pass_train("07022", 4721, at="14:10")
    about = str(cast.x.rows(Passage).get().id)
    cast.x.do("correct", about=about, column="train", value="07023", reason="Slip", at="14:20")
    rows = export(tmp_path / f"whole.{kind}")
    assert len(rows) == cast.x.rows(TrainSignalRow).count()
    [train] = [row for row in rows if row["Tickets"]]
    assert (train["Train"], train["Private number"]) == ("07023", "4721")
    assert "07022 altered to 07023 (Slip)" in train["Corrections"]
    assert "UPW-KMC UP 000001" in train["Remarks"]
    monkeypatch.setattr(tables, "BATCH", 1)
    assert export(tmp_path / f"parts.{kind}") == rows


def test_the_register_goes_by_days_and_gives_no_open_number(cast, tmp_path):
    cast.pass_train("07022", 3918, at="14:10")
    cast.up_to("receive", pn=4721, at="2026-03-11 09:00")
    cast.y.do("replace_pn", pn=5832, at="2026-03-11 09:00")
    cast.up_to("arrive", pn=5832, start="receive", at="2026-03-11 09:00")
    for station in ("UPW", "kmc"):
        rows = export(tmp_path / "a.csv", "--from", "11.3.26", "--to=2026-03-11", station=station)
        assert [row["Train"] for row in rows if row["Train"]] == ["17058"]
        assert not re.search("4721|5832", str([{**row, "Subject": ""} for row in rows]))


def test_no_text_becomes_a_formula_or_breaks_the_file():
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1"]
    rows = [[text] for text in [*texts, "#N/A", "a\x00\x0b\uffffb", "కామారెడ్డి"]]
    written = read(b"".join(spreadsheets.csv_chunks(["A"], rows)), "csv")
    assert [row["A"] for row in written[:7]] == [f"'{text}" for text in texts]
    file = io.BytesIO()
    spreadsheets.write_xlsx(file, ["A"], rows)
    cells = load_workbook(file).active["A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cells[n].value for n in (1, -2, -1)] == ["=1+1", "a\ufffd\ufffd\ufffdb", "కామారెడ్డి"]


def test_a_full_sheet_runs_on_to_another(monkeypatch):
    monkeypatch.setattr(spreadsheets, "ROWS_A_SHEET", 2)
    file = io.BytesIO()
    spreadsheets.write_xlsx(file, ["A"], ["x", "y", "z"])
    assert [[row[0] for row in s.values] for s in load_workbook(file)] == [list("Axy"), list("Az")]


def test_the_command_names_what_is_wrong(cast, tmp_path):
    for name, more, words in [
        ("a.csv", ["--station", "ZZZ"], "No station has the code"),
        ("a.csv", ["--station", "AKE"], "No register of"),
        ("a.pdf", [], "must end in .csv or .xlsx"),
        ("absent/a.csv", [], "Cannot write"),
        ("a.csv", ["--from", "03/13/2026"], "--from: There is no day"),
        ("a.csv", ["--from", "2/3/26", "--to", "1/3/26"], "is before"),
    ]:
        with pytest.raises(CommandError, match=words):
            export(tmp_path / name, *more)
    assert list(tmp_path.iterdir()) == []


def test_the_command_says_when_there_is_no_installation(db, tmp_path):
    with pytest.raises(CommandError, match="no installation"):
        export(tmp_path / "a.csv")


@KINDS
def test_a_failure_half_way_leaves_the_older_file(cast, tmp_path, kind, monkeypatch):
    def failing(*_):
        yield from [["row"]] * 300
        raise DatabaseError("disk I/O error")

    monkeypatch.setattr(tables, "register_rows", failing)
    older = tmp_path / f"a.{kind}"
    older.write_text("older")
    with pytest.raises(CommandError, match="disk I/O error"):
        export(older)
    assert list(tmp_path.iterdir()) == [older] and older.read_text() == "older"


def test_the_columns_are_those_that_the_manual_promises():
    manual = (Path(__file__).parents[2] / "docs/exports.md").read_text(encoding="utf-8")
    promised = [
        tuple(re.findall(r"`([^`]+)`", line))
        for line in manual.splitlines()
        if line.startswith("`Station`")
    ]
    assert promised == [tables.SEARCH_COLUMNS, tables.REGISTER_COLUMNS]
