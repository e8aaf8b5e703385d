"""What only real servers can show of sending."""

import re
import socket
from http.client import HTTPResponse
from select import select
from urllib.request import ProxyHandler, build_opener

import pytest

from registers.division import format
from scripts.postgres import HOST
from tests.browser.paired import STATION, at_once
from tests.office import MANAGE, Office
from tests.plcr.proxy import needs_nginx, nginx, write_certificate

pytestmark = pytest.mark.slow

FINGERPRINT = r"(?:[0-9A-F]{4} ){3}[0-9A-F]{4}"
DIVISION = """
from registers.bundles import trust
from registers.network import changes

with changes.changing("set_up") as writer:
    station = changes.add_station(writer, code="UPW", name="Uppalavai", kept_here=False)
    trust.confirm(writer, station, "{}")
"""


def succeed(office, *arguments, **settings):
    status, printed, errors = office.run(*arguments, **settings)
    assert status == 0, errors
    return printed


@pytest.fixture(scope="module")
def offices(tmp_path_factory):
    station, division = (Office(tmp_path_factory.mktemp("office") / "home") for _ in range(2))
    at_once(
        lambda: succeed(station, "shell", "-c", STATION.format(here="UPW", password="sample")),
        lambda: succeed(division, "init", "--no-input", "--division"),
    )
    return station, division


@pytest.fixture(scope="module")
def division_port(offices):
    with offices[1].serving(PLCR_HTTPS="1") as port:
        yield port


@pytest.fixture
def listener():
    with socket.create_server((HOST, 0)) as listening:
        yield listening


def address_of(listener):
    return f"http://{HOST}:{listener.getsockname()[1]}"


def is_called(listener, seconds):
    return bool(select([listener], [], [], seconds)[0])


def health(port):
    with build_opener(ProxyHandler({})).open(f"http://{HOST}:{port}/health/", timeout=30) as answer:
        return answer.status


@pytest.mark.parametrize("path", [format.SENDINGS_PATH, format.REBUILD_PATH])
def test_an_oversized_sending_is_refused_before_its_body_is_read(division_port, path):
    with socket.create_connection((HOST, division_port), timeout=30) as link:
        length = f"Content-Length: {format.LARGEST + 1}"
        link.sendall(f"POST /{path} HTTP/1.1\r\nHost: {HOST}\r\n{length}\r\n\r\n".encode())
        with HTTPResponse(link) as answer:
            answer.begin()
            assert answer.status == 413


@needs_nginx
def test_a_private_certificate_works_only_once_it_is_trusted(offices, division_port, tmp_path):
    station, division = offices
    write_certificate(tmp_path)
    with nginx(tmp_path, division_port) as port:
        to = {"PLCR_DIVISION": f"https://{HOST}:{port}"}
        refusal = station.refusal("send", **to)
        assert "certificate is not trusted" in refusal and "SSL_CERT_FILE" in refusal, refusal
        to["SSL_CERT_FILE"] = str(tmp_path / "certificate.pem")
        fingerprint = re.search(FINGERPRINT, station.refusal("send", **to))[0]
        succeed(division, "shell", "-c", DIVISION.format(fingerprint))
        assert "the division holds everything" in succeed(station, "send", **to)
    duty = "SELECT head FROM registers_journal WHERE kind = 'station'"
    assert division.sql(duty) == station.sql(duty) != []


def test_a_division_that_cannot_be_reached_is_told_in_plain_words(offices):
    with socket.socket() as closed:
        closed.bind((HOST, 0))
        refusal = offices[0].refusal("send", PLCR_DIVISION=address_of(closed))
    assert "cannot be reached. Connection refused. The network or" in refusal


def test_a_bad_address_does_not_stop_the_server(offices):
    process = offices[0].start("serve", "--port", "0", PLCR_DIVISION="not an address")
    try:
        assert health(re.search(r":(\d+)/", process.stdout.readline())[1]) == 200
    finally:
        process.terminate()
        errors = process.communicate(timeout=30)[1]
    assert "Nothing is sent to the division. PLCR_DIVISION is not an address" in errors


def test_a_division_that_hangs_does_not_stop_the_server(offices, listener):
    with offices[0].serving(PLCR_DIVISION=address_of(listener)) as port:
        assert is_called(listener, 30)
        assert health(port) == 200


def test_a_drill_and_the_demo_send_nothing(listener, tmp_path):
    office, to = Office(tmp_path / "home"), {"PLCR_DIVISION": address_of(listener)}
    demo = office.start("demo", "--port", "0", **to)
    try:
        succeed(office, "drill", MANAGE.parent / "drills" / "exchange-out-of-turn.toml", **to)
        assert health(re.search(r":(\d+)/", demo.stdout.readline())[1]) == 200
        assert not is_called(listener, 2)
    finally:
        demo.terminate()
        demo.communicate(timeout=30)
