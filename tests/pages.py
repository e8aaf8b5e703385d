"""Reading what the server sent."""

import io
import re
from html import unescape
from uuid import uuid4

import pdfplumber
from django.utils.html import strip_tags

from registers.jobs import runner
from tests.cast import PASSWORD
from tickets.words import in_words

X_DESK = "/desk/UPW/KMC/single/"
Y_DESK = "/desk/KMC/UPW/single/"


def words(response):
    return " ".join(unescape(strip_tags(response.text)).split())


def source(response):
    """The page's HTML without its random identifiers, in which a number can turn up by chance."""
    return re.sub(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9A-Za-z]{16,}", "", response.text)


def page(member, address):
    response = member.client.get(address, follow=True)
    assert response.status_code == 200
    return words(response)


def pdf_pages(response):
    assert response["Content-Type"] == "application/pdf"
    with pdfplumber.open(io.BytesIO(response.getvalue())) as pdf:
        return [" ".join(each.extract_text().split()) for each in pdf.pages]


def desk(member, line="single"):
    return f"/desk/{member.register.here.code}/{member.register.there.code}/{line}/"


def say_box(member, line="single"):
    return " ".join(member.client.get(desk(member, line)).context["to_say"])


def alarms(member, line="single"):
    return " ".join(member.client.get(desk(member, line)).context["status"].alarms)


def spoken(member, line="single"):
    """The one check code on his desk."""
    (code,) = set(re.findall(r"Check code (\d{3} \d{3})\.", page(member, desk(member, line))))
    return code


def do_jobs():
    for short in (True, False):
        runner.run_waiting(short)


def pdf_of(member, address):
    """Whether it comes at once, or by way of a job."""
    response = member.client.get(address)
    return job_file(member, response) if response.status_code == 302 else response


def job_file(member, asked, part=1):
    """`asked` is the answer that sent him to a job's page."""
    do_jobs()
    return member.client.get(f"{asked.url}{part}/")


def sign_in(client, username="upw", password=PASSWORD, to="/sign-in/"):
    return client.post(to, {"username": username, "password": password})


HAND_OVER = "/desk/UPW/hand-over/"


def take_over(master, **boxes):
    data = {"key": uuid4(), "test_KMC": "in_order", "counters_KMC": "000417", **boxes}
    return master.client.post(HAND_OVER, data, follow=True)


NUMBERS_IN_WORDS = {in_words(number).lower(): number for number in range(100, 1000)}


def code_in(words):
    return "".join(re.search(r"Check code\D*(\d{3})\s(\d{3})", words).groups())
