"""Form T/369(3b), the authority to pass a defective signal (SR 3.70.1)."""

from django.db import models

from registers.rules.procedures.station import SIGNAL_AUTHORITY
from tickets.models import Authority
from tickets.words import in_words


class SignalAuthority(Authority):
    form_name = SIGNAL_AUTHORITY
    recovery_field = "last_signal_authority"
    template = "paper/signal_authority.html"
    stylesheet = "paper/order.css"
    print_step = "print_paper"
    copies = ("Loco Pilot", "Station Master’s Record")

    station = models.CharField(max_length=60)
    direction = models.CharField(max_length=2)
    # [{"number", "description", "points", "gates"}]
    signals = models.JSONField()
    # True for a reception signal. The running line is the one of admission, or else of starting.
    reception = models.BooleanField()
    running_line = models.PositiveSmallIntegerField()

    @property
    def rows(self) -> list[dict[str, str] | None]:
        """The table has four rows, as on the specimen."""
        return [*self.signals, *[None] * (4 - len(self.signals))]

    def wording(self) -> list[tuple[str, str]]:
        signals = [
            (
                f"{each['description']} {each['number']}",
                f"Points: {each['points'] or 'nil'}. Gates: {each['gates'] or 'nil'}",
            )
            for each in self.signals
        ]
        return [
            ("Station", self.station),
            ("To the Loco Pilot of", f"{self.train} {'UP' if self.direction == 'up' else 'DOWN'}"),
            *signals,
            (
                "Admitted on line No." if self.reception else "Will start from line No.",
                f"{self.running_line} ({in_words(self.running_line)})",
            ),
        ]
