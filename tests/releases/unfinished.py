"""Work that is still going on in the stored installation, and how a later release finishes it.

On a double line, Talmadla has a tower wagon out in a block, and single line working under a
caution. On a single line, Bhiknur works from the printed books and has a messenger out.
"""

from registers import actions
from registers.actions.handover import start_duty
from registers.models import Role, Section, Staff
from registers.network import changes
from tests.cast import PASSAGE, Master
from tests.procedures.blocks import begin

SECTIONS = {
    "double": {"TMD": "Talmadla", "SCP": "Sirnapalli"},
    "single": {"BKU": "Bhiknur", "IDL": "Indalvai"},
}


def set_up():
    with changes.changing("set_up") as writer:
        for lines, names in SECTIONS.items():
            ends = [
                changes.add_station(writer, code=code, name=name, kept_here=True)
                for code, name in names.items()
            ]
            instrument = "daido" if lines == "single" else "double_line"
            layout = {"lines": lines, "instrument": instrument}
            changes.add_section(writer, Section(up_from=ends[0], up_to=ends[1], **layout))
            for station in ends:
                named = {"username": station.code.lower(), "name": f"Sample SM {station.code}"}
                changes.add_staff(writer, role=Role.STATION_MASTER, station=station, **named)
                if station.code == "BKU":
                    changes.change(writer, station, printed_books=True)
    for lines in SECTIONS:
        for master in masters(lines):
            start_duty(master.staff)


def masters(lines):
    return [Master(Staff.objects.get(username=code.lower())) for code in SECTIONS[lines]]


def start():
    set_up()
    x, y = masters("double")
    x.do("impose_caution", speed=20, from_km="212/4", line="dn")
    begin(x, y, line="up")
    y.do("permit_unit", unit="TW7", pn=42, line="up")
    x.do("send_unit", unit="TW7", pn=42, line="up", printed_serial="0311")
    for master in (x, y):
        master.do("work_single_line", line="dn", way="wrong")
    steps = list(PASSAGE)
    for step in steps[: steps.index("deliver")]:
        (x if PASSAGE[step] == "X" else y).do(step, train="57601", pn=51, line="dn")
    x.do("issue_caution", line="dn", train="57601")

    x, y = masters("single")
    x.do("ask", train="57603"), y.do("grant", train="57603", pn=60), x.do("receive", pn=60)
    x.do("pass_signal", running_line=2, printed_serial="0020")
    x.do("cancel_inquiry", ticket_recovered=True), y.do("cancel_reply")
    y.do("record_detained", expect=None)
    x.do("interrupt"), y.do("interrupt")
    x.do("send_messenger", unit="LE1", pn=61, waiting=["57603"], printed_serial="0540")


def finish():
    """Returns what it saw on the way."""
    x, y = masters("double")
    at = {"at": "15:00"}
    seen = {"clearing_too_soon": x.do("clear_block", line="up", expect=None, **at).outcome}
    x.do("unit_arrived", unit="TW7", pn=43, line="up", **at)
    steps = list(PASSAGE)
    for step in steps[steps.index("deliver") :]:
        (x if PASSAGE[step] == "X" else y).do(step, line="dn", **at)
    seen["cautions"] = [each.speed for each in x.snapshot().ctx.book.cautions]

    x, y = masters("single")
    y.do("messenger_arrived", unit="LE1", pn=61, waiting=["57603"], **at)
    form = actions.blank_form(x.snapshot(), "send_messenger")
    return seen | {"next_serial": form.initial_data()["printed_serial"]}
