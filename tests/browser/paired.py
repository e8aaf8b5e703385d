"""Two stations with their own installations, and what their SMs say on the phone."""

import re
from concurrent.futures import ThreadPoolExecutor

from tests.browser.installation import OWN_PASSWORD

STATION = """
from django.core.management import call_command
from registers.actions.handover import start_duty
from registers.models import Role, Section
from registers.network import changes

call_command("init", no_input=True)
with changes.changing("set_up") as writer:
    ends = {{}}
    for code, name in (("UPW", "Uppalavai"), ("KMC", "Kamareddi")):
        ends[code] = changes.add_station(writer, code=code, name=name, kept_here=code == "{here}")
    section = Section(up_from=ends["UPW"], up_to=ends["KMC"], lines="single", instrument="daido")
    changes.add_section(writer, section)
    staff = changes.add_staff(
        writer, username="sm", name="Sample SM {here}", password="{password}",
        role=Role.STATION_MASTER, station=ends["{here}"],
    )
start_duty(staff)
"""


def at_once(*jobs):
    with ThreadPoolExecutor() as pool:
        return [each.result() for each in [pool.submit(job) for job in jobs]]


def open_station(office, code):
    office.shell(STATION.format(here=code, password=OWN_PASSWORD))
    office.serve()


def sign_in(seat, username="sm"):
    seat.page.goto("/")
    seat.page.fill("[name=username]", username)
    seat.page.fill("[name=password]", OWN_PASSWORD)
    return seat.press("Sign in")


def pair(x, y, folder):
    files = []
    for seat in (x, y):
        seat.follow("Pairing with")
        with seat.page.expect_download() as download:
            seat.page.get_by_role("button", name="Download our file").click()
        files.append(folder / download.value.suggested_filename)
        download.value.save_as(files[-1])
    for seat, theirs in ((x, files[1]), (y, files[0])):
        seat.page.get_by_label("Their file").set_input_files(theirs)
        seat.press("Upload their file")
    assert x.page.inner_text("#fingerprint") == y.page.inner_text("#fingerprint")
    x.shot("pairing", full_page=True)
    for seat in (x, y):
        seat.page.get_by_label("All six groups matched").check()
        seat.press("Confirm the pairing").follow("Back to the desk").sees("Paired", ".standing")


def heard(speaker, pattern):
    said = " ".join(speaker.page.inner_text(".say").split())
    found = re.search(pattern, said)
    assert found, said
    return found[1]


def code(speaker):
    return heard(speaker, r"Check code (\d{3} \d{3})\.")


def suspend(x, y):
    x.follow("Suspend block working").submit("Suspend")
    y.follow("Acknowledge their message")
    y.submit("Acknowledge their message", refers_to=heard(x, r"Message number (\S+)\. "))
    x.submit("Record their acknowledgement")


def pass_train(x, y, train, pn, *, mishear=False):
    """Returns the time at which line clear was asked."""
    x.submit("Open the inquiry", other_master=heard(y, r"Station Master (.+?)\."))
    y.follow("Open the reply").submit("Open the reply", other_master="Sample SM")
    x.submit("Ask line clear", train=train, description="Express")
    asked = heard(x, r"Asked at (\d\d \d\d)")
    y.submit(
        "Grant line clear",
        message_number=heard(x, r"Message number (\d+)\. Is line clear"),
        train=heard(x, r"for train (\d+)"),
        description="Express",
        time_asked=asked,
        code=code(x),
        pn=pn,
    )
    granted = {"pn": heard(y, r"Private number (\d+)"), "code": code(y)}
    if mishear:
        wrong = granted["code"][:-1] + str((int(granted["code"][-1]) + 1) % 10)
        x.at("Receive line clear").enter(f"{pn}\t{wrong}")
        x.sees("That check code does not fit. You have no line clear yet.", ".refusal")
    x.submit("Receive line clear", **granted)
    x.at("Issue the ticket").enter("S-4\t\t\t\t ")
    with x.pdf(x.page.locator("#print").get_attribute("href")) as pdf:
        assert pn in pdf.pages[0].extract_text()
    x.page.reload()
    x.at("Deliver the ticket").enter("Pilot\t \t \t \t ")
    x.submit("Enter the departure")
    y.submit("Record the departure", code=code(x))
    y.submit("Enter the arrival")
    x.submit("Record the arrival", code=code(y))
    x.sees("Line free")
    return asked
