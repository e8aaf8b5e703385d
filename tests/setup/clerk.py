"""An administrator who fills in a page as a browser would."""

import re
import uuid

from django.urls import reverse

from registers.audit.verification import verify_all


def as_drawn(client, address):
    form = client.get(address).context["form"]
    boxes = {box.name: box.value() for box in form if not box.field.disabled}
    return {name: value for name, value in boxes.items() if value not in (None, False)}


def send(client, route, row=None, **typed):
    address = reverse(route, args=[row.id] if row else [])
    return client.post(address, as_drawn(client, address) | typed, follow=True)


def errors(response):
    form = response.context.get("form")
    return " ".join(each for found in form.errors.values() for each in found) if form else ""


def passwords(response):
    return re.findall(r'class="password">([^<]+)', response.text)


def problems():
    return [problem for report in verify_all() for problem in report.problems]


def confirm_for(client, route, codes, **ticked):
    """Opens one of the two pages about keeping stations here, and presses its button."""
    shown = client.get(reverse(route), {"codes": codes}).context
    sent = {"codes": shown["codes"], "seen": shown["seen"], "key": uuid.uuid4(), **ticked}
    return client.post(reverse(route), sent, follow=True)
