"""The caution register, and the caution order that is printed from it."""

from django.db import models

from registers.models.base import Record
from registers.rules import cautions
from registers.rules.block_kinds import CAUTION_ORDER
from registers.rules.state import CautionInForce
from tickets.models import Authority

# The columns that a caution has in the state too.
PARTICULARS = ("from_km", "to_km", "speed", "precaution", "power_block", "reason", "asked_by")


class Caution(Record):
    """A row of the caution register (Appendix I, 12). It is its own subject."""

    lines = models.JSONField()
    from_km = models.CharField(max_length=14)
    to_km = models.CharField(max_length=14)
    speed = models.PositiveSmallIntegerField(null=True)
    precaution = models.CharField(max_length=120)
    power_block = models.BooleanField()
    reason = models.CharField(max_length=200)
    asked_by = models.CharField(max_length=60)
    imposed_at = models.DateTimeField()
    imposed_by = models.CharField(max_length=60)

    cancelled_at = models.DateTimeField(null=True)
    cancelled_by = models.CharField(max_length=60)
    cancelled_on_advice_of = models.CharField(max_length=60)

    class Meta:
        indexes = [
            models.Index(fields=["register", "imposed_at"], name="caution_by_time"),
            models.Index(fields=["register", "cancelled_at"], name="caution_by_end"),
        ]

    def as_state(self) -> CautionInForce:
        particulars = {name: getattr(self, name) for name in PARTICULARS}
        return CautionInForce(str(self.id), tuple(self.lines), self.imposed_at, **particulars)

    @property
    def restriction(self) -> str:
        return cautions.restriction(self.as_state())


class CautionOrder(Authority):
    form_name = CAUTION_ORDER
    recovery_field = "last_caution_order"
    template = "paper/caution_order.html"
    stylesheet = "paper/order.css"
    print_step = "print_paper"
    copies = ("Loco Pilot", "Guard", "Station Record")

    from_station = models.CharField(max_length=60)
    to_station = models.CharField(max_length=60)
    description = models.CharField(max_length=60)
    line = models.CharField(max_length=20)  # in words
    # In running order: [{"from_km", "to_km", "restriction", "reason"}].
    cautions = models.JSONField()
    # What a unit is told of the others in its block.
    instruction = models.TextField()

    @property
    def short_name(self) -> str:
        return "caution order"

    def wording(self) -> list[tuple[str, str]]:
        listed = [
            (
                f"km {each['from_km']} to {each['to_km']}" if each["from_km"] else "Whole section",
                f"{each['restriction']} ({each['reason']})",
            )
            for each in self.cautions
        ]
        return [
            ("To the Loco Pilot of", f"{self.train} {self.description}".strip()),
            ("Between", f"{self.from_station} and {self.to_station}, {self.line}"),
            *listed,
            *[("Instruction", self.instruction)] * bool(self.instruction),
        ]
