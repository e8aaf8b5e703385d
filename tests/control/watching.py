"""Reading the board, and making a station's books look like a copy that it has sent."""

import re
from datetime import timedelta
from html import unescape

import msgspec
from django.utils.html import strip_tags

from registers.common import clock
from registers.journal import chain
from registers.models import Contact, Journal, Register
from registers.network import changes
from registers.state import stored
from tests.cast import moment


def board(person, at="10:00"):
    with clock.set_to(moment(at)):
        response = person.client.get("/control/")
    assert response.status_code == 200
    return response


def row(person, at="10:00", section="UPW-KMC"):
    found = re.search(rf'(?s)<tr data-section="{section}".*?</tr>', board(person, at).text)
    return " ".join(unescape(strip_tags(found[0].replace("><", "> <"))).split())


def as_copy(master, heard=None, **columns):
    """With no `heard`, it came only in a bundle."""
    with changes.changing("import") as writer:
        register = Register.objects.get(id=master.register.id)
        changes.change(writer, register, imported=True, link="voice", opposite_id=None, **columns)
    if heard:
        hear(master, heard)


def hear(master, at, **columns):
    times = {"heard_at": moment(at), "complete_at": moment(at), "clock_ahead": timedelta()}
    Contact.objects.update_or_create(station=master.register.station, defaults=times | columns)


def still_catching_up(master):
    journal = Journal.objects.get(id=master.register.id)
    journal.state = chain.canonical(
        msgspec.structs.replace(stored.register_state(journal), partial=True)
    )
    journal.save()
