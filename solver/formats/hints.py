"""What the user can tell a reader, where the file alone does not settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from solver.errors import InputError, require_choice

WRITTEN = ("classic", "jobshop", "csv", "tsv", "xlsx", "json", "fjsplib")
OF_NUMBERS = ("classic", "jobshop", "sdst-jobs", "sdst-operations", "dag")
FORMATS = tuple(dict.fromkeys(WRITTEN + OF_NUMBERS))
ROLES = ("job", "operation", "machine", "time")


@dataclass(frozen=True)
class Hints:
    format: str | None = None
    jobs_only: bool = False
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # by role
    ignore_columns: Sequence[str] = ()
    decimal: str | None = None
    separator: str | None = None  # between the machines in one cell, or "none"

    def __post_init__(self) -> None:
        if self.format is not None:
            require_choice("the format", self.format, FORMATS)
        if self.decimal not in (None, ".", ","):
            raise InputError("the decimal mark must be '.' or ','")
        for role in self.columns:
            require_choice("a column's role", role, ROLES)
