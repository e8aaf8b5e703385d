"""Stations, sections, registers and listed trains."""

from django.db import models

from registers.models.base import SetUp
from registers.rules import terms
from registers.rules.state import SectionSetup
from tickets import pdf


def every_means() -> list[str]:
    return list(terms.MEANS)


class Station(SetUp):
    """A station. One that is kept here has a journal with the same id."""

    code = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=60)
    kept_here = models.BooleanField(default=False)
    draws_private_numbers = models.BooleanField(default=False)
    # True if every form is written in the railway's printed books, and PLCR prints none.
    printed_books = models.BooleanField(null=True, blank=True)
    # For a station with its own installation: the Ed25519 key that signs its bundles, in hex.
    public_key = models.CharField(max_length=64, blank=True)
    # The fingerprint of a key that has been confirmed for it, until that key is first used.
    awaited_key = models.CharField(max_length=16, blank=True, default="")
    key_revoked_at = models.DateTimeField(null=True, blank=True)
    # Each key that it had before, with its signatures on the heads then held: {key: [signature]}.
    former_keys = models.JSONField(null=True, blank=True)
    # The id of the copy of its duty journal.
    duty_journal = models.UUIDField(null=True, blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class Section(SetUp):
    """A block section. UP trains run from `up_from` to `up_to`."""

    up_from = models.ForeignKey(Station, models.PROTECT, related_name="+")
    up_to = models.ForeignKey(Station, models.PROTECT, related_name="+")
    lines = models.CharField(max_length=6, choices={name: name for name in terms.LAYOUTS})
    instrument = models.CharField(max_length=12, choices=terms.INSTRUMENTS)
    controlled = models.BooleanField(default=True)
    means = models.JSONField(default=every_means)
    gsmr = models.BooleanField(default=False)
    vhf_channel = models.CharField(max_length=20, blank=True)
    freight_only = models.BooleanField(default=False)
    vhf_permitted_by = models.CharField(max_length=60, blank=True)
    running_minutes = models.PositiveSmallIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["up_from", "up_to"], name="a_section_is_listed_once"),
            models.CheckConstraint(
                condition=~models.Q(up_from=models.F("up_to")), name="a_section_has_two_ends"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.up_from.code}-{self.up_to.code}"


class Register(SetUp):
    """One station's books for one section. Its journal has the same id."""

    section = models.ForeignKey(Section, models.PROTECT, related_name="registers")
    station = models.ForeignKey(Station, models.PROTECT, related_name="registers")
    link = models.CharField(max_length=6, choices=terms.LINKS)
    opposite = models.OneToOneField("self", models.PROTECT, null=True, related_name="+")
    imported = models.BooleanField(default=False)
    # When the latest bundle of an imported register was made. See also `copies.known_until`.
    copied_at = models.DateTimeField(null=True, blank=True)
    # Names the import that is writing this copy in parts. Until that ends, the copy is incomplete.
    arriving = models.CharField(max_length=32, blank=True)
    # Departure signals towards the neighbour: [{"kind", "number", "points", "gates"}].
    signals = models.JSONField(default=list)
    # The numbers of the level crossing gates that exchange private numbers with this end.
    gates = models.JSONField(default=list)
    # How a complete arrival is usually proved here: a key of `terms.PROOFS`, or "".
    usual_proof = models.CharField(max_length=12, blank=True, default="")
    # The public values of the pairing in force, and of one that is not yet complete.
    pairing = models.JSONField(null=True, blank=True)
    pairing_offer = models.JSONField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["section", "station"], name="one_register_at_each_end")
        ]

    def __str__(self) -> str:
        return f"{self.here.code} register for {self.section}"

    @property
    def sends(self) -> str:
        return "up" if self.station_id == self.section.up_from_id else "dn"

    @property
    def here(self) -> Station:
        """The same as `station`, without a query beyond the section's."""
        return self.section.up_from if self.sends == "up" else self.section.up_to

    @property
    def there(self) -> Station:
        return self.section.up_to if self.sends == "up" else self.section.up_from

    @property
    def paired(self) -> bool:
        return self.link == "paired"

    @property
    def layout(self) -> SectionSetup:
        section = self.section
        return SectionSetup(
            here=self.here.name,
            there=self.there.name,
            sends=self.sends,
            lines=terms.LAYOUTS[section.lines],
            instrument=section.instrument,
            link=self.link,
            means=tuple(means for means in terms.MEANS if means in section.means),
            gsmr=section.gsmr,
            running_minutes=section.running_minutes or 0,
            pairing_version=int(self.pairing.get("version", 1))
            if self.paired and self.pairing
            else 0,
            printed_books=bool(self.here.printed_books or pdf.unavailable),
        )


class Train(SetUp):
    """A listed train, which offers a description and a kind. Any other is still accepted."""

    number = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=60)
    # A key of `trains.KINDS`, or "".
    kind = models.CharField(max_length=20, blank=True, default="")
