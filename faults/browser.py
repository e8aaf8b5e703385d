"""As much of a browser as a desk needs: cookies, and a page's forms."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode

from faults.installation import PATIENCE
from scripts.postgres import HOST


@dataclass
class Form:
    # What would be sent if nothing were typed.
    values: dict[str, str] = field(default_factory=dict)
    # The fields to tick, other than those folded away.
    ticks: list[str] = field(default_factory=list)


class _Forms(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.by_action: dict[str, Form] = {}
        self.form, self.select, self.collapsed = Form(), "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        name, value = given.get("name", ""), given.get("value", "")
        if tag == "form":
            self.form, self.collapsed = Form(), False
            self.by_action[given.get("action", "")] = self.form
        elif tag == "details":
            self.collapsed = True
        elif tag == "select":
            self.select = name
        elif tag == "option" and self.select:
            if "selected" in given or self.select not in self.form.values:
                self.form.values[self.select] = value
        elif tag == "input" and name:
            if given.get("type") not in ("checkbox", "radio"):
                self.form.values[name] = value
            elif "checked" in given:
                self.form.values[name] = value or "on"
            elif given["type"] == "checkbox" and not self.collapsed:
                self.form.ticks.append(name)

    def handle_endtag(self, tag: str) -> None:
        if tag == "form":
            self.form = Form()
        elif tag == "select":
            self.select = ""


@dataclass
class Page:
    status: int
    location: str
    text: str

    def form(self, action: str) -> Form | None:
        parser = _Forms()
        parser.feed(self.text)
        return parser.by_action.get(action)


class Browser:
    def __init__(self, headers: dict[str, str] | None = None) -> None:
        self.headers = headers or {}
        self.cookies: dict[str, str] = {}

    def send(self, port: int, path: str, values: dict[str, str] | None = None) -> Page:
        headers = self.headers | {
            "Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "Content-Type": "application/x-www-form-urlencoded",
        }
        connection = HTTPConnection(HOST, port, timeout=PATIENCE)
        try:
            if values is None:
                connection.request("GET", path, headers=headers)
            else:
                connection.request("POST", path, urlencode(values), headers)
            response = connection.getresponse()
            text = response.read().decode()
        finally:
            connection.close()
        if "Content-Length" not in response.headers:
            raise ConnectionResetError("The answer was cut off in its headers.")
        cookies = dict(self.cookies)
        for header in response.headers.get_all("Set-Cookie", []):
            cookies |= {name: each.coded_value for name, each in SimpleCookie(header).items()}
        self.cookies = {name: value for name, value in cookies.items() if value.strip('"')}
        return Page(response.status, response.headers.get("Location", ""), text)
