"""The nginx block and the settings of docs/install.md, with a real nginx and a real server."""

import http.client
import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from scripts.postgres import HOST, free_port
from tests.office import Office, password_in

pytestmark = pytest.mark.slow

NAME = "plcr.example"
MANUAL = (Path(__file__).parents[2] / "docs" / "install.md").read_text("utf-8")
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


def write_certificate(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, NAME)])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(NAME)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "certificate.pem").write_bytes(certificate.public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (folder / "key.pem").write_bytes(key.private_bytes(pem, *plain))


@contextmanager
def nginx(folder, behind):
    port, block = free_port(), re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    for documented, ours in (
        ("listen 443", f"listen {HOST}:{port}"),
        ("/etc/ssl/plcr", str(folder)),
        (f"{HOST}:8000", f"{HOST}:{behind}"),
    ):
        assert documented in block
        block = block.replace(documented, ours)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = " ".join(f"{kind}_temp_path {folder};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} "
        f"http {{ access_log off; {scratch} {block} }}"
    )
    command = [NGINX, "-p", folder, "-c", folder / "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command) as process:
        try:
            for _ in range(200):
                with socket.socket() as probe:
                    if probe.connect_ex((HOST, port)) == 0:
                        break
                assert process.poll() is None
                time.sleep(0.05)
            yield port
        finally:
            process.terminate()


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


@pytest.mark.skipif(NGINX is None, reason="nginx was not found")
def test_an_administrator_works_through_the_documented_proxy(tmp_path):
    settings = dict(re.findall(r"(?m)^(PLCR_HOSTS|PLCR_HTTPS)=(.+)$", MANUAL))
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
