"""Who answers for an official's holds after a transfer."""

from uuid import UUID

from django.core.exceptions import PermissionDenied, ValidationError

from registers.models import Role, Staff
from registers.network import changes


def name_successor(by: Staff, official: Staff, successor: Staff) -> None:
    if by.role != Role.ADMINISTRATOR:
        raise PermissionDenied("Only an administrator names an official's successor.")
    if successor.id == official.id:
        raise ValidationError(f"{official.name} cannot be their own successor.")
    if successor.role != Role.SUPERVISOR or not successor.is_active:
        raise ValidationError(f"{successor.name} is not a serving supervisor.")
    with changes.changing("name_successor", by=by) as writer:
        changes.change(writer, official, successor_id=successor.id)


def answers_for(staff: Staff) -> set[UUID]:
    """This official, and all whom they succeeded, directly or through others."""
    found, newest = {staff.id}, {staff.id}
    while newest:
        earlier = Staff.objects.filter(successor_id__in=newest).values_list("id", flat=True)
        newest = set(earlier) - found
        found |= newest
    return found
