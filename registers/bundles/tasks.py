"""Exporting and importing a bundle, as jobs."""

from typing import ClassVar

import msgspec

from registers.bundles.exporting import export
from registers.bundles.format import BundleError
from registers.bundles.importing import import_bundle
from registers.common import clock
from registers.jobs.task import Failed, Output, Task, Working, output_file
from registers.models import Role, Staff, Station
from registers.rules.terms import IST


class ExportBundle(Task):
    station: str

    @property
    def title(self) -> str:
        return f"Bundle of {self.station}"

    def stations(self, staff: Staff) -> list[str]:
        return [self.station]

    def do(self, work: Working) -> Output:
        station = Station.objects.get(code=self.station)
        own = work.staff.role == Role.STATION_MASTER
        with output_file() as file:
            try:
                export(station, file, with_open_passages=own, watch=work.watch)
            except BundleError as error:
                raise Failed(str(error)) from error
        name = f"{station.code}-{clock.now().astimezone(IST):%Y-%m-%d-%H%M}.plcr-bundle"
        return Output(name, "application/octet-stream", file)


class ImportBundle(Task):
    """The job that imports a bundle, which is its upload."""

    template: ClassVar[str] = "bundles/imported.html"
    station: str
    fingerprint: str

    @property
    def title(self) -> str:
        return f"Import of the bundle of {self.station}"

    def stations(self, staff: Staff) -> list[str]:
        # A supervisor's first bundle may be what makes the station known here.
        return list(Station.objects.filter(code=self.station).values_list("code", flat=True))

    def do(self, work: Working) -> None:
        assert work.upload is not None
        try:
            outcome = import_bundle(
                work.upload,
                by=work.staff,
                trust=self.fingerprint,
                watch=work.watch,
                before_writing=work.forbid_cancelling,
                job=work.job,
            )
        except BundleError as error:
            raise Failed(str(error)) from error
        work.result |= msgspec.to_builtins(outcome)
