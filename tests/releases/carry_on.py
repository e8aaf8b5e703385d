"""Opens a copy of a stored installation as `serve` would, works it, and prints what it saw."""

import json
import sys
from pathlib import Path

import django

django.setup()

from django.core.management import call_command  # noqa: E402
from django.db import connection  # noqa: E402

from plcr import database  # noqa: E402
from plcr.management.commands import serve  # noqa: E402
from registers.feed import tokens  # noqa: E402
from registers.journal import triggers  # noqa: E402
from registers.models import Staff  # noqa: E402
from registers.rules import codes  # noqa: E402
from tests.cast import PASSAGE, Master  # noqa: E402
from tests.paper import reading  # noqa: E402
from tests.releases import unfinished  # noqa: E402
from tickets.models import UpTicket  # noqa: E402
from tickets.paper import CopyKind, ticket_pdf  # noqa: E402


def main(release):
    known = json.loads((release / "known.json").read_bytes())
    database.require_installation()
    database.refuse_newer()
    serve.Command().prepare()
    call_command("verify", checkpoint=release / "checkpoint.json")

    x, y, paired = (Master(Staff.objects.get(username=name)) for name in ("upw", "kmc", "mzl"))
    ticket = x.rows(UpTicket).get(train=known["ticket"]["train"])
    passages = [x.line().passage, y.line().passage]
    seen = {
        "unguarded": triggers.missing(connection),
        "password_fits": x.staff.check_password(known["password"]),
        "printed": reading.text(reading.pages(ticket_pdf(ticket, CopyKind.RECORD))[0]).text,
        "loco_pilot": ticket.loco_pilot,
        "open": [[each.train, each.pn, each.stage] for each in passages],
        "check_code": codes.open_code(paired.snapshot().ctx),
        "second_inquiry": y.do("open_inquiry", expect=None, at="15:00").outcome,
    }

    ends, steps = {"X": x, "Y": y}, list(PASSAGE)
    for step in steps[steps.index("deliver") :]:
        ends[PASSAGE[step]].do(step, at="15:00")
    for step in steps:
        ends[PASSAGE[step]].do(step, train="12345", pn=88, at="16:00")
    seen["next_ticket"] = x.rows(UpTicket).get(train="12345").number
    if "unfinished" in known:
        seen["unfinished"] = unfinished.finish()
        seen["token"] = tokens.matching(known["token"]) and known["token"]
    call_command("verify", checkpoint=release / "checkpoint.json")
    print(json.dumps(seen))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
