"""What the user can tell a reader, where the file alone does not settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from solver.errors import InputError, require_choice
from solver.model.shop.dates import unit_named

WRITTEN = ("classic", "jobshop", "csv", "tsv", "xlsx", "json", "fjsplib")
OF_NUMBERS = (
    "classic",
    "jobshop",
    "sdst-jobs",
    "sdst-operations",
    "dag",
    "taillard",
    "shared-time",
    "hybrid-flowshop",
    "workers",
    "tools",
    "batch",
    "blocking",
    "nowait",
    "flowshop-makespan",
    "flowshop-flowtime",
    "flowshop-tardiness",
    "flowshop-setups",
    "parallel",
    "openshop",
    "project",
)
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
    ignore_sheets: Sequence[str] = ()
    layout: str | None = None  # of a table with a column per machine
    time_per: str | None = None
    unit: str | None = None
    start: str | None = None
    date_order: str | None = None
    instance: str | None = None  # in a file of several
    earlier_start: str | None = None  # of an earlier plan or run; it serves where the file has none
    map: Any = None  # a file, or a DataFrame
    strict: bool = False
    # An earlier plan's machine for each job and label, for running work whose tables do not say.
    earlier_machines: Mapping[tuple[str, str], str] | None = None

    def __post_init__(self) -> None:
        choices = {
            "the format": (self.format, FORMATS),
            "the layout": (self.layout, ("flow", "alternatives")),
            "--time-per": (self.time_per, ("piece", "lot")),
            "the date order": (self.date_order, ("dmy", "mdy", "ymd")),
        }
        for name, (value, known) in choices.items():
            if value is not None:
                require_choice(name, value, known)
        if self.decimal not in (None, ".", ","):
            raise InputError("the decimal mark must be '.' or ','")
        for role in self.columns:
            require_choice("a column's role", role, ROLES)
        if self.unit is not None:
            object.__setattr__(self, "unit", unit_named(self.unit))
