"""A search's results as a spreadsheet."""

from registers.accounts import access
from registers.audit.search import tables
from registers.audit.search.form import SearchForm
from registers.common import clock, spreadsheets
from registers.jobs.task import Failed, Output, Task, Working, output_file
from registers.models import Staff


class ExportSearch(Task):
    # "csv" or "xlsx".
    kind: str
    typed: dict[str, str]

    @property
    def title(self) -> str:
        asked = ", ".join(
            f"{SearchForm.base_fields[name].label} {value}" for name, value in self.typed.items()
        )
        return f"Passages as {self.kind}: {asked or 'all'}"

    def stations(self, staff: Staff) -> list[str]:
        return access.codes_with_registers(staff)

    def do(self, work: Working) -> Output:
        form = SearchForm(work.staff, self.typed)
        if not form.is_valid():
            raise Failed("That search can no longer be made. Try it on the page again.")

        rows = tables.search_rows(work.staff, form.cleaned_data, work.watch)
        with output_file() as file:
            spreadsheets.WRITERS[f".{self.kind}"](file, tables.SEARCH_COLUMNS, rows)
        return Output(
            f"passages-{clock.today()}.{self.kind}", spreadsheets.CONTENT_TYPES[self.kind], file
        )
