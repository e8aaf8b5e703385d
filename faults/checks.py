"""What must hold of the books after any fault. It uses none of the product's rules."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

# Each is an authority, from the step that gives it to the step that ends it.
AUTHORITIES = {"grant": "arrive", "issue": "record_arrival"}
# The step that takes a serial of each form. Any other form is a ticket.
SERIES = {"T/A 1425": "open_inquiry", "T/B 1425": "open_reply"}

# The feed's event for each step that gives one.
EVENTS = {"depart": "departure", "record_departure": "departure_reported"}
EVENTS |= {"arrive": "arrival", "record_arrival": "arrival_reported"}


class Made(NamedTuple):
    end: str
    step: str
    key: str
    passage: str
    at: float


def problems(books: dict[str, Any], confirmed: Iterable[tuple[str, str, str]]) -> list[str]:
    entries = [Made(*each) for each in books["entries"]]
    return [
        *_entries(entries, set(confirmed)),
        *_serials(entries, books["serials"]),
        *_authorities(entries),
        *([f"verify: {books['unverified']}"] if books["unverified"] else []),
    ]


def _entries(entries: list[Made], confirmed: set[tuple[str, str, str]]) -> Iterator[str]:
    found = {(each.end, each.step, each.key) for each in entries}
    yield from (f"lost: {' '.join(each)}" for each in sorted(confirmed - found))
    # Every form was sent until it had a verdict, so none is left in doubt.
    yield from (f"never confirmed: {' '.join(each)}" for each in sorted(found - confirmed))
    times = Counter((each.end, each.step, each.passage) for each in entries)
    yield from (f"twice: {' '.join(each)}" for each, n in times.items() if n > 1)


def _serials(entries: list[Made], serials: dict[str, list[int]]) -> Iterator[str]:
    forms: Counter[tuple[str, str]] = Counter()
    for series, used in serials.items():
        if sorted(used) != list(range(1, len(used) + 1)):
            yield f"serials: {series} has {sorted(used)}"
        end, form = series.split(" ", 1)
        forms[end, SERIES.get(form, "issue")] += len(used)
    taking = ("issue", *SERIES.values())
    steps = Counter((each.end, each.step) for each in entries if each.step in taking)
    for end, step in (forms - steps) + (steps - forms):
        yield f"serials: {end} has {forms[end, step]} forms for {steps[end, step]} of {step}"


def _authorities(entries: list[Made]) -> Iterator[str]:
    at = {(each.end, each.passage, each.step): each.at for each in entries}
    held = defaultdict(list)
    for each in entries:
        if ending := AUTHORITIES.get(each.step):
            line = "-".join(sorted(each.end.split("/")))
            held[line, each.step].append((each.at, at.get((each.end, each.passage, ending), inf)))
    for (line, step), spans in held.items():
        free_from = -inf
        for given, ended in sorted(spans):
            if given < free_from:
                yield f"two authorities: {line} had a second {step} at {given}"
            free_from = max(free_from, ended)


def of_copy(station: dict[str, Any], division: dict[str, Any]) -> list[str]:
    """The division must hold each of the station's rows once, no other, and no alarm."""
    return [
        *_once_each("at the division", station["rows"], division["rows"]),
        *(f"false alarm: {each}" for each in station["alarms"] + division["alarms"]),
        *([f"verify at the division: {division['unverified']}"] if division["unverified"] else []),
    ]


def of_feed(books: dict[str, Any], events: list[dict[str, Any]]) -> list[str]:
    """Each movement that a station entered must have been given once, and in its order."""
    made = (Made(*each) for each in books["entries"])
    due = [(e.end.split("/")[0], e.passage, EVENTS[e.step]) for e in made if e.step in EVENTS]
    given = [(each["recorded_by"], each.get("movement", ""), each["type"]) for each in events]
    found = list(_once_each("in the feed", map(" ".join, due), map(" ".join, given)))
    if len({each["id"] for each in events}) != len(events):
        found.append("in the feed: two events have one id")
    if not found and sorted(due, key=itemgetter(0, 1)) != sorted(given, key=itemgetter(0, 1)):
        found.append("in the feed: a train's events are out of order")
    return found


def _once_each(where: str, due: Iterable[str], found: Iterable[str]) -> Iterator[str]:
    wanted, got = Counter(due), Counter(found)
    yield from (f"lost {where}: {each}" for each in (wanted - got).elements())
    yield from (f"extra {where}: {each}" for each in (got - wanted).elements())
