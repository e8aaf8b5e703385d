import re

from registers.books import secrecy
from registers.models import Message
from registers.network import changes
from tests.pages import page, pdf_pages
from tickets.models import UpTicket

BOOK = "/books/UPW/KMC/"


def seen_by(member, address):
    response = member.client.get(address)
    assert response.status_code == 200
    return " ".join(pdf_pages(response)) if ".pdf" in address else page(member, address)


def issued(make_cast):
    cast = make_cast(gates={"UPW": ["212"]})
    cast.up_to("receive", pn=8641)
    cast.y.do("replace_pn", pn=7532)
    cast.up_to("deliver", pn=7532, start="receive")
    return cast, UpTicket.objects.get()


def test_an_open_passage_shows_a_supervisor_no_private_number(make_cast, monkeypatch):
    cast, ticket = issued(make_cast)
    reply = cast.y.line().passage.id
    addresses = [
        BOOK,
        "/books/KMC/UPW/",
        f"{BOOK}forms/{ticket.subject}.pdf",
        f"/books/KMC/UPW/forms/{reply}.pdf",
        f"{BOOK}tickets/{ticket.id}.pdf",
    ]
    for address in [*addresses, "/books/KMC/UPW/register.pdf"]:
        text = seen_by(cast.supervisor, address)
        assert "withheld" in text
        assert not re.search("8641|7532|thousand", text, re.IGNORECASE)
    assert "212 withheld" in seen_by(cast.supervisor, addresses[2])
    assert "7532" in page(cast.x, BOOK)
    with monkeypatch.context() as patch:
        patch.setattr(secrecy, "may_see_private_number", lambda staff, passage: True)
        assert all("7532" in seen_by(cast.supervisor, address) for address in addresses)
    cast.up_to(None, start="deliver")
    assert "8641 7532" in page(cast.supervisor, "/books/KMC/UPW/")


def test_a_supervisors_ticket_is_a_record_copy_and_writes_nothing(make_cast):
    cast, ticket = issued(make_cast)
    before = cast.x.entries().count()
    text = seen_by(cast.supervisor, f"{BOOK}tickets/{ticket.id}.pdf")
    assert "RECORD COPY. NOT AN AUTHORITY" in text
    assert cast.x.entries().count() == before


def test_books_outside_a_supervisors_charge_do_not_exist(make_cast):
    cast, ticket = issued(make_cast)
    with changes.changing("set_up") as writer:
        changes.change(writer, cast.supervisor.staff, charge_of_all=False, charge=["KMC"])
    papers = [
        f"forms/{ticket.subject}.pdf",
        f"tickets/{ticket.id}.pdf",
        f"messages/{cast.x.rows(Message).get().id}.pdf",
    ]
    books = ["", "failures/", "failures.pdf", "KMC/", "KMC/register.pdf", "KMC/forms.pdf"]
    for rest in books + [f"KMC/{each}" for each in papers]:
        assert cast.supervisor.client.get(f"/books/UPW/{rest}").status_code == 404
        assert cast.administrator.client.get(f"/books/UPW/{rest}").status_code == 403
    assert cast.supervisor.client.post(BOOK, {"remarks": "Seen"}).status_code == 404
    assert "Kamareddi – Uppalavai" in page(cast.supervisor, "/books/KMC/")
