"""The baseline for paper: a warm Chromium, printing with the same stylesheet and fonts."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.figures import LeftOut
from plcr import home

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def printer(folder: Path, stylesheet: str) -> Iterator[Callable[[str], bytes]]:
    try:
        from playwright.sync_api import sync_playwright
    except ImportError as error:
        raise LeftOut("playwright, of requirements-dev.txt, is not installed.") from error
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    if path is None:
        raise LeftOut("Chromium is not on PATH.")
    link = f'<link rel="stylesheet" href="{(home.assets() / "static" / stylesheet).as_uri()}">'
    blank = folder / "blank.html"
    blank.write_text("<!doctype html>")

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path, args=QUIET).new_page()
        # Only a page that came from a file may load files.
        page.goto(blank.as_uri())

        def printed(html: str) -> bytes:
            page.set_content(html.replace("<title>", f"{link}<title>"))
            return page.pdf(prefer_css_page_size=True, print_background=True)

        yield printed
