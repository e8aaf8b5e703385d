"""Uses an installed `plcr` as an office would. `scripts/wheel` runs it, in a scratch folder.

Usage: python try_wheel.py PLCR DRILL
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

from pypdf import PdfReader

FETCH_DOSSIER = """
from pathlib import Path
from django.test import Client
from registers.models import Passage, Staff
from registers.network import changes

with changes.changing("add_staff") as writer:
    supervisor = changes.add_staff(
        writer, username="sample", name="Sample", role="supervisor", charge_of_all=True
    )
passage = Passage.objects.earliest("opened_at")
asked = {"station": passage.register.here.code, "first_day": passage.opened_at.date()}
client = Client(SERVER_NAME="localhost")
client.force_login(supervisor)
Path("dossier.pdf").write_bytes(client.get("/audit/dossier.pdf", asked).getvalue())
client.force_login(Staff.objects.filter(station=passage.register.here).first())
desk = client.get("/", follow=True)
assert desk.status_code == 200 and "htmx" in desk.text
"""


def check(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED {claim}")
    print(f"ok     {claim}", flush=True)


def main(plcr: str, drill: str) -> None:
    def run(*arguments: str) -> str:
        return subprocess.check_output([plcr, *arguments], text=True)

    run("drill", drill, "--keep", "kept")
    pages = [PdfReader(path).pages[0] for path in Path("kept/pdf").glob("*.pdf")]
    tickets = [page for page in pages if "PAPER LINE CLEAR TICKET" in page.extract_text().upper()]
    check(tickets, "a drill prints its tickets")
    resources: Any = tickets[0]["/Resources"]
    fonts = [font.get_object()["/BaseFont"] for font in resources["/Font"].values()]
    check(fonts and all("Paper" in name for name in fonts), "a ticket is set in PLCR's own fonts")

    kept = {**os.environ, "PLCR_HOME": str(Path("kept").resolve())}
    subprocess.run([plcr, "shell", "-v0", "-c", FETCH_DOSSIER], env=kept, check=True)
    words = " ".join(page.extract_text() for page in PdfReader("dossier.pdf").pages)
    check("Enquiry dossier" in words and "T/C 1425" in words, "a dossier prints, with its ticket")

    check("One-time password: " in run("init", "--no-input"), "init makes an installation")
    check("test-page.pdf" in run("doctor"), "doctor finds nothing broken")

    with subprocess.Popen([plcr, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as up:
        try:
            address = re.search(
                r"http://127\.0\.0\.1:\d+/", up.stdout.readline() if up.stdout else ""
            )
            if address is None:
                sys.exit("FAILED serve gives its address")
            opener = build_opener(ProxyHandler({}))
            for path, mark in (("sign-in/", b'type="password"'), ("static/site.css", b"{")):
                with opener.open(address[0] + path, timeout=30) as answer:
                    check(mark in answer.read(), f"serve answers /{path}")
            in_hindi = Request(f"{address[0]}sign-in/", headers={"Accept-Language": "hi"})
            with opener.open(in_hindi, timeout=30) as answer:
                check("साइन इन" in answer.read().decode(), "the Hindi catalogue is installed")
        finally:
            up.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
