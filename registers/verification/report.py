"""The result of verifying one journal, and the error that ends a check."""

from dataclasses import dataclass


class BadRecord(Exception):
    """Ends one check. Its message names the record."""


@dataclass(frozen=True)
class Report:
    name: str
    # The entries and rows that were found to be right.
    records: int
    # Each bad record. Where a check could not go on, its problem says so.
    problems: tuple[str, ...] = ()
    # Whether a checkpoint was given, and has this journal in it.
    in_checkpoint: bool = False
    # False for a copy that is still being imported or sent.
    checked: bool = True
    # What is amiss, but is no fault of these records.
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def problem(self) -> str:
        return self.problems[0] if self.problems else ""
