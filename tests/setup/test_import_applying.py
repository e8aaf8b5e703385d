import io
import json
import os
import subprocess
import sys
import uuid

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from registers.accounts import once
from registers.audit.verification import verify_all
from registers.journal.draft import Draft
from registers.models import Entry, Register, Section, Staff, Station, Train
from registers.network import changes
from registers.setup.importing import kinds, staff
from registers.setup.importing.report import Refused
from tests.cast import PASSWORD
from tests.pages import words
from tests.setup.clerk import passwords

PAGE = "/setup/import/"
SECTIONS = "up from,up to,lines,instrument,kept here\n"
STAFF = "username,name,role,station\n"
FILES = {
    "stations": "code,name,kept here\nTMD,Talmadla,\nBKU,Bhiknur,yes\nUPW,Uppalavai Halt,no",
    "sections": SECTIONS + "KMC,MZL,Double line,Axle counter,\nUPW,KMC,single,token,",
    "staff": STAFF + "ake,Sample SM,SM,MZL\nUPW,Sample Renamed,station master,UPW",
    "trains": "number,name\n17058 a,Devagiri Express",
}


def run(kind, text, **options):
    return kinds.run(kind, text.encode(), **options)


def everything():
    models = (Entry, Register, Section, Staff, Station, Train)
    return [list(model.objects.order_by("pk").values()) for model in models]


def kept():
    return set(Station.objects.filter(kept_here=True).values_list("code", flat=True))


def preview(cast, kind, data):
    file = SimpleUploadedFile("list.csv", data.encode() if isinstance(data, str) else data)
    return cast.administrator.client.post(PAGE, {"kind": kind, "file": file})


def confirm(cast, shown, **more):
    data = {name: shown.context[name] for name in ("kind", "name", "upload")} | more
    data["previewed"] = shown.context["report"].fingerprint
    return cast.administrator.client.post(PAGE, data)


@pytest.mark.parametrize("kind", FILES)
def test_an_import_is_one_entry_that_verifies_and_a_second_changes_nothing(cast, kind):
    before = everything()
    dry = run(kind, FILES[kind], dry_run=True)
    assert everything() == before and not dry.passwords
    real = run(kind, FILES[kind])
    assert real.new and (real.new, real.changed) == (dry.new, dry.changed)
    assert Entry.objects.count() == len(before[0]) + 1
    after = everything()
    assert len(run(kind, FILES[kind]).unchanged) == len(real.records)
    assert everything() == after
    assert all(report.ok for report in verify_all())


@pytest.mark.parametrize(
    ("kind", "row", "cause"),
    [
        ("sections", "AKE,ZZZ,single,daido,", "no station has the code “ZZZ”"),
        ("sections", "AKE,UPW,double,daido,", "does not suit a double line"),
        ("sections", "AKE,UPW,single,daido,KMC", "is not both, AKE or UPW"),
        ("sections", "MZL,KMC,double,block panel,", "also in row 2, with other details"),
        ("staff", "new,Sample,station master,", "needs a station"),
        ("staff", "administrator,Sample,supervisor,", "only administrator"),
    ],
)
def test_one_bad_row_refuses_the_whole_file(cast, kind, row, cause):
    before = everything()
    with pytest.raises(Refused, match=f"Row 4: .*{cause}"):
        run(kind, f"{FILES[kind]}\n{row}")
    assert everything() == before


def test_an_import_cannot_turn_a_section_that_has_entries(cast):
    cast.on_paper()
    with pytest.raises(Refused, match="Row 2: Which way is UP cannot change"):
        run("sections", SECTIONS + "KMC,UPW,single,daido,")


def test_no_list_keeps_a_station_here_as_a_side_effect(cast):
    before = kept()
    run("stations", "code,name\n" + "".join(f"{code},Sample\n" for code in "ABCDEFG"))
    ends = {"A,B": "", "B,C": "no", "D,E": "D", "KMC,F": ""}
    run("sections", SECTIONS + "".join(f"{e},single,daido,{keep}\n" for e, keep in ends.items()))
    with pytest.raises(Refused, match=r"not kept here.*--keep-here G"):
        run("staff", STAFF + "g,Sample,SM,G")
    run("staff", "username,name,role,station,active\nretired,Sample,SM,F,no")
    assert kept() - before == {"D"}
    run("staff", STAFF + "g,Sample,SM,G", keep_here=["G"])
    assert kept() - before == {"D", "G"}
    assert all(report.ok for report in verify_all())


@pytest.mark.parametrize(
    ("division", "kind", "text", "expected"),
    [
        (False, "sections", SECTIONS + "A,B,single,daido,\nB,C,single,daido,", "ABC"),
        (False, "sections", SECTIONS + "A,B,single,daido,\nB,C,single,daido,B", "B"),
        (False, "staff", "username,name,role,station,active\na,S,SM,A,\nb,S,SM,B,no", "A"),
        (True, "sections", SECTIONS + "A,B,single,daido,", ""),
    ],
)
def test_a_script_sets_up_its_first_stations_unless_it_is_a_division(
    db, division, kind, text, expected
):
    changes.found_installation(railway="Sample", division=division)
    run("stations", "code,name\nA,Sample\nB,Sample\nC,Sample")
    run(kind, text)
    assert kept() == set(expected)
    assert all(report.ok for report in verify_all())


def test_the_page_only_offers_to_keep_what_the_file_asks_for(cast):
    before = kept()
    done = confirm(cast, preview(cast, "stations", FILES["stations"]))
    assert kept() == before and "/setup/stations/keep-here/?codes=BKU" in done.text


def test_every_bad_row_is_named_at_once_and_the_good_ones_can_be_imported(cast):
    rows = ["a,Sample,SM,UPW", "b,Sample,Porter,UPW", 'c,"Sample,SM,UPW', "d,Sample,SM,ZZZ"]
    rows += ["e,Sample,SM,AKE", "f,Sample,SM,UPW", "F,Other,SM,UPW", "g,Sample,SM,KMC"]
    text, bad = STAFF + "\n".join(rows), ["3", "4", "5", "6", "7", "8"]
    with pytest.raises(Refused) as refused:
        run("staff", text)
    assert [error.split(":")[0][4:] for error in refused.value.errors] == bad
    shown = preview(cast, "staff", text)
    assert "Import the good rows, and leave out the 6 bad" in words(shown)
    assert [each.username for each in confirm(cast, shown).context["report"].passwords] == [
        "a",
        "g",
    ]
    assert Staff.objects.filter(username__in=list("abcdefgF")).count() == 2


def test_unknown_headings_are_listed_and_can_be_matched(cast, tmp_path):
    text = "Kram,Sanket,Naam\n1,TMD,Talmadla\n2,BKU,Bhiknur"
    shown = preview(cast, "stations", text)
    assert "It has “Kram”, “Sanket”, “Naam”" in words(shown)
    matched = {"column_code": "2", "column_name": "3"}
    sent = {name: shown.context[name] for name in ("kind", "name", "upload")} | matched
    shown = cast.administrator.client.post(PAGE, sent)
    assert 'type="hidden" name="column_code" value="2"' in shown.text
    confirm(cast, shown, **matched)
    assert Station.objects.get(code="BKU").name == "Bhiknur"
    (file := tmp_path / "list.csv").write_text(text.replace("Bhiknur", "Other"))
    flags = ["--column", "code=sanket", "--column", "name=3"]
    call_command("import", "stations", file, *flags, stdout=io.StringIO())
    assert Station.objects.get(code="BKU").name == "Other"


def test_a_double_click_on_confirm_shows_the_same_passwords(cast):
    shown, key = preview(cast, "staff", FILES["staff"]), uuid.uuid4()
    first = passwords(confirm(cast, shown, key=key))
    assert len(first) == 1 and passwords(confirm(cast, shown, key=key)) == first
    once._answers.clear()
    later = cast.administrator.client.get(confirm(cast, shown, key=key).url)
    assert "already imported" in words(later) and "Nothing was imported" not in words(later)


@pytest.mark.parametrize("kind", FILES)
def test_a_preview_neither_writes_nor_locks(cast, kind):
    with CaptureQueriesContext(connection) as queries:
        kinds.run_for_page(kind, FILES[kind].encode(), by=cast.administrator.staff)
    assert {each["sql"].split()[0] for each in queries} == {"SELECT"}


def test_the_lock_is_held_for_as_few_statements_whatever_the_size(cast):
    def locked(count):
        rows = "".join(f"s{count}-{n},Sample,SM,UPW\n" for n in range(count))
        with CaptureQueriesContext(connection) as queries:
            run("staff", STAFF + rows)
        return len(queries)

    assert locked(30) == locked(300)


def test_an_entry_made_while_an_import_is_drafted_is_taken_into_account(cast, monkeypatch):
    prepared = Draft.prepared

    def note_then_prepare(draft):
        cast.x.do("note")
        return prepared(draft)

    monkeypatch.setattr(Draft, "prepared", note_then_prepare)
    with pytest.raises(Refused, match="Which way is UP cannot change"):
        run("sections", SECTIONS + "KMC,UPW,single,daido,")


def test_a_list_does_not_move_an_sm_who_is_on_duty(cast):
    with pytest.raises(Refused, match="Row 2: Sample SM UPW is on duty at Uppalavai"):
        run("staff", STAFF + "upw,Sample SM UPW,SM,KMC")


def test_a_damaged_name_never_replaces_a_real_one(cast):
    assert run("stations", "code,name\nUPW,\x03\x01alavai").unchanged


def test_renaming_a_station_that_is_kept_here_is_a_warning(cast):
    [warning] = run("stations", "code,name\nUPW,Other\nAKE,Other").warnings
    assert "Row 2: UPW is kept here" in warning


def test_a_blank_name_never_replaces_a_real_one(cast):
    assert run("stations", "code,name\nUPW,").unchanged
    assert Station.objects.get(code="UPW").name == "Uppalavai"


def test_passwords_are_one_time_and_never_from_the_file(cast):
    text = "username,name,role,password\nnew,Sample,admin,chosen\nsupervisor,Sample,TI,chosen"
    report = run("staff", text)
    [given], new = report.passwords, Staff.objects.get(username="new")
    assert new.must_change_password and new.check_password(given.password)
    assert Staff.objects.get(username="supervisor").check_password(PASSWORD)
    assert "chosen" not in repr(report)
    assert given.password not in repr(everything())


def test_many_new_staff_wait_for_a_reset(cast):
    rows = "".join(f"sm{n},Sample,SM,UPW\n" for n in range(staff.MOST_PASSWORDS + 1))
    report = run("staff", STAFF + rows)
    assert not report.passwords and "Reset" in report.warnings[0]
    assert not Staff.objects.get(username="sm0").has_usable_password()


def test_a_list_as_long_as_the_national_one_imports_and_verifies(cast):
    before = Station.objects.count()
    rows = "".join(f"S{number},Sample {number}\n" for number in range(9000))
    kinds.run("stations", f"code,name\n{rows}".encode())
    assert Station.objects.count() == before + 9000
    assert all(report.ok for report in verify_all())


def test_json_is_one_object_even_for_a_refused_file(cast, tmp_path):
    (file := tmp_path / "trains.csv").write_text(FILES["trains"])
    for _ in range(2):
        call_command("import", "trains", file, "--json", stdout=(out := io.StringIO()))
        records = json.loads(out.getvalue())["records"]
        assert records == [{"number": "17058A", "name": "Devagiri Express"}]
    with pytest.raises(CommandError, match="no code column"):
        call_command("import", "stations", file, "--json", stdout=(out := io.StringIO()))
    assert "Row 1" in json.loads(out.getvalue())["errors"][0]


def test_a_dry_run_needs_no_installation_and_makes_none(tmp_path):
    (file := tmp_path / "stations.csv").write_text(FILES["stations"])
    home = tmp_path / "home"
    env = os.environ | {"PLCR_HOME": str(home), "DATABASE_URL": ""}
    command = [sys.executable, "manage.py", "import", "stations", file, "--dry-run", "--json"]
    done = subprocess.run(command, cwd=settings.ASSETS, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["records"]) == 3
    assert not home.exists()


def test_confirming_applies_the_file_that_was_previewed_once(cast):
    shown = preview(cast, "staff", FILES["staff"].replace("Sample SM", "<b>Sample"))
    assert "1 new, 1 changed, 0 unchanged" in words(shown)
    assert "<b>Sample" not in shown.text
    preview(cast, "staff", STAFF + "other,Sample,admin,")
    assert not Staff.objects.filter(username="ake").exists()
    done = confirm(cast, shown)
    assert done.context["report"].passwords[0].password in words(done)
    assert Staff.objects.filter(username__in=["ake", "other"]).get().name == "<b>Sample"
    assert "imported already" in words(confirm(cast, shown))


def test_a_preview_that_is_out_of_date_is_shown_again(cast):
    shown = preview(cast, "stations", FILES["stations"])
    run("stations", "code,name\nTMD,Typed meanwhile")
    before = everything()
    assert "name: Typed meanwhile → Talmadla" in words(confirm(cast, shown))
    assert everything() == before


def test_the_page_summarises_a_flood_and_names_a_fault(cast):
    flood = "code,name\n" + "UPW,Uppalavai\n" * 41
    assert "And 37 more like this" in words(preview(cast, "stations", flood))
    assert "This is a PDF" in words(preview(cast, "stations", "%PDF-1.7"))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_every_template_imports_as_it_is(cast, ending):
    for kind in kinds.KINDS:
        template = cast.administrator.client.get(f"{PAGE}template/", {"kind": kind, "as": ending})
        report = kinds.run(kind, template.content)
        assert report.records and not report.warnings


def test_only_an_administrator_imports(cast):
    for member in (cast.x, cast.supervisor):
        assert member.client.post(PAGE, {"kind": "trains"}).status_code == 403
