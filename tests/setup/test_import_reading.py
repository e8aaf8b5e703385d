import io
import json
import zipfile
from datetime import date
from pathlib import Path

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
    "gtfs with no codes": "stop_id,stop_code,stop_name\nUPW,,Uppalavai\nKMC,,Kamareddi Café",
    "prefixed": "type,zone_code,properties_code,properties_name\n"
    "F,SC,UPW,Uppalavai\nF,SC,KMC,Kamareddi Café",
    "camel case": "id,pinCode,rlyStnCode,hindiName,englishName\n"
    "1,5,UPW,उ,Uppalavai\n2,6,KMC,क,Kamareddi Café",
    "json list": json.dumps(STATIONS),
    "json lines": "\n".join(map(json.dumps, STATIONS)),
    "json wrapped": json.dumps({"count": 2, "meta": {"a": 1}, "result": {"stations": STATIONS}}),
    "json by zone": json.dumps({"SCR": STATIONS[:1], "NR": STATIONS[1:]}),
    "json keyed": json.dumps({each["code"]: each["name"] for each in STATIONS}),
    "json keyed objects": json.dumps({each["code"]: {"name": each["name"]} for each in STATIONS}),
    "json keyed and wrapped": json.dumps(
        {"data": {e["code"].lower(): {"name": {"en": e["name"], "hi": "क"}} for e in STATIONS}}
    ),
    "json keyed by name": json.dumps({each["name"]: each["code"] for each in STATIONS}),
    "json columns": json.dumps({key: [each[key] for each in STATIONS] for key in STATIONS[0]}),
    "code under stn": CLEAN.replace("code,", "Stn,"),
    "json pairs": json.dumps([list(each.values()) for each in STATIONS]),
    "json table": json.dumps(
        {
            "fields": [{"label": "Station Code"}, {"label": "Station Name"}],
            "data": [list(each.values()) for each in STATIONS],
        }
    ),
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
    "no code or name column .* It has “Uppalavai”, “Telangana”": b"Uppalavai,Telangana\n",
    "Row 1: two columns": b"code,name,code\nA,B,C\n",
    "Row 3: “code” is blank": b"code,name\nUPW,Uppalavai\n,Kamareddi\n",
    "Row 2: it has more cells": b"code,name\nUPW,Uppalavai, Halt\n",
    "Row 2: a quotation mark": b'code,name\nUPW,"Uppalavai\nKMC,Kamareddi\n',
    "Row 2: code .* spreadsheet's error": b"code,name\n#N/A,Uppalavai\n",
    "Row 2: code .* cannot be printed": b"code,name\nU\x00PW,Uppalavai\n",
    "no letter or figure": b"," * 19 * 2**20,
    "Row 2 is far too long": b"code,name\n" + b"," * 19 * 2**20,
    "over 250,000 rows": b"code,name\n" + b",\n" * 9 * 2**20,
    "no code column that PLCR knows": b"old code,new code,name\nUPW,UPV,Uppalavai\n",
    "no name column that PLCR knows": "code,hindiName\nUPW,उप्पलवाई\n".encode(),
    "Row 2: code “12” has no letter": b"code,name\n12,Uppalavai\n",
}


@pytest.mark.parametrize("cause", BAD)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(Refused, match=cause):
        read("stations", BAD[cause])


@pytest.mark.slow
def test_oversized_files_are_refused():
    sheet = "xl/worksheets/sheet1.xml"
    for cause, data in (
        ("over 20 MB", b"a" * (20 * 2**20 + 1)),
        ("over 200 MB", zipped({sheet: [b" " * 2**20] * 201})),
        ("over 250,000 rows", "code,name\n" + "A,B\n" * 250_001),
        ("over 250,000 rows", zipped({sheet: [b"<row><c><v>1</v></c></row>" * 251_000]})),
        ("over 100,000 different", "code,name\n" + "".join(f"A{n},B\n" for n in range(100_001))),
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


@pytest.mark.parametrize("header", ["number,name\n", ""])
@pytest.mark.parametrize(
    "typed",
    [
        *("17058.0", '"17,058"', "17 058", "१७०५८", "'17058", "'17058'", "1 7 0 5 8"),
        *('"17058,"', '",17058"', '"170,58"', "17058 UP", "17058Dn", "17058 (Up)", "UP 17058"),
    ],
)
def test_a_train_number_is_stored_as_the_desk_looks_it_up(typed, header):
    assert read("trains", f"{header}{typed},Devagiri")[0] == [
        {"number": "17058", "name": "Devagiri"}
    ]


@pytest.mark.parametrize(
    "typed",
    [
        "17063/17064",
        "17063 / 17064",
        "17063/64",
        "17063-64",
        "17063 64",
        '"17063, 17064"',
        "17063 UP & 17064 DN",
    ],
)
def test_a_pair_of_trains_is_two_trains(typed):
    records, _ = read("trains", f"Train No.,Name\n{typed},Ajanta")
    assert records == [{"number": number, "name": "Ajanta"} for number in ("17063", "17064")]


@pytest.mark.parametrize(
    "text",
    [
        *("17991\n07992", "Train No\n17991\n07992", "Our specials\n17991\n07992", "17991,07992"),
        *('[17991, "07992"]', "1,17991\n2,07992", '"17,991"\n07992,'),
    ],
)
def test_numbers_alone_are_trains_with_no_names(text):
    assert read("trains", text)[0] == [{"number": n, "name": ""} for n in ("17991", "07992")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("trains-quoted-numbers.csv", {"07991": "ALPA BTGN SPL", "17992": "GAMAKOTA EXP"}),
        ("trains-numbers-only.csv", {"17991": "", "07992": ""}),
        ("stations-gtfs-stops.txt", {"ALPA": "ALPAPUR ROAD", "BTGN": "BETAGAON JN"}),
        ("stations-english-hindi.json", {"ALPA": "ALPAPUR ROAD", "BTGN": "BETAGAON JN"}),
        (
            "stations-one-damaged-name.txt",
            {"ALPA": "ALPAPUR ROAD", "BTGN": "TAGAON", "GMK": "GAMAKOTA"},
        ),
    ],
)
def test_lists_as_offices_have_them(name, expected):
    records, warnings = read(
        name.split("-")[0], (Path(__file__).parent / "lists" / name).read_bytes()
    )
    assert {each.get("code") or each["number"]: each["name"] for each in records} == expected
    assert any(each.startswith("Row 2: the name") for each in warnings) == ("damaged" in name)


def test_a_routes_file_gives_trains_and_a_timetable_takes_no_stations_name_for_one():
    routes = "route_id,agency_id,route_short_name,route_long_name\nr1,IR,17058,Devagiri"
    assert read("trains", routes)[0] == [{"number": "17058", "name": "Devagiri"}]
    assert read("trains", "Train No,Station Name\n17058,Kamareddi")[0][0]["name"] == ""


def test_one_bad_byte_spoils_only_its_own_name():
    data = "code,name\nUPW,उप्पलवाई\nKMC,Kama".encode() + b"\x81reddi\nMZL,#N/A"
    records, warnings = read("stations", data)
    assert [each["name"] for each in records] == ["उप्पलवाई", "Kama\ufffdreddi", "MZL"]
    assert sum("is damaged" in each for each in warnings) == 2


@pytest.mark.slow
def test_a_timetable_of_the_national_size_is_read():
    rows = (f"'{n // 16:05}',EXP {n // 16} ,{n % 16},S{n % 8000},STATION\n" for n in range(186_000))
    text = "Train No.,train Name,islno,station Code,Station Name\n" + "".join(rows)
    records, warnings = read("trains", text)
    assert (len(records), len(warnings)) == (11_625, 2)
    assert "174,375 rows repeat" in warnings[1]


def test_an_offices_own_words_are_known():
    staff = (
        "User ID,Father's Name,Employee Name,Designation,Stn,PME valid upto,Competency valid upto\n"
        "a,Other,Sample,Sr. SM,NIL,1/1/2029,1/2/2030\nb,Other,Sample,Sr.TI,-,NA,N/A"
    )
    one, other = read("staff", staff)[0]
    assert one == {
        **{"username": "a", "name": "Sample", "role": "station_master", "station": "NIL"},
        "certificate_expires": date(2030, 2, 1),
    }
    assert other == {"username": "b", "name": "Sample", "role": "supervisor"}
    controllers = "username,name,role\nc,Sample,SCOR\nd,Sample,Dy. Chief Controller"
    assert [each["role"] for each in read("staff", controllers)[0]] == ["controller"] * 2
    sections = "from,to,lines,instrument,running time\nA,B,single,Neale’s ball token,NA"
    assert read("sections", sections)[0] == [
        {"up_from": "A", "up_to": "B", "lines": "single", "instrument": "token"}
    ]
    with pytest.raises(Refused, match="not one of"):
        read("sections", sections.replace("Neale’s ball token", "Tokenless"))


@pytest.mark.parametrize("day", ["1/2/2030", "01-Feb-30", "Feb 1, 2030", date(2030, 2, 1)])
def test_dates_are_day_first(day):
    rows = [["Login", "Name", "Designation", "Valid upto"], ["a", "Sample", "SM", day]]
    assert read("staff", xlsx(rows))[0][0]["certificate_expires"] == date(2030, 2, 1)


def test_a_repeated_code_keeps_its_first_name_and_names_both_rows():
    records, warnings = read("stations", CLEAN + "UPW,Uppalavai\nKMC,Other\n")
    assert records == STATIONS
    assert "Row 4: UPW is also in row 2, identically" in warnings[1]
    assert "Row 5: KMC is also in row 3, with other details" in warnings[0]


FEATURES = [
    {"type": "Feature", "geometry": None, "properties": {"state": None, "code": code, "name": name}}
    for code, name in (("UPW", "Uppalavai"), ("P", "P"), ("YAKUT PUR(YKA", "Sample Halt"))
]


@pytest.mark.parametrize(
    ("kind", "content", "count", "record", "warning"),
    [
        (
            "stations",
            json.dumps({"type": "FeatureCollection", "features": FEATURES}),
            3,
            ("P", "P"),
            "YAKUT PUR(YKA",
        ),
        (
            "stations",
            "S_No,S_Code,S_Name,PFs\n1,UPW, Uppalavai,2\n2,KMC, Kamareddi,3\n3,UPW, Uppalavai,2\n",
            2,
            ("UPW", "Uppalavai"),
            "identically",
        ),
        (
            "stations",
            xlsx([["Station Code", "Station Name", "Zone"], ["KMC", "Kamareddi", "SCR"]]),
            1,
            ("KMC", "Kamareddi"),
            "not read",
        ),
        (
            "trains",
            "\xa002110,SAMPLE SUP,HERE,15:50\n\xa006228,SAMPLE EXP,THERE,20:00\n".encode("latin-1"),
            2,
            ("06228", "SAMPLE EXP"),
            "no header",
        ),
        (
            "trains",
            '"Train_No","Train_Name","days"\n"107","SAMPLE","Friday"\n"17058","OTHER","Sunday"\n',
            2,
            ("107", "SAMPLE"),
            "1 train",
        ),
    ],
    ids=["geojson", "padded", "xlsx", "headerless-latin1", "zeros-lost"],
)
def test_lists_shaped_as_offices_have_them_come_in_whole(kind, content, count, record, warning):
    records, warnings = read(kind, content)
    assert len(records) == count
    assert record in [tuple(each.values()) for each in records]
    assert sum(warning in each for each in warnings) == 1


def test_a_list_without_codes_is_refused():
    with pytest.raises(Refused, match="no code column"):
        read("stations", "\ufeffDistrict,Station,Latitude\r\nSample,Sample Junction,25.5\r\n")


@pytest.mark.parametrize(
    ("heading", "serving", "gone"),
    [("Not active", "No", "Yes"), ("Status", "Working", "Retired"), ("In service", "हाँ", "नहीं")],
)
def test_who_has_left_is_read_the_right_way_round(heading, serving, gone):
    text = f"username,name,role,{heading}\na,Sample,TI,{serving}\nb,Sample,TI,{gone}"
    assert [each["active"] for each in read("staff", text)[0]] == [True, False]


def test_a_heading_that_changes_the_meaning_is_not_taken_for_ours():
    text = "up from,up to,lines,instrument,Non controlled,No GSMR,Running time (sec)\n"
    [record], _ = read("sections", text + "A,B,single,daido,yes,yes,480")
    assert record.keys() == {"up_from", "up_to", "lines", "instrument"}
    with pytest.raises(Refused, match="no up from or up to column"):
        read("sections", "DN From,DN To,lines,instrument\nA,B,single,daido")
    [record], _ = read("sections", "From,To,lines,instrument,Direction\nA,B,single,daido,DN")
    assert (record["up_from"], record["up_to"]) == ("B", "A")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("sections", "from,to,lines,instrument\nA,B,single,Neale's tokenless"),
        ("sections", "from,to,lines,instrument\nA,B,single,Neale's T/L"),
        ("staff", "username,name,role\na,NA,TI"),
        ("staff", "username,name,role,expiry\na,Sample,TI,31/03/99"),
        ("trains", "number,name\nNA,Sample"),
    ],
)
def test_a_doubtful_cell_is_a_bad_row(kind, text):
    with pytest.raises(Refused, match="Row 2"):
        read(kind, text)


def test_shortened_numbers_carry_and_an_odd_one_is_a_warning():
    records, warnings = read("trains", "number,name\n12599/00,A\n57473/74/75,B\nl7063,-do-")
    assert [each["number"] for each in records] == [
        *("12599", "12600", "57473", "57474", "57475", "L7063")
    ]
    assert records[-1]["name"] == "L7063" and "unusual number" in warnings[-1]
