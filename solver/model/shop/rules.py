"""All that a real shop has beside its operations' times. docs/shop.md states the rules.

Each rule is declared once, as a field of `Rules`. From that follow its place in the JSON, the
length of a tick, the horizon, the fingerprint, the choice of kernels, and what planning again
keeps. docs/contributing.md has the steps to add one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

from solver import limits
from solver.model.shop import floor_values as floor
from solver.model.shop import values
from solver.model.shop.calendar import Calendar, Period, Shift
from solver.model.shop.dates import Clock
from solver.model.shop.floor_values import Need, Pin
from solver.model.shop.times import Exact
from solver.model.shop.values import ANY, ChangeoverTable, Kind


class Scope(StrEnum):
    """What a rule is stated for."""

    SHOP = auto()
    MACHINE = auto()  # listed by name
    RESOURCE = auto()  # likewise
    JOB = auto()  # listed by number, from 0
    OPERATION = auto()  # likewise, counted job by job


class Bearing(Enum):
    """What a rule bears on."""

    TIMING = auto()  # when an operation can run
    VALUE = auto()  # how good a schedule is
    OTHERS = auto()  # how other rules act; alone it does nothing, but format 1 cannot hold it
    NOTHING = auto()  # alone; format 1 may hold it


class Rule(NamedTuple):
    scope: Scope
    kind: Kind
    bears_on: Bearing
    words: str  # for the user, as in "this shop has ..."
    arrays: tuple[str, ...]  # the fields of FlatPlant or Floor by which searches learn of it
    key: str  # in the JSON
    since: int  # the first format of the JSON that has it
    name: str = ""  # its field


def rule(
    scope: Scope,
    kind: Kind,
    bears_on: Bearing = Bearing.NOTHING,
    words: str = "",
    arrays: str = "",
    *,
    key: str = "",
    since: int = 2,
    empty: Any = dict,
) -> Any:
    declared = Rule(scope, kind, bears_on, words, tuple(arrays.split()), key, since)
    return field(default_factory=empty or (lambda: None), metadata={"rule": declared})


SHOP, MACHINE, RESOURCE, JOB, OPERATION = Scope
TIMING, VALUE, OTHERS, NOTHING = Bearing


@dataclass
class Rules:
    """Only what is given is listed. The fields stand in the order in which they are written."""

    objective: str | None = rule(SHOP, values.OBJECTIVE, OTHERS, "an objective", empty=None)
    start: datetime | None = rule(SHOP, values.START, OTHERS, "dates", empty=None)
    unit: str | None = rule(SHOP, values.UNIT, since=1, empty=None)

    as_of: Exact | None = rule(SHOP, values.MOMENT, since=4, empty=None)  # of its progress

    product: dict[int, str] = rule(JOB, values.NAME, since=1)
    quantity: dict[int, Exact] = rule(JOB, values.AMOUNT, since=1)
    job_after: dict[int, list[int]] = rule(
        JOB, values.LINKS, TIMING, "jobs that follow others", key="after"
    )
    release: dict[int, Exact] = rule(JOB, values.EARLIEST, TIMING, "releases", "earliest_start")
    due: dict[int, Exact] = rule(JOB, values.LATEST, VALUE, "due dates", "due")
    deadline: dict[int, Exact] = rule(
        JOB, values.LATEST, TIMING, "deadlines", "latest_end", since=3
    )
    weight: dict[int, Exact] = rule(JOB, values.WEIGHT, VALUE, "weights", "weight")
    job_note: dict[int, str] = rule(JOB, values.TEXT, key="note", since=1)

    after: dict[int, list[int]] = rule(
        OPERATION, values.LINKS, TIMING, "precedences that are no chain"
    )
    step: dict[int, str] = rule(OPERATION, values.NAME, since=1)  # its number in the export
    family: dict[int, str] = rule(OPERATION, values.FAMILY, arrays="family", since=1)
    wait: dict[int, Exact] = rule(OPERATION, values.DELAY, TIMING, "waits", "least_lag")
    unbroken: dict[int, bool] = rule(
        OPERATION, values.SWITCH, OTHERS, "unbroken operations", "unbroken"
    )
    operation_release: dict[int, Exact] = rule(
        OPERATION,
        values.EARLIEST,
        TIMING,
        "material dates",
        "earliest_start",
        key="release",
        since=3,
    )
    # Searches never see it: it is part of the past, as work under way is when planning again.
    running: dict[int, bool] = rule(OPERATION, values.SWITCH, TIMING, "running work", since=3)
    # These two overrule an earlier plan that has the operation done or under way by now.
    stopped: dict[int, bool] = rule(OPERATION, values.SWITCH, since=3)
    waiting: dict[int, bool] = rule(OPERATION, values.SWITCH, since=3)
    left: dict[int, Exact] = rule(OPERATION, values.AMOUNT, since=3)  # the share of its lot
    actual_start: dict[int, Exact] = rule(OPERATION, values.MOMENT, since=4)  # of running work
    return_date: dict[int, Exact] = rule(OPERATION, values.MOMENT, since=4)  # likewise
    by_resource: dict[int, values.Table] = rule(
        OPERATION,
        floor.BY_RESOURCE,
        TIMING,
        "times by resource",
        "choice_time",
        key="times",
        since=3,
    )
    needs: dict[int, list[Need]] = rule(OPERATION, floor.NEEDS, TIMING, "needs", "choice", since=3)
    setup: dict[int, floor.Setup] = rule(
        OPERATION, floor.SETUP, OTHERS, "setters", "setup", since=3
    )
    max_wait: dict[int, Exact] = rule(
        OPERATION, floor.LENGTH, TIMING, "longest waits", "most_lag", since=3
    )
    blocking: dict[int, bool] = rule(OPERATION, values.SWITCH, TIMING, "blocking", "freer", since=3)
    pin: dict[int, Pin] = rule(OPERATION, floor.PIN, TIMING, "pins", "latest_start", since=3)
    size: dict[int, Exact] = rule(OPERATION, floor.SIZE, OTHERS, "sizes", "size", since=3)
    note: dict[int, str] = rule(OPERATION, values.TEXT, since=1)

    first_family: dict[str, str] = rule(
        MACHINE, values.FAMILY, arrays="family", key="family", since=1
    )
    closed: dict[str, list[Period]] = rule(
        MACHINE, values.PERIODS, TIMING, "closed periods", "calendar"
    )
    shifts: dict[str, list[Shift]] = rule(MACHINE, values.SHIFTS, TIMING, "shifts", "calendar")
    open: dict[str, list[Period]] = rule(MACHINE, values.PERIODS, arrays="calendar")
    capacity: dict[str, Exact] = rule(MACHINE, floor.SIZE, TIMING, "capacities", "machine", since=3)
    batch: dict[str, bool] = rule(MACHINE, values.SWITCH, TIMING, "batch machines", "room", since=3)
    unlimited: dict[str, bool] = rule(
        MACHINE, values.SWITCH, TIMING, "unlimited machines", "unlimited", since=3
    )

    # Every resource is listed here.
    count: dict[str, int] = rule(RESOURCE, floor.COUNT, OTHERS, "resources", "units", since=3)
    resource_closed: dict[str, list[Period]] = rule(
        RESOURCE, values.PERIODS, arrays="calendar", key="closed", since=3
    )
    resource_shifts: dict[str, list[Shift]] = rule(
        RESOURCE, values.SHIFTS, arrays="calendar", key="shifts", since=3
    )
    resource_open: dict[str, list[Period]] = rule(
        RESOURCE, values.PERIODS, arrays="calendar", key="open", since=3
    )

    changeovers: list[ChangeoverTable] = rule(
        SHOP, values.CHANGEOVERS, TIMING, "changeovers", "change change_within", empty=list
    )
    transport: values.Table = rule(SHOP, values.TRANSPORT, TIMING, "transport times", "trip")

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

    @property
    def of_resources(self) -> "Rules":
        """With the resources' calendars in place of the machines'."""
        stated = self.resource_closed, self.resource_shifts, self.resource_open
        return Rules(
            None, self.start, self.unit, closed=stated[0], shifts=stated[1], open=stated[2]
        )

    def needs_on(self, operation: int, machine: str) -> list[Need]:
        """A time by resource is a need too, and the first."""
        own = self.by_resource.get(operation, {}).get(machine)
        return [*([Need(tuple(own))] if own else []), *self.needs.get(operation, ())]

    def setup_on(self, operation: int, machine: str) -> Exact:
        stated = self.setup.get(operation, 0)
        return stated.get(machine, 0) if isinstance(stated, dict) else stated

    def calendars(self) -> set[Calendar]:
        """The distinct ones of the machines and resources that are not always open."""
        return self._calendars() | self.of_resources._calendars()

    def _calendars(self) -> set[Calendar]:
        stated = (self.closed, self.shifts, self.open)
        alike = {
            tuple(tuple(each.get(machine, ())) for each in stated): machine
            for machine in (*self.closed, *self.shifts)
        }
        # Every shift up to the last overtime gets listed, so they are counted before that.
        listed = 0
        for machine in filter(self.open.__contains__, alike.values()):
            usual = Calendar.of((), self.shifts.get(machine, ()), self.clock)
            last = max(end for _, end in self.open[machine])
            listed += len(usual.weekly) * int(last // (usual.week or 1))
        limits.check(listed, limits.LISTED_SHIFTS, "shifts before the machines' last overtime")
        return set(map(self.calendar, alike.values()))

    def tables_of(self, machine: str) -> list[ChangeoverTable]:
        tables = () if machine in self.unlimited else self.changeovers
        return [t for t in tables if t.machines is None or machine in t.machines]

    def changeover(self, machine: str, source: str | None, target: str | None) -> Exact:
        """The time that the machine needs between two families."""
        if source is None or target is None:
            return 0
        wildcards = [] if source == target else [(source, ANY), (ANY, target), (ANY, ANY)]
        for table in self.tables_of(machine):
            for a, b in [(source, target), *wildcards]:
                if b in table.times.get(a, ()):
                    return table.times[a][b]
        return 0

    def given(self, *bearings: Bearing) -> list[Rule]:
        """The rules with these bearings that this shop states. The default objective is none."""
        stated = [rule for rule in RULES if getattr(self, rule.name)]
        if self.objective == "makespan":
            stated = [rule for rule in stated if rule.name != "objective"]
        return [rule for bearing in bearings for rule in stated if rule.bears_on is bearing]

    def of_timing(self) -> list[str]:
        """In words, the rules in use that decide when an operation can run."""
        return [rule.words for rule in self.given(TIMING)]

    def in_use(self) -> list[str]:
        """In words, all that format 1 cannot hold."""
        return [rule.words for rule in self.given(TIMING, VALUE, OTHERS)]

    def times_of(self, rule: Rule) -> Iterator[Exact]:
        stated = getattr(self, rule.name)
        for value in [stated] if rule.scope is SHOP else stated.values():
            yield from rule.kind.times(value)

    def times(self) -> Iterator[Exact]:
        """Each of them, with some repeats; they decide the length of a tick."""
        for rule in RULES:
            yield from self.times_of(rule)
        for calendar in self.calendars():
            for period in (*calendar.closed, *calendar.weekly):
                yield from period

    def of_some(self, jobs: Sequence[int], operations: Sequence[int]) -> "Rules":
        """For a shop of just these, numbered anew. Links to the others are dropped."""
        kept: dict[str, Any] = {}
        for scope, numbers in ((JOB, jobs), (OPERATION, operations)):
            new = {old: place for place, old in enumerate(numbers)}
            for rule in rules_for(scope):
                stated = getattr(self, rule.name)
                own = {new[old]: stated[old] for old in numbers if old in stated}
                if rule.kind is values.LINKS:
                    own = {k: [new[old] for old in olds if old in new] for k, olds in own.items()}
                kept[rule.name] = own
        return replace(self, **kept)


RULES: tuple[Rule, ...] = tuple(
    each.metadata["rule"]._replace(name=each.name, key=each.metadata["rule"].key or each.name)
    for each in fields(Rules)
)


def rules_for(scope: Scope) -> list[Rule]:
    return [rule for rule in RULES if rule.scope is scope]
