"""Stations and trains are the timetable's. Signals, gates, channels and staff are made up."""

from typing import NamedTuple

from registers.actions.handover import start_duty
from registers.journal.writer import JournalWriter
from registers.models import Register, Role, Section, Staff, Station, Train
from registers.network import changes

RAILWAY = "South Central Railway"

STATIONS = {
    "NZB": "Nizamabad Jn.",
    "DHP": "Dichpalli",
    "IDL": "Indalvai",
    "SCP": "Sirnapalli",
    "UPW": "Uppalavai",
    "KMC": "Kamareddi",
    "TMD": "Talmadla",
    "THPR": "Tippapur",
    "BKU": "Bhiknur",
    "AKE": "Akanapet",
    "MZL": "Mirzapalli",
    "GNP": "Ghanpur",
    "IPG": "Ippuguda",
}


class SampleSection(NamedTuple):
    up_from: str
    up_to: str
    running_minutes: int
    instrument: str
    lines: str = "single"


SECTIONS = [
    SampleSection("NZB", "DHP", 13, "block_panel"),
    SampleSection("DHP", "IDL", 7, "block_panel"),
    SampleSection("IDL", "SCP", 6, "daido"),
    SampleSection("SCP", "UPW", 9, "daido"),
    SampleSection("UPW", "KMC", 10, "daido"),
    SampleSection("KMC", "TMD", 8, "push_button"),
    SampleSection("TMD", "THPR", 4, "push_button"),
    SampleSection("THPR", "BKU", 4, "push_button"),
    SampleSection("BKU", "AKE", 6, "daido"),
    SampleSection("AKE", "MZL", 10, "daido"),
    SampleSection("GNP", "IPG", 6, "double_line", lines="double"),
]

# By the station that a gate speaks to, and the neighbour towards which it lies.
GATES = {
    ("NZB", "DHP"): ["191", "193"],
    ("IDL", "DHP"): ["198"],
    ("TMD", "KMC"): ["214"],
    ("AKE", "MZL"): ["226"],
    ("IPG", "GNP"): ["52"],
}

TRAINS = {
    "12723": "Telangana Express",
    "12724": "Telangana Express",
    "12727": "Godavari Express",
    "12759": "Charminar Express",
    "12793": "Rayalaseema Express",
    "12794": "Rayalaseema Express",
    "17057": "Devagiri Express",
    "17058": "Devagiri Express",
    "17063": "Ajanta Express",
    "17064": "Ajanta Express",
    "17201": "Golconda Express",
    "17405": "Krishna Express",
    "17406": "Krishna Express",
    "77644": "Nizamabad-Kacheguda DEMU",
}


def build() -> None:
    changes.found_installation(railway=RAILWAY, training=True)
    with changes.changing("import") as writer:
        stations = {
            code: changes.add_station(writer, code=code, name=name, kept_here=True)
            for code, name in STATIONS.items()
        }
        changes.change(writer, stations["IPG"], draws_private_numbers=True)
        for index, sample in enumerate(SECTIONS):
            # Neighbouring sections never share a channel.
            _add_section(writer, sample, stations, vhf_channel=str(5 + index % 3))
        for number, name in TRAINS.items():
            writer.add(Train(number=number, name=name))
        for username, name in (("ti", "Sample Traffic Inspector"), ("dom", "Sample Officer")):
            changes.add_staff(
                writer, username=username, name=name, role=Role.SUPERVISOR, charge_of_all=True
            )
        changes.add_staff(
            writer,
            username="control",
            name="Sample Controller",
            role=Role.CONTROLLER,
            charge_of_all=True,
        )
        changes.add_staff(
            writer, username="admin", name="Sample Administrator", role=Role.ADMINISTRATOR
        )
        on_duty = [_add_masters(writer, station) for station in stations.values()]
    for master in on_duty:
        start_duty(master)


def take_up_printed_books(*codes: str) -> None:
    with changes.changing("change_station") as writer:
        for station in Station.objects.filter(code__in=codes):
            changes.change(writer, station, printed_books=True)


def _add_section(
    writer: JournalWriter, sample: SampleSection, stations: dict[str, Station], vhf_channel: str
) -> None:
    section = Section(
        up_from=stations[sample.up_from],
        up_to=stations[sample.up_to],
        lines=sample.lines,
        instrument=sample.instrument,
        running_minutes=sample.running_minutes,
        vhf_channel=vhf_channel,
    )
    for register in changes.add_section(writer, section):
        gates = GATES.get((register.here.code, register.there.code), [])
        changes.change(writer, register, signals=_signals(register), gates=gates)


def _signals(register: Register) -> list[dict[str, str]]:
    """A starter each for the main line and the loop, and the advanced starter."""
    main, loop, advanced, points = (
        ("S3", "S4", "S6", "11") if register.sends == "up" else ("S23", "S24", "S26", "18")
    )
    return [
        {"kind": "starter", "number": main, "points": points, "gates": ""},
        {"kind": "starter", "number": loop, "points": points, "gates": ""},
        {"kind": "advanced_starter", "number": advanced, "points": "", "gates": ""},
    ]


def _add_masters(writer: JournalWriter, station: Station) -> Staff:
    """Adds a station's SM and relief SM, and returns the first.

    Neither has a password: the training page signs them in.
    """
    first, _relief = (
        changes.add_staff(
            writer,
            username=f"{station.code.lower()}{suffix}",
            name=f"{title}, {station.name}",
            role=Role.STATION_MASTER,
            station=station,
            superintendent=not suffix,
        )
        for suffix, title in (("", "Sample SM"), ("2", "Sample Relief SM"))
    )
    return first
