import io
import json
import zipfile
from datetime import date

import openpyxl
import pytest

from registers.setup.importing import kinds
from registers.setup.importing.report import Refused

CLEAN = "code,name\nUPW,Uppalavai\nKMC,Kamareddi Café\n"
STATIONS = [{"code": "UPW", "name": "Uppalavai"}, {"code": "KMC", "name": "Kamareddi Café"}]


def xlsx(*sheets, formats=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        for name, chunks in parts.items():
            with out.open(name, "w") as part:
                part.writelines(chunks)
    return file.getvalue()


def read(kind, data):
    report = kinds.read(kind, data.encode() if isinstance(data, str) else data)
    return [record.values for record in report.records], report.warnings


SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{repr(each): CLEAN.replace(",", each) for each in (";", "\t", "|", " , ")},
    "old line ends": CLEAN.replace("\n", "\r"),
    "title": "Stations, by section\n\nS.No;STN CODE;Station Name\n1;upw;Uppalavai\n;;\n"
    "2;KMC;\xa0Kamareddi  Café\nTotal;2;\n",
    "no header": "Our stations\nUPW,Uppalavai\nKMC,Kamareddi Café",
    "no header, name first": "1,Uppalavai,UPW\n2,Kamareddi Café,KMC",
    "second sheet": xlsx([["Notes"]], [["List"], [], *(r.split(",") for r in CLEAN.split("\n"))]),
    "geojson": json.dumps({"features": [{"properties": each} for each in STATIONS]}),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_list_reads_the_same_however_it_was_saved(saved):
    assert read("stations", SAVED[saved])[0] == STATIONS


BAD = {
    "is empty": b" \n",
    "no rows below": b"code,name\n",
    r"old Excel file \(.xls\)": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "a PDF": b"%PDF-1.7",
    "not a text file": bytes(range(64)),
    "web page": b"<html><table>",
    "not an Excel workbook": zipped({"content.xml": [b"<a/>"]}),
    "damaged": xlsx([["code", "name"]])[:-40],
    "Line 1: this is not valid JSON": b'{"features": [',
    "Row 1: the header has no code column": b"STN,ZONE\nKAMAREDDI,SCR\n",
    "No header was found": b"Uppalavai,Telangana\n",
    "Row 1: two columns": b"code,name,code\nA,B,C\n",
    "Row 3: “code” is blank": b"code,name\nUPW,Uppalavai\n,Kamareddi\n",
    "Row 2: it has more cells": b"code,name\nUPW,Uppalavai, Halt\n",
    "Row 2: a quotation mark": b'code,name\nUPW,"Uppalavai\nKMC,Kamareddi\n',
    "Row 2: name .* spreadsheet's error": b"code,name\nUPW,#N/A\n",
    "Row 2: name .* cannot be printed": b"code,name\nUPW,Uppa\x00lavai\n",
    "Row 2: code “12” has no letter": b"code,name\n12,Uppalavai\n",
}


@pytest.mark.parametrize("cause", BAD)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(Refused, match=cause):
        read("stations", BAD[cause])


def test_oversized_files_are_refused():
    sheet = "xl/worksheets/sheet1.xml"
    for cause, data in (
        ("over 20 MB", b"a" * (20 * 2**20 + 1)),
        ("over 200 MB", zipped({sheet: [b" " * 2**20] * 201})),
        ("over 100,000 rows", "code,name\n" + "A,B\n" * 100_001),
        ("over 100,000 rows", zipped({sheet: [b"<row><c><v>1</v></c></row>" * 101_000]})),
    ):
        with pytest.raises(Refused, match=cause):
            read("stations", data)


def test_a_workbook_may_not_define_entities():
    book = zipfile.ZipFile(io.BytesIO(xlsx([["code", "name"], ["UPW", "Uppalavai"]])))
    parts = {name: [book.read(name)] for name in book.namelist()}
    assert read("stations", zipped(parts))[0] == STATIONS[:1]
    parts["xl/worksheets/sheet1.xml"].insert(0, b'<!DOCTYPE a [<!ENTITY b "c">]>')
    with pytest.raises(Refused, match="damaged"):
        read("stations", zipped(parts))


def test_zeros_come_only_from_a_cells_format():
    rows = [["Train No.", "Name"], [7058, "Shown"], [7057, "Lost"], [107, "Lost"], [17058.0, "A"]]
    records, warnings = read("trains", xlsx(rows, formats={"A2": "00000"}))
    assert [each["number"] for each in records] == ["07058", "7057", "107", "17058"]
    assert len(warnings) == 1 and warnings[0].startswith("2 train numbers have")


@pytest.mark.parametrize("typed", ["17058.0", '"17,058"', "17 058", "१७०५८", "'17058"])
def test_a_train_number_is_stored_as_the_desk_looks_it_up(typed):
    assert read("trains", f"number,name\n{typed},Devagiri")[0][0]["number"] == "17058"


@pytest.mark.parametrize("day", ["1/2/2030", "01-Feb-30", "Feb 1, 2030", date(2030, 2, 1)])
def test_dates_are_day_first(day):
    rows = [["Login", "Name", "Designation", "Valid upto"], ["a", "Sample", "SM", day]]
    assert read("staff", xlsx(rows))[0][0]["certificate_expires"] == date(2030, 2, 1)


def test_a_repeated_code_keeps_its_first_name_and_names_both_rows():
    records, warnings = read("stations", CLEAN + "UPW,Uppalavai\nKMC,Other\n")
    assert records == STATIONS
    assert "Row 4: UPW is also in row 2, identically" in warnings[0]
    assert "Row 5: KMC is also in row 3, with other details" in warnings[1]


@pytest.mark.parametrize(
    ("name", "count", "record", "warning"),
    [
        ("stations_datameet.json", 8990, ("P", "P"), "YAKUT PUR(YKA"),
        ("timetable/double_PGDP-KZJ_stations.csv", 13, ("PGDP", "PAGIDIPALLI"), "has no name"),
        ("timetable/single_MZL-NZB_stations.csv", 11, ("MZL", "MIRZAPALLI"), "not read"),
        ("as-saved/stations_S_Code_padded.csv", 12396, ("BLG", "Bilhar Ghat"), "identically"),
        ("as-saved/stations_route_mapper.xlsx", 9413, ("BDHL", "Badhal"), "not read"),
        ("as-saved/trains_headerless_latin1_nbsp.txt", 2017, ("06228", "MYSORE EXP"), "no header"),
        ("as-saved/trains_quoted_zeros_lost.csv", 11113, ("107", "SWV-MAO-VLNK"), "272 train"),
    ],
)
def test_real_lists_come_in_whole(shared, name, count, record, warning):
    kind = "trains" if "trains" in name else "stations"
    records, warnings = read(kind, (shared / "data" / name).read_bytes())
    assert len(records) == count
    assert record in [tuple(each.values()) for each in records]
    assert sum(warning in each for each in warnings) == 1
    assert sum("is also in" in each for each in warnings) == (23 if "padded" in name else 0)


def test_a_real_list_without_codes_is_refused(shared):
    with pytest.raises(Refused, match="no code column"):
        read("stations", (shared / "data/as-saved/stations_bom_no_code.csv").read_bytes())
