import re
import time
from datetime import timedelta

import pytest
import time_machine
from django.conf import settings
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from registers.accounts.passwords import one_time_password, reset_password
from registers.accounts.throttle import TRIES, WAIT_SECONDS
from registers.actions.handover import hand_over
from registers.actions.handover_form import HandoverForm
from registers.models import Entry
from tests import pages
from tests.audit.full_books import problems
from tests.cast import PASSWORD
from tests.pages import X_DESK, words

NEW = "green flag at dawn"


def gets_in(client, *args, **kwargs):
    return pages.sign_in(client, *args, **kwargs).status_code == 302


def hammer(client, username="upw"):
    for _ in range(TRIES):
        assert "is wrong" in words(pages.sign_in(client, username, "guess"))


def change(client, new, again=None, **more):
    data = {"new_password1": new, "new_password2": again or new, **more}
    return client.post("/password/", data)


def handover(cast, signature):
    drawn = HandoverForm(cast.x.staff, [cast.x.snapshot()]).initial_data()
    return {**drawn, "test_KMC": "in_order", "counters_KMC": "12", "signature": signature}


def test_usernames_ignore_case(cast, client):
    assert gets_in(client, " UpW ")


def test_sign_in_does_not_lead_to_the_last_persons_page(cast, client):
    assert pages.sign_in(client, "mzl", to=f"/sign-in/?next={X_DESK}").url == "/"
    assert pages.sign_in(client, "upw", to=f"/sign-in/?next={X_DESK}").url == X_DESK


def test_one_time_passwords_differ_and_have_no_doubtful_letter():
    made = {one_time_password() for _ in range(100)}
    assert len(made) == 100
    assert all(re.fullmatch(r"[^01ilo]{4}-[^01ilo]{4}-[^01ilo]{4}", each) for each in made)


def test_a_reset_is_journalled_ends_sessions_and_lifts_the_wait(cast, client):
    assert cast.x.client.get(X_DESK).status_code == 200
    hammer(client)
    password = reset_password(by=cast.administrator.staff, staff=cast.x.staff)
    content = Entry.objects.get(kind="reset_password").content
    assert '"upw"' in content and password not in content and cast.x.staff.password not in content
    assert problems() == {}
    assert cast.x.client.get(X_DESK).url.startswith("/sign-in/")
    assert gets_in(client, password=password)


def test_nothing_opens_until_a_one_time_password_is_replaced(cast, client):
    password = reset_password(by=None, staff=cast.x.staff)
    pages.sign_in(client, password=password)
    assert client.get(X_DESK).url.startswith("/password/")
    assert "you have now" in words(change(client, password))
    assert "too short" in words(change(client, "kmc 12"))
    assert "too common" in words(change(client, "password123"))
    assert "differ" in words(change(client, NEW, "another"))
    assert change(client, NEW).status_code == 302
    assert client.get(X_DESK).status_code == 200
    assert not gets_in(Client(), password=password) and gets_in(Client(), password=NEW)


def test_a_change_of_password_needs_the_present_one_and_is_throttled(cast):
    client = cast.x.client
    assert "you have now" not in words(change(client, PASSWORD, old_password="guess"))
    assert change(client, NEW, old_password=PASSWORD).status_code == 302
    for _ in range(TRIES):
        assert "not your present" in words(change(client, PASSWORD, old_password="guess"))
    assert "Wait" in words(change(client, PASSWORD, old_password=NEW))


def test_a_relief_signs_with_a_one_time_password_and_is_then_asked_to_change_it(cast):
    relief = cast.relief(cast.x, must_change_password=True)
    response = cast.x.client.post("/desk/UPW/hand-over/", handover(cast, PASSWORD), follow=True)
    assert "Choose your own password" in words(response)
    assert cast.x.snapshot().station.on_duty == relief.staff.id


@pytest.mark.parametrize("username", ["upw", "nobody"])
def test_wrong_passwords_bring_a_wait_that_is_stated(cast, client, username):
    with time_machine.travel(time.time() // 1, tick=False) as now:
        hammer(client, username)
        now.shift(20)
        assert "Wait 40 seconds" in words(pages.sign_in(Client(), username.upper()))
        assert gets_in(client, "kmc")
        now.shift(WAIT_SECONDS - 20)
        assert gets_in(client)


def test_a_stranger_cannot_keep_a_station_out_of_its_own_computer(cast, client):
    cast.relief(cast.x)
    pages.sign_in(client, "upw2")
    client.post("/sign-out/")
    working, stranger = cast.x.client, Client()
    pages.sign_in(stranger, "mzl")
    hammer(stranger)
    assert not gets_in(stranger)
    assert working.get(X_DESK).status_code == 200
    assert gets_in(client)
    assert not gets_in(stranger)


def test_the_handover_password_is_throttled(cast):
    cast.relief(cast.x)
    for _ in range(TRIES):
        hand_over(staff=cast.x.staff, data=handover(cast, "guess"))
    assert "Wait" in hand_over(staff=cast.x.staff, data=handover(cast, PASSWORD)).message
    # Those tries were not made at the desk, which has its own count.
    for _ in range(TRIES):
        response = cast.x.client.post("/desk/UPW/hand-over/", handover(cast, "guess"))
        assert "not the password" in words(response)
    assert "Wait" in words(cast.x.client.post("/desk/UPW/hand-over/", handover(cast, PASSWORD)))
    assert cast.x.snapshot().station.on_duty == cast.x.staff.id


@pytest.mark.parametrize(
    "username, path, hours", [("upw", X_DESK, 14), ("supervisor", "/audit/", 8)]
)
def test_a_sign_in_lasts_a_shift_and_pages_do_not_write_it(cast, client, username, path, hours):
    pages.sign_in(client, username)
    with time_machine.travel(timezone.now() + timedelta(hours=hours, minutes=-1)) as now:
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        assert not [each for each in queries if each["sql"].startswith(("UPDATE", "INSERT"))]
        now.shift(120)
        assert client.get(path).url.startswith("/sign-in/")


def test_every_cookie_is_named_for_the_installation(cast, client):
    pages.sign_in(client)
    change(client, NEW, old_password=PASSWORD)
    assert len(client.cookies) == 4
    assert all(name.startswith(settings.PLCR_COOKIES) for name in client.cookies)
