"""Every route in the URLconf, by GET and POST, as everyone.

A route fails here unless it states its roles with `access.allow`, or is marked `access.public`.
A station outside one's charge must get the same answer as one that does not exist.
"""

import pytest
from django.test import Client
from django.urls import path, reverse

from registers.accounts.access import PUBLIC
from registers.models import Entry, Role, Staff
from registers.network import changes
from tests.accounts.routes import PUBLIC_ROUTES, routes

INSPECTION_BY_SM = (Role.STATION_MASTER, "/books/UPW/KMC/", "POST")
SM, SUPERVISOR, ADMINISTRATOR = Role.STATION_MASTER, Role.SUPERVISOR, Role.ADMINISTRATOR
CONTROLLER = Role.CONTROLLER
# Stated here a second time, so that a wrong decorator fails too.
AREAS = {
    "desk": {SM},
    "practice": {SM},
    "books": {SM, SUPERVISOR},
    "audit": {SUPERVISOR},
    "setup": {ADMINISTRATOR},
    "pairing": {SM, ADMINISTRATOR},
    "chart": {CONTROLLER, SUPERVISOR},
    "control": {CONTROLLER, SUPERVISOR},
    "bundles": {SM, SUPERVISOR, ADMINISTRATOR},
    "division": {SM, SUPERVISOR, ADMINISTRATOR},
    "jobs": {SM, SUPERVISOR, ADMINISTRATOR},
    "api": set(),
    "kept": set(Role),
    "password": set(Role),
}
NARROWER = {"control/take-over/": {CONTROLLER}, "control/acknowledge/": {CONTROLLER}}
NARROWER["division/<str:code>/key/"] = {SUPERVISOR, ADMINISTRATOR}
NARROWER["division/<str:code>/set-aside/"] = {SUPERVISOR}


def unstated(patterns=None):
    return [route for route, each in routes(patterns) if not hasattr(each.callback, "permission")]


def test_every_route_states_its_permission():
    assert unstated() == []
    assert unstated([path("new/", lambda request: None)]) == ["new/"]


def test_only_the_listed_routes_are_public():
    assert {
        each.name for _, each in routes() if each.callback.permission == PUBLIC
    } == PUBLIC_ROUTES


def test_each_area_is_for_its_roles():
    for route, each in routes():
        if each.name not in PUBLIC_ROUTES:
            roles = NARROWER.get(route) or AREAS[route.split("/")[0]]
            assert set(each.callback.permission) == roles, route


def walk(addresses, staff=None):
    client = Client()
    if staff:
        client.force_login(staff)
    for address, (roles, names_a_record) in addresses.items():
        for send in (client.get, client.post):
            yield address, roles, names_a_record, send(address)


@pytest.mark.slow
def test_each_route_opens_only_for_those_it_is_meant_for(cast, addresses):
    with changes.changing("add_staff") as writer:
        other_charge = changes.add_staff(
            writer, username="other", name="Sample Other", role=SUPERVISOR, charge=["MZL"]
        )
    books = Entry.objects.exclude(journal_id=cast.installation.id)
    entries = books.count()

    for address, _, _, response in walk(addresses):
        asked = response.status_code == 302 and response.url.startswith("/sign-in/")
        assert response.status_code == 401 if address.endswith("/refresh/") else asked, address

    for staff in (cast.elsewhere.staff, cast.y.staff, other_charge):
        for address, roles, names_a_record, response in walk(addresses, staff):
            if staff.role not in roles:
                assert response.status_code == 403, (staff, address)
            elif names_a_record:
                assert response.status_code in (404, 405), (staff, address)
            elif staff == other_charge and response["Content-Type"].startswith("text/"):
                assert b"Uppalavai" not in response.getvalue(), address

    for staff in (cast.administrator.staff, cast.controller().staff):
        for address, roles, _, response in walk(addresses, staff):
            assert (response.status_code == 403) == (staff.role not in roles), (staff, address)
    assert books.count() == entries

    for staff in (cast.x.staff, cast.supervisor.staff, cast.administrator.staff):
        for address, roles, _, response in walk(addresses, staff):
            # Not 404, or the refusals above would prove nothing.
            expected = {200, 302, 400, 405, 409} if staff.role in roles else {403}
            # The only POST to a register is a supervisor's signature of inspection.
            if (staff.role, address, response.request["REQUEST_METHOD"]) == INSPECTION_BY_SM:
                expected = {403}
            # This is not a training installation.
            if staff.role in roles and address.startswith("/practice/"):
                expected = {404}
            assert response.status_code in expected, (staff, address)

    Staff.objects.update(must_change_password=True)
    for staff in (cast.x.staff, cast.supervisor.staff, cast.administrator.staff):
        for address, _, _, response in walk(addresses, staff):
            held = response.status_code == 401 or response.get("Location", "")[:10] == "/password/"
            assert held != (address == "/password/"), (staff, address)


def test_public_routes_give_nothing_away_outside_training(cast, client):
    refused = dict.fromkeys(("training", "play", "practice-anywhere"), (404, 405))
    refused |= dict.fromkeys(("sendings", "rebuild"), (400, 405))
    for name in PUBLIC_ROUTES:
        for send in (client.get, client.post):
            response = send(reverse(name), {"station": "UPW"})
            assert b"Uppalavai" not in response.content
            assert response.status_code in refused.get(name, (200, 302, 405))
    assert "_auth_user_id" not in client.session
