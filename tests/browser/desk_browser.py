"""One person at one browser, who counts what he presses."""

import io
import os
from pathlib import Path

import pdfplumber
from playwright.sync_api import expect

IMAGES = Path(__file__).parents[2] / "docs" / "images"


class DeskBrowser:
    def __init__(self, page):
        self.page = page
        self.keystrokes = self.submissions = 0
        self.errors = []
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note_policy_error)

    def _note_policy_error(self, message):
        if "Content Security Policy" in message.text:
            self.errors.append(message.text)

    def sees(self, text, snapshot="body"):
        expect(self.page.locator(snapshot)).to_contain_text(text, timeout=15_000)

    def at(self, title):
        """Wait, without reloading, until the desk shows this step with the cursor in place."""
        expect(self.page.locator("#work h2")).to_contain_text(title, timeout=15_000)
        expect(self.page.locator("main :focus")).to_have_count(1)
        return self

    def keys(self, typed):
        """Type at the cursor: a space ticks a field, and a tab moves on."""
        for key in typed:
            self.page.keyboard.press({"\t": "Tab", " ": "Space", "\n": "Enter"}.get(key, key))
        self.keystrokes += len(typed)
        return self

    def enter(self, typed=""):
        self.keys(typed)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        self.keystrokes += 1
        self.submissions += 1

    def chord(self, key):
        """Alt and a key, which is two keystrokes."""
        with self.page.expect_navigation():
            self.page.keyboard.press(f"Alt+{key}")
        self.keystrokes += 2
        return self

    def count(self):
        """Submissions and keystrokes since the last count."""
        counted = self.submissions, self.keystrokes
        self.submissions = self.keystrokes = 0
        return counted

    def follow(self, name):
        link = self.page.get_by_role("link", name=name, include_hidden=True).first
        if not link.is_visible():
            self.page.get_by_text("More for this section").click()
        with self.page.expect_navigation():
            link.click()
        return self

    def press(self, name):
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name).first.click()
        return self

    def needs(self, name):
        self.page.get_by_text("What needs the line?").click()
        return self.follow(name)

    def fill(self, **boxes):
        for name, value in boxes.items():
            box = self.page.locator(f"#work [name={name}]")
            if box.evaluate("box => box.tagName") == "SELECT":
                box.select_option(value)
            else:
                box.fill(value)

    def _post(self, **boxes):
        self.fill(**boxes)
        for tick in self.page.locator("#work .boxes > .tick input:visible").all():
            tick.check()
        with self.page.expect_navigation():
            self.page.locator("#work button").first.click()

    def submit(self, title, **boxes):
        """With the mouse: fill these fields, tick all that are in sight, and enter the step."""
        self.at(title)._post(**boxes)
        refusals = self.page.locator(".refusal").all_inner_texts()
        assert not refusals, refusals

    def refused(self, why, **boxes):
        self._post(**boxes)
        self.sees(why, ".refusal")

    def pdf(self, address):
        response = self.page.request.get(address)
        assert response.headers["content-type"] == "application/pdf"
        return pdfplumber.open(io.BytesIO(response.body()))

    def printed(self, form):
        """The words on the first page of the paper that the desk offers to print."""
        offer = self.page.locator("#now .ticket", has_text=form)
        with self.pdf(offer.locator("a.button").get_attribute("href")) as pdf:
            return " ".join(pdf.pages[0].extract_text().split())

    def shot(self, name, **options):
        """PLCR_SCREENSHOTS=1 renews the pictures in the docs."""
        if os.environ.get("PLCR_SCREENSHOTS"):
            self.page.screenshot(path=IMAGES / f"{name}.png", caret="initial", **options)
