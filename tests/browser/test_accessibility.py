"""Every page passes axe at WCAG 2.2 AA, and fits a desk's screen, a phone and 200% zoom."""

import pytest
from django import db
from django.test import Client
from django.urls import reverse

from registers.models import Role
from registers.state import snapshots
from tests.accounts.routes import (
    PUBLIC_ROUTES,
)
from tests.browser import accessibility
from tests.browser.accessibility import PHONE
from tests.cast import PASSAGE
from tests.pages import X_DESK, Y_DESK, do_jobs
from tests.procedures import blocks, test_messenger

pytestmark = pytest.mark.slow


@pytest.fixture
def look():
    """Checks the page that a seat has open. The test fails at its end, with every fault."""
    found = []

    def at(seat, showing=""):
        seat.sees(showing)
        found.extend(
            f"{seat.page.url} {showing}: {fault}" for fault in accessibility.faults(seat.page)
        )

    yield at
    assert not found, "\n".join(found)


def is_a_page(response):
    return response.status_code == 200 and b"<!doctype html>" in response.getvalue()[:100].lower()


def test_the_checks_find_a_bad_page(chromium):
    page = chromium.new_page()
    page.set_content(
        '<input><p style="width: 500px">Wide</p>'
        '<pre style="overflow: auto; width: 20px">Out of reach</pre>'
        '<pre style="overflow: hidden; width: 20px">Cut short</pre>'
    )
    found = " ".join(accessibility.faults(page))
    page.close()
    for fault in ("label:", "scrolls sideways", "by keyboard", "is clipped"):
        assert fault in found


def test_every_route_that_draws_a_page(cast, addresses, seat, look):
    people = {
        Role.STATION_MASTER: cast.x,
        Role.SUPERVISOR: cast.supervisor,
        Role.ADMINISTRATOR: cast.administrator,
    }
    marked = {}
    for role, person in people.items():
        mine = [address for address, (roles, _) in addresses.items() if role in roles]
        pages = [address for address in mine if is_a_page(person.client.get(address))]
        assert len(pages) > 5
        if role == Role.SUPERVISOR:
            pages.append(reverse("search") + "?train=17058")
        each = seat(person)
        for address in pages:
            each.page.goto(address)
            look(each)
            marked[address, role] = each.page.locator("header nav [aria-current]").count()
    unmarked = {address for (address, _), count in marked.items() if count != 1}
    assert unmarked == {reverse("change-password")}, "The menu marks the current page"


def test_the_pages_that_answer_a_form(cast, seat, look):
    cast.pass_train(at="10:00")
    supervisor = seat(cast.supervisor, reverse("verify"))
    look(supervisor.press("Verify now"), "Waiting for its turn")
    do_jobs()
    look(supervisor, "records verify")
    supervisor.page.goto(reverse("dossier") + "?station=UPW&first_day=10/03/2026&reference=E1")
    look(supervisor, "Hold these records")

    administrator = seat(cast.administrator, reverse("setup-new-person"))
    administrator.page.locator("main [name=name]").focus()
    administrator.enter()
    assert administrator.page.locator(".wrong").count()
    look(administrator)
    administrator.page.goto(reverse("import"))
    sheet = {"name": "stations.csv", "mimeType": "text/csv", "buffer": b"code,name\nTMD,Talmadla"}
    administrator.page.set_input_files("#file", sheet)
    look(administrator.press("Preview"), "Talmadla")


def test_the_public_pages_and_the_error_pages(make_cast, seat, browsers, live_server, look):
    cast = make_cast(training=True)
    visitor = browsers(live_server.url)
    for name in sorted(PUBLIC_ROUTES):
        if is_a_page(Client().get(reverse(name))):
            visitor.page.goto(reverse(name))
            look(visitor)
    x = seat(cast.x)
    for address, says in [("/setup/", "not for your role"), ("/nowhere/", "no such page")]:
        x.page.goto(address)
        look(x, says)
    x.page.goto(X_DESK)
    x.page.evaluate("document.querySelector('header [name=csrfmiddlewaretoken]').value = ''")
    look(x.press("Sign out"), "Open the page afresh")


@pytest.mark.parametrize(
    ("error", "says"),
    [(db.OperationalError, "database is not answering"), (RuntimeError, "could not finish")],
)
def test_the_pages_of_a_server_in_trouble(cast, seat, look, monkeypatch, error, says):
    def fail(*_, **__):
        raise error

    cast.up_to("ask")
    x = seat(cast.x, X_DESK)
    monkeypatch.setattr(snapshots, "read", fail)
    monkeypatch.setattr(snapshots, "read_all", fail)
    x.enter("17058")
    look(x, says)
    x.page.goto(X_DESK)
    look(x, says)
    if error is db.OperationalError:
        monkeypatch.undo()
        x.at("Ask line clear")


def test_the_desk_at_each_step_of_a_passage(make_cast, seat, look):
    cast = make_cast(gates={"UPW": ["228"]}).on_paper()
    cast.pn = 4721
    seats = {"X": (cast.x, seat(cast.x), X_DESK), "Y": (cast.y, seat(cast.y), Y_DESK)}
    for step, end in PASSAGE.items():
        master, each, address = seats[end]
        each.page.goto(address)
        assert each.page.locator(f"#work form[action$='/{step}/']").count() == 1
        look(each)
        master.do(step, train="17058", pn=cast.pn)


def test_the_desk_in_trouble(cast, seat, look):
    cast.up_to("receive")
    look(seat(cast.y, Y_DESK), "Waiting for")
    x = seat(cast.x, X_DESK)
    x.enter("no figures")
    assert x.page.locator("#work .wrong").count()
    look(x)
    x.page.fill("#work [name=pn]", str(cast.pn + 1))
    for tick in x.page.locator("#work .boxes > .tick input:visible").all():
        tick.check()
    x.enter()
    look(x, "Not entered")
    cast.up_to("depart", start="receive", pn=cast.pn)
    seat(cast.y, Y_DESK).press("Withdraw line clear now")
    x.page.goto(X_DESK)
    look(x, "ALARM")
    look(seat(cast.relief(cast.x), X_DESK), "You are not on duty")


def test_the_desk_when_trains_are_brought_forward_and_the_books_disagree(cast, seat, look):
    x = seat(cast.on_paper().x, f"{X_DESK}bring_forward/")
    assert x.page.locator("#work .grid").count()
    look(x)
    cast.x.do("bring_forward", trains=[{"train": "17405", "pn": "37"}])
    cast.y.do("bring_forward", trains=[{"train": "17405", "pn": "73"}])
    x.page.goto(X_DESK)
    look(x, "The two books disagree")


def test_on_a_phone_a_junctions_form_starts_on_the_first_screen(cast, seat, look):
    for code, name in [("TMD", "Talmadla"), ("BKU", "Bhiknur")]:
        cast.beyond(code, name)
    other, _ = cast.beyond("DHP", "Dichpalli")
    other.do("obstruct")
    cast.up_to("grant")
    y = seat(cast.y, Y_DESK)
    look(y, "Dichpalli")
    accessibility.resize(y.page, PHONE)
    assert "obstruction at" in y.page.locator(".card", has_text="Dichpalli").inner_text()
    top = y.page.locator("#work h2").evaluate("each => each.getBoundingClientRect().top + scrollY")
    assert top < PHONE[1] - 100


def test_the_desk_with_a_block_its_units_and_a_caution(cast, seat, look):
    cast.x.do("impose_caution", speed=20)
    blocks.begin(cast.x, cast.y)
    cast.x.do("issue_caution", unit="TW7")
    blocks.send(cast.x, cast.y)
    x = seat(cast.x, X_DESK)
    look(x, "Write on form T/1708")
    for step in ("ask_block", "permit_unit", "send_unit", "clear_block", "impose_caution"):
        x.page.goto(f"{X_DESK}{step}/")
        look(x, "In force")


def test_the_desk_in_single_line_working(make_cast, seat, look):
    cast = make_cast(lines="double")
    cast.x.do("obstruct", line="up")
    x = seat(cast.x, "/desk/UPW/KMC/dn/work_single_line/")
    look(x, "Enter single line working")
    for end in (cast.x, cast.y):
        end.do("work_single_line", line="dn", way="wrong")
    x.page.goto("/desk/UPW/KMC/dn/")
    look(x, "Single line working")


def test_the_desk_in_a_total_interruption(cast, seat, look):
    cast.x.do("interrupt"), cast.y.do("interrupt")
    x = seat(cast.x, X_DESK)
    look(x, "Send a messenger")
    test_messenger.out(cast.x, cast.y)
    look(seat(cast.y, Y_DESK), "Send their messenger back")
    x.page.goto(f"{X_DESK}restore/")
    look(x, "Communication is restored")
