"""Forms T/B 602 and T/D 602, which are printed in red."""

from typing import Any

from django.db import models

from registers.rules import wording
from registers.rules.movements import MESSENGER_FORM
from registers.rules.procedures.single_line import AUTHORITY
from tickets.models import Authority
from tickets.words import in_words

Blanks = list[tuple[str, str]]


class RedForm(Authority):
    stylesheet = "paper/red.css"
    copies = ("Loco Pilot", "Train Manager", "Station Master’s Record")
    signed_by = ("station_master", "delivered_by")

    from_station = models.CharField(max_length=60)
    to_station = models.CharField(max_length=60)
    direction = models.CharField(max_length=2)
    private_number = models.PositiveSmallIntegerField()
    running_line = models.PositiveSmallIntegerField()
    # [{"number", "description", "points", "gates"}]
    signals = models.JSONField()
    crossings = models.CharField(max_length=120)  # the section's level crossings

    delivered_at = models.DateTimeField(null=True)
    delivered_by = models.CharField(max_length=60)
    loco_pilot = models.CharField(max_length=60)

    class Meta(Authority.Meta):
        abstract = True

    @property
    def rows(self) -> list[dict[str, Any] | None]:
        """The table of signals has at least two rows, as on the specimens."""
        return [*self.signals, *[None] * (2 - len(self.signals))]

    def _heading(self) -> Blanks:
        return [
            ("Station", self.from_station),
            ("To the Loco Pilot of", f"{self.train} {'Up' if self.direction == 'up' else 'Down'}"),
            ("Start from line number", str(self.running_line)),
        ]

    def _to_proceed(self) -> Blanks:
        signals = [
            (
                f"Pass at ON: {each['description']} {each['number']}",
                f"Points: {each['points'] or 'nil'}. Gates: {each['gates'] or 'nil'}",
            )
            for each in self.signals
        ]
        return [
            ("To station", self.to_station),
            ("Private No.", f"{in_words(self.private_number)} ({self.private_number})"),
            *signals,
            ("Level crossings", self.crossings or "Not given"),
        ]


class MessengerAuthority(RedForm):
    form_name = MESSENGER_FORM
    recovery_field = "last_messenger_authority"
    template = "paper/messenger_authority.html"
    print_step = "print_paper"
    secret_columns = ("private_number", "code")

    message_number = models.CharField(max_length=40)
    # The numbers of the trains that wait, and of those whose conditional line clear it cancels.
    waiting = models.JSONField()
    cancels = models.JSONField()
    # On a paired section. `note` is of an ordinary line clear that was cancelled, with its code.
    code = models.CharField(max_length=6)
    note = models.CharField(max_length=200)

    @property
    def spoken_code(self) -> str:
        return wording.spoken(self.code) if self.code else ""

    def wording(self) -> Blanks:
        blanks = [
            ("Message number", self.message_number),
            ("Train waiting", ", ".join(self.waiting) or "Nil"),
            ("Add: line clear cancelled for", ", ".join(self.cancels)),
            ("Add", self.note),
            ("Add: check code", self.spoken_code),
        ]
        return [*self._heading(), *self._to_proceed(), *(each for each in blanks if each[1])]


class SingleLineAuthority(RedForm):
    form_name = AUTHORITY
    recovery_field = "last_single_line_authority"
    template = "paper/single_line_authority.html"
    print_step = "print_ticket"
    secret_columns = ("private_number",)

    wrong_way = models.BooleanField()
    first_train = models.BooleanField()
    # Of the obstruction, and the line that it is on, "up" or "dn".
    place = models.CharField(max_length=60)
    lost_line = models.CharField(max_length=2)
    stop_km = models.CharField(max_length=14)  # of the other end's last stop signal
    neutral_section = models.CharField(max_length=40)
    # As on a caution order.
    cautions = models.JSONField()

    def wording(self) -> Blanks:
        wrong_line = [
            *self._to_proceed(),
            ("Last Stop Signal at km", self.stop_km or "Not given"),
            ("Neutral section at km", self.neutral_section or "Not given"),
        ]
        cautions = [
            (
                f"km {each['from_km']} to {each['to_km']}" if each["from_km"] else "Whole section",
                f"{each['restriction']} ({each['reason']})",
            )
            for each in self.cautions
        ]
        return [
            *self._heading(),
            ("Obstruction", f"{self.place}, {self.lost_line.upper()} line"),
            ("Use the part for", "WRONG line train" if self.wrong_way else "RIGHT line train"),
            ("Leave standing", "First Train" if self.first_train else "Not the First Train"),
            *(wrong_line if self.wrong_way else ()),
            *cautions,
        ]
