"""Station masters who run trains over HTTP, and note every entry that is confirmed to them."""

import random
import re
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPException
from itertools import count, pairwise

from faults.browser import Browser, Page
from faults.installation import PATIENCE, Failure, Installation, wait_until

# After the inquiry is opened. X sends the train, and Y receives it.
PASSAGE = [
    *[("Y", "open_reply"), ("X", "ask"), ("Y", "grant"), ("X", "receive"), ("X", "issue")],
    *[("X", "deliver"), ("X", "depart"), ("Y", "record_departure"), ("Y", "arrive")],
    ("X", "record_arrival"),
]
WORDS = {
    "controller": "Sample Controller",
    "loco_pilot": "Sample Loco Pilot",
    "description": "Express",
    "starter_number": "S1",
}
NOT_MADE, NOT_KNOWN = "The entry was NOT made", "It is NOT KNOWN whether"
Values = dict[str, str]


class Traffic:
    def __init__(self, site: Installation, ports: list[int], race: bool) -> None:
        self.site, self.ports, self.race = site, ports, race
        # Each is the end, the step and the form's one-use key.
        self.confirmed: list[tuple[str, str, str]] = []
        self.seen: Counter[str] = Counter()
        self.errors: list[Exception] = []
        # Requests that a server had accepted, and never answered.
        self.cut_off: Counter[str] = Counter()
        # One series for all sections, or a desk would take two trains for one that runs through.
        self.trains = count(10001)
        self.stopping = self.abandoned = False
        self.lock, self.may_go = threading.Lock(), threading.Event()
        self.may_go.set()

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.may_go.clear()
        try:
            yield
        finally:
            self.may_go.set()

    def count(self, what: str) -> None:
        with self.lock:
            self.seen[what] += 1

    def wait_for(self, condition: Callable[[], object], what: str) -> None:
        wait_until(lambda: self.errors or condition(), what)
        if self.errors:
            raise Failure(f"A desk could not go on: {self.errors[0]!r}")

    def run_for(self, entries: int) -> None:
        goal = len(self.confirmed) + entries
        self.wait_for(lambda: len(self.confirmed) >= goal, f"{entries} more entries")


class Desk:
    def __init__(self, traffic: Traffic, here: str, there: str, port: int) -> None:
        self.traffic, self.end, self.port = traffic, f"{here}/{there}", port
        self.line = f"/desk/{self.end}/single/"
        self.browser = Browser()
        paths = traffic.site.paths
        form = self.get(paths["training"]).form(paths["play"])
        if form is None:
            raise Failure("The training page offers no desk.")
        self.browser.send(port, paths["play"], form.values | {"station": here})

    def tries(self) -> Iterator[None]:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and not self.traffic.abandoned:
            yield
            time.sleep(0.04)
        raise Failure(f"{self.end} had no answer for {PATIENCE} seconds.")

    def send(self, port: int, path: str, values: Values | None = None) -> Page | None:
        try:
            return self.browser.send(port, path, values)
        except ConnectionRefusedError:
            return None
        except (OSError, HTTPException):
            with self.traffic.lock:
                self.traffic.cut_off["POST" if values else "GET"] += 1
            return None

    def get(self, path: str) -> Page:
        for _ in self.tries():
            page = self.send(self.port, path)
            if page and page.status == 503:
                self.traffic.count("pages said that the database was away")
            elif page:
                break
        assert page
        return page

    def fill(self, step: str, typed: Values) -> Values:
        page = self.get(f"{self.line}{step}/")
        if (form := page.form(f"{self.line}{step}/")) is None:
            raise Failure(f"{self.end} is not offered {step}: {page.status} {page.location}")
        typed = {name: value for name, value in typed.items() if name in form.values}
        return form.values | typed | dict.fromkeys(form.ticks, "on")

    def submit(self, step: str, values: Values, port: int = 0) -> str:
        """Sends until there is a verdict. Returns "" if it is entered, or else the refusal."""
        path, key = f"{self.line}{step}/", values["key"]
        resent = doubtful = False
        for _ in self.tries():
            page = self.send(port or self.port, path, values)
            if page and page.status != 503:
                break
            resent = True
            doubtful = doubtful or page is None or NOT_KNOWN in page.text
            if page:
                values = self.offered_again(page, path, values)
        assert page
        if page.status == 409:
            said = re.search(r'class="refusal".*?</div>', page.text, re.DOTALL)
            return " ".join(re.sub("<.*?>", " ", said[0] if said else page.text).split())
        if (page.status, page.location) != (302, self.line):
            raise Failure(f"{self.end} {step} was answered {page.status} {page.location}")
        self.traffic.confirmed.append((self.end, step, key))
        if resent and "already entered" in self.get(self.line).text:
            if not doubtful:
                raise Failure(f"{self.end} was told that {step} was not made, but it was.")
            self.traffic.count("resent forms had been entered already")
        return ""

    def offered_again(self, page: Page, path: str, values: Values) -> Values:
        form = page.form(path)
        if form is None or not values.items() <= form.values.items():
            raise Failure(f"{self.end} was not offered again what it had typed.")
        if (NOT_MADE in page.text) == (NOT_KNOWN in page.text):
            raise Failure(f"{self.end} was not told what became of its entry.")
        self.traffic.count(f"answers said {'NOT made' if NOT_MADE in page.text else 'NOT KNOWN'}")
        return form.values

    def enter(self, step: str, typed: Values) -> None:
        self.traffic.may_go.wait()
        values = self.fill(step, typed)
        # In a race, the same form also goes to every server at once.
        ports = self.traffic.ports if self.traffic.race else [self.port]
        with ThreadPoolExecutor() as pool:
            refusals = list(pool.map(lambda port: self.submit(step, values, port), ports))
        if any(refusals):
            raise Failure(f"{self.end} {step} was refused: {refusals}")


def _race_for_the_line(traffic: Traffic, ends: list[Desk], typed: Values) -> list[Desk]:
    """Both ends ask for the single line at once. Returns the winner first."""
    forms = [desk.fill("open_inquiry", typed) for desk in ends]
    with ThreadPoolExecutor() as pool:
        refusals = list(pool.map(lambda d, form: d.submit("open_inquiry", form), ends, forms))
    if refusals.count("") != 1:
        raise Failure(f"A race for {ends[0].end} had {refusals.count('')} winners.")
    traffic.count("races had one winner")
    return ends[::-1] if refusals[0] else ends


def _work(traffic: Traffic, ends: list[Desk]) -> None:
    try:
        for number in count():
            typed = WORDS | {"train": str(next(traffic.trains)), "pn": str(100 + number % 900)}
            random.shuffle(ends)
            if traffic.race:
                ends = _race_for_the_line(traffic, ends, typed)
            else:
                ends[0].enter("open_inquiry", typed)
            for end, step in PASSAGE:
                if traffic.stopping:
                    return
                ends["XY".index(end)].enter(step, typed)
    except Exception as error:
        traffic.errors.append(error)


@contextmanager
def working(site: Installation, ports: list[int], race: bool = False) -> Iterator[Traffic]:
    """Works every section. With two servers, the two ends of a section use one each."""
    traffic = Traffic(site, ports, race)
    sections = [
        [Desk(traffic, a, b, ports[0]), Desk(traffic, b, a, ports[-1])]
        for a, b in pairwise(site.codes)
    ]
    threads = [threading.Thread(target=_work, args=(traffic, s), daemon=True) for s in sections]
    for thread in threads:
        thread.start()
    try:
        yield traffic
        traffic.stopping = True
        traffic.wait_for(
            lambda: not any(each.is_alive() for each in threads), "the desks to finish"
        )
    finally:
        traffic.abandoned = True
