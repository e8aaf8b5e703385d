"""`plcr send`: one round of sending to the division."""

import time
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from registers.division.receiving.admission import WINDOW_SECONDS
from registers.division.sending import outline
from registers.division.sending.client import Division, TooOften, Trouble
from registers.division.sending.sender import Sender

MOST_WAITS = 30


class Command(BaseCommand):
    help = "Send new entries to PLCR_DIVISION. Exits 0 when the division holds everything."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            division = Division()
        except Trouble as trouble:
            raise CommandError(str(trouble)) from trouble
        stations, troubles = outline.stations(), []
        for station in stations:
            sender = Sender(division, station.id)
            try:
                _round(sender)
            except Trouble as trouble:
                troubles.append(f"{station.code}: {trouble}")
                continue
            self.stdout.write(
                f"{station.code}: the division holds everything. "
                f"Entries sent: {sender.entries_sent:,}."
            )
            if sender.has_alarm:
                self.stdout.write(
                    f"{station.code}: the division has raised an alarm. See the desk."
                )
        if troubles:
            raise CommandError(" ".join(troubles))
        if not stations:
            self.stdout.write("No register is kept here, so there is nothing to send.")


def _round(sender: Sender) -> None:
    for _ in range(MOST_WAITS):
        try:
            return sender.round()
        except TooOften:
            time.sleep(WINDOW_SECONDS)
    sender.round()
