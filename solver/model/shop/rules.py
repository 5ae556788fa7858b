"""All that a real shop has beside its operations' times. docs/shop.md states the rules.

Jobs and operations are numbered from 0, operations job by job. Only what is given is listed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from solver.model.shop.calendar import Calendar, Period, Shift
from solver.model.shop.dates import Clock
from solver.model.shop.times import Exact

ANY = "*"


class ChangeoverTable(NamedTuple):
    machines: tuple[str, ...] | None  # None: all
    times: dict[str, dict[str, Exact]]  # from, to


@dataclass
class Rules:
    objective: str | None = None
    start: datetime | None = None
    unit: str | None = None
    # By job.
    release: dict[int, Exact] = field(default_factory=dict)
    due: dict[int, Exact] = field(default_factory=dict)
    weight: dict[int, Exact] = field(default_factory=dict)
    product: dict[int, str] = field(
        default_factory=dict
    )  # these two are only passed on to the plan
    quantity: dict[int, Exact] = field(default_factory=dict)
    job_after: dict[int, list[int]] = field(default_factory=dict)
    # By operation.
    after: dict[int, list[int]] = field(default_factory=dict)
    wait: dict[int, Exact] = field(default_factory=dict)
    unbroken: set[int] = field(default_factory=set)
    family: dict[int, str] = field(default_factory=dict)
    # By machine.
    closed: dict[str, list[Period]] = field(default_factory=dict)
    shifts: dict[str, list[Shift]] = field(default_factory=dict)
    open: dict[str, list[Period]] = field(default_factory=dict)  # beside its shifts
    first_family: dict[str, str] = field(default_factory=dict)
    changeovers: list[ChangeoverTable] = field(default_factory=list)
    transport: dict[str, dict[str, Exact]] = field(default_factory=dict)

    @property
    def clock(self) -> Clock | None:
        return Clock(self.start, self.unit) if self.start and self.unit else None

    def calendar(self, machine: str) -> Calendar:
        return Calendar.of(
            self.closed.get(machine, ()),
            self.shifts.get(machine, ()),
            self.clock,
            self.open.get(machine, ()),
        )

    def tables_of(self, machine: str) -> list[ChangeoverTable]:
        return [t for t in self.changeovers if t.machines is None or machine in t.machines]

    def of_timing(self) -> list[str]:
        """The rules in use that decide when an operation can run."""
        used = {
            "releases": self.release,
            "jobs that follow others": self.job_after,
            "precedences that are no chain": self.after,
            "waits": self.wait,
            "closed periods": self.closed,
            "shifts": self.shifts,
            "changeovers": self.changeovers,
            "transport times": self.transport,
        }
        return [name for name, given in used.items() if given]

    def in_use(self) -> list[str]:
        """All that format 1 cannot hold. A unit or a family alone changes nothing."""
        used = {
            "due dates": self.due,
            "weights": self.weight,
            "unbroken operations": self.unbroken,
            "dates": self.start,
            "an objective": self.objective not in (None, "makespan"),
        }
        return self.of_timing() + [name for name, given in used.items() if given]

    def times(self) -> Iterator[Exact]:
        """Each of them, with some repeats; they decide the length of a tick."""
        rows = [row for table in self.changeovers for row in table.times.values()]
        for given in (self.release, self.due, self.wait, *rows, *self.transport.values()):
            yield from given.values()  # type: ignore[attr-defined]
        for calendar in set(map(self.calendar, {*self.closed, *self.shifts})):
            for period in (*calendar.closed, *calendar.weekly):
                yield from period
