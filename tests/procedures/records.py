"""What a master's register holds, as plain lists."""

from datetime import datetime

from registers.desk.line_status import LineStatus
from registers.models import (
    Correction,
    Finding,
    Remark,
)


def remarks(master):
    return " ".join(master.rows(Remark).order_by("position").values_list("text", flat=True))


def findings(master):
    return list(master.rows(Finding).values_list("kind", flat=True))


def alarms(master):
    return " ".join(LineStatus(master.snapshot()).alarms)


def corrections(master, field):
    """Each time struck through, and the time written in its place."""
    rows = master.rows(Correction).filter(field=field).order_by("position")
    return [
        tuple(datetime.fromisoformat(text) if text else None for text in (row.old, row.new))
        for row in rows
    ]
