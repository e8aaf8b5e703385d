"""The nginx block and the settings of deploy/, with a real nginx and a real server."""

import http.client
import re
import socket
import ssl
from contextlib import closing
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import pytest

from scripts.postgres import HOST
from tests.office import Office, password_in
from tests.plcr.proxy import DEPLOY, NAME, needs_nginx, nginx, write_certificate

pytestmark = pytest.mark.slow


class Browser:
    """It reaches the name at our own nginx, and trusts only the certificate made for that."""

    def __init__(self, port, certificate):
        self.port, self.cookies = port, SimpleCookie()
        self.tls = ssl.create_default_context(cafile=certificate)
        self.tls.verify_flags &= ~ssl.VERIFY_X509_STRICT

    def ask(self, path, body=None, kind="application/x-www-form-urlencoded"):
        host = f"{NAME}:{self.port}"
        cookies = "; ".join(f"{name}={each.value}" for name, each in self.cookies.items())
        headers = {"Host": host, "Cookie": cookies, "Origin": f"https://{host}"}
        with closing(http.client.HTTPConnection(HOST, self.port)) as link:
            plain = socket.create_connection((HOST, self.port), timeout=60)
            link.sock = self.tls.wrap_socket(plain, server_hostname=NAME)
            link.request("POST" if body else "GET", path, body, headers | {"Content-Type": kind})
            self.answer = link.getresponse()
            self.text = self.answer.read().decode()
        for header in self.answer.headers.get_all("Set-Cookie", ()):
            self.cookies.load(header)
        if self.answer.status == 302:
            assert self.answer.getheader("Location").startswith("/")
            return self.ask(self.answer.getheader("Location"))
        self.path = path
        return self.answer.status

    def hidden(self):
        return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', self.text))

    def submit(self, **typed):
        return self.ask(self.path, urlencode(self.hidden() | typed))

    def upload(self, content):
        parts = [f'name="{name}"\r\n\r\n{value}' for name, value in self.hidden().items()]
        parts.append(f'name="file"; filename="list.csv"\r\n\r\n{content}')
        body = "".join(f"--cut\r\nContent-Disposition: form-data; {part}\r\n" for part in parts)
        return self.ask(self.path, f"{body}--cut--\r\n", "multipart/form-data; boundary=cut")


@needs_nginx
def test_an_administrator_works_through_the_documented_proxy(tmp_path):
    example = (DEPLOY / "plcr.env").read_text()
    settings = dict(re.findall(r"(?m)^(PLCR_HOSTS|PLCR_HTTPS)=(.+)$", example))
    assert settings == {"PLCR_HOSTS": NAME, "PLCR_HTTPS": "1"}
    office = Office(tmp_path / "home")
    password = password_in(office.run("init", "--no-input", **settings)[1])
    write_certificate(tmp_path)
    with office.serving(**settings) as behind, nginx(tmp_path, behind) as port:
        browser = Browser(port, tmp_path / "certificate.pem")
        assert browser.ask("/") == 200
        assert "max-age" in browser.answer.getheader("Strict-Transport-Security")
        browser.submit(username="admin", password=password)
        browser.submit(new_password1="lamp signal 42", new_password2="lamp signal 42")
        assert "Your first section" in browser.text
        assert all(each["secure"] for each in browser.cookies.values() if each.value)
        for path in ("/static/site.css", "/health/", "/setup/import/"):
            assert browser.ask(path) == 200, path
        # Over the megabyte at which nginx would refuse it by default.
        assert browser.upload("code,name\n" + "UPW,Uppalavai\n" * 100_000) == 200
        browser.submit()
        assert "Imported stations" in browser.text
        assert browser.ask("/pulse/?0.0") < 500
    assert office.sql("SELECT code FROM registers_station") == [("UPW",)]
