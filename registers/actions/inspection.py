"""The superintendent's daily check and an inspector's remarks (BWM 2.8). Neither needs duty."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied

from registers.accounts import access
from registers.actions.inspection_forms import DailyCheckForm, InspectionForm, SigningForm
from registers.actions.register_writer import RegisterWriter
from registers.actions.result import OK, Result, invalid
from registers.actions.run_once import Submission, run_once
from registers.common import clock
from registers.models import Register, Role, Staff, TrainSignalRow
from registers.rules.context import Refusal
from tickets.times import ddmmyyyy

DAILY_CHECK = "daily_check"
INSPECTION = "inspection"


def checks_daily(staff: Staff, register: Register) -> bool:
    at_station = staff.role == Role.STATION_MASTER and staff.station_id == register.station_id
    return at_station and staff.superintendent


def inspects(staff: Staff, register: Register) -> bool:
    return not register.imported and access.supervises(staff, register.station_id)


def check_obstacle(register: Register, day: date) -> Refusal | None:
    rows = TrainSignalRow.objects.filter(register=register, day=day)
    if day >= clock.today():
        return Refusal("day-not-over", f"{ddmmyyyy(day)} is not over. Sign it after midnight.")
    if signed := rows.filter(kind=DAILY_CHECK).first():
        return Refusal("already-signed", f"{signed.by} has already signed {ddmmyyyy(day)}.")
    if not rows.exists():
        return Refusal("nothing-entered", f"The register has no rows of {ddmmyyyy(day)}.")
    return None


def sign_day(*, staff: Staff, register: Register, data: Mapping[str, Any]) -> Result:
    if not checks_daily(staff, register):
        raise PermissionDenied("Only the station superintendent signs the daily check.")

    def sign(sent: Submission) -> Result:
        form = DailyCheckForm(data)
        if not form.is_valid():
            return invalid(form)
        day, remarks = form.cleaned_data["signed_day"], form.cleaned_data["remarks"]
        if refusal := check_obstacle(register, day):
            return sent.refuse(refusal, form, typed={"day": day, "remarks": remarks})
        words = f"The day's entries checked and signed by {staff.name}, station superintendent."
        return _write(sent.writer(register.id), form, words, day=day)

    return run_once(sign, kind=DAILY_CHECK, staff=staff, key=data.get("key"), writes=[register.id])


def inspect(*, staff: Staff, register: Register, data: Mapping[str, Any]) -> Result:
    if not inspects(staff, register):
        raise PermissionDenied("Only a supervisor in charge of the station signs an inspection.")

    def sign(sent: Submission) -> Result:
        form = InspectionForm(data)
        words = f"Register examined and signed by {staff.name}, inspecting."
        return _write(sent.writer(register.id), form, words) if form.is_valid() else invalid(form)

    return run_once(sign, kind=INSPECTION, staff=staff, key=data.get("key"), writes=[register.id])


def _write(writer: RegisterWriter, form: SigningForm, words: str, **columns: Any) -> Result:
    remarks = form.cleaned_data["remarks"]
    writer.add_register_row(
        f"{words} Remarks: {remarks}" if remarks else words, red=False, **columns
    )
    made = {"time": writer.at.isoformat(), "subject": str(writer.subject)}
    writer.journal_writer.append_entry(
        writer.subject, key=form.cleaned_data["key"], detail={"made": made}
    )
    return Result(OK, form=form, made=made)
