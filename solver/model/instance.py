"""A flexible job shop, with the user's names and unit of time."""

import functools
import hashlib
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver import limits
from solver.errors import InputError, nearest, quote, require_format, some, warn
from solver.model.flat import building
from solver.model.flat.alone import require_possible
from solver.model.flat.arrays import FlatInstance, FlatPlant, Floor, Index
from solver.model.flat.digest import digest
from solver.model.flat.floor import build_floor, is_a_floor
from solver.model.shop import times
from solver.model.shop.floor_checks import settle_floor
from solver.model.shop.from_dict import Parts, known_fields
from solver.model.shop.names import UNPRINTABLE, as_label, natural, require_distinct
from solver.model.shop.objectives import Objective
from solver.model.shop.precedence import predecessors
from solver.model.shop.rules import Rules
from solver.model.shop.scoring import require_meaning
from solver.model.shop.times import Exact, Time
from solver.model.shop.to_dict import as_dict
from solver.model.shop.under_way import settle_running

FORMAT = 4


class Published(NamedTuple):
    """What the literature has on an instance. It can end a run, but never steers it."""

    lower_bound: int = 0
    best_known: int | None = None
    objective: str = "makespan"  # under any other, they do not apply

    def under(self, objective: str) -> "Published":
        return self if objective == self.objective else Published(objective=objective)


class StatedBounds(NamedTuple):
    """The makespan's bounds in a file's header. They only explain a result that lies outside."""

    lower: Exact
    upper: Exact
    is_flow_shop: bool


class Instance:
    """Jobs, each a chain of operations, each with the machines that can run it and their times.

        Instance([[{1: 3, 2: 5}, {2: 4}], [[(1, 2), (2, 2)]]])
        Instance({"shaft": {"turn": {"lathe A": 3.5, "lathe B": 4}, "grind": {"grinder": 2}}})

    The jobs, and a job's operations, are a list or a dict by name. An operation is a dict from
    machine to time, or a list of such pairs. `machines` fixes the order of the machines and may
    name idle ones; without it they sort by name.

    `from_dict` makes a shop with due dates, changeovers, shifts and the other rules.

    Public: `name`, `jobs` and `machines` (their labels), `num_operations`, `doubts`,
    `fingerprint()`, `from_dict` and `to_dict()`.
    """

    def __init__(
        self,
        jobs: Sequence[Any] | Mapping[Any, Any],
        *,
        name: str = "instance",
        machines: Iterable[object] | None = None,
    ) -> None:
        self.name = UNPRINTABLE.sub("?", str(name))
        self.published = Published()
        self.stated_bounds: StatedBounds | None = None
        self.rules = Rules()
        self.account: list[str] = []  # how its file was read, in words
        self.worked_out: list[str] = []  # and the sums behind its first job's times
        self.doubts: list[str] = []  # where it may have been misread
        self.labels: list[str | None] = []
        named_jobs = list(_named(jobs, "the jobs"))
        self.jobs = tuple(label or str(j) for j, (label, _) in enumerate(named_jobs, 1))
        require_distinct(self.jobs, "job")
        operations: list[dict[str, Exact]] = []
        first_operation = [0]
        for job, (_, chain) in zip(self.jobs, named_jobs, strict=True):
            for place, (label, options) in enumerate(_named(chain, f"job {quote(job)}"), 1):
                try:
                    operations.append(_options(options))
                except InputError as error:
                    raise InputError(f"job {quote(job)}, operation {place}: {error}") from None
                self.labels.append(label)
            first_operation.append(len(operations))
            limits.check(len(operations), limits.OPERATIONS, "operations")
        self.machines = _machines(operations, machines)
        self.decimals = _decimals(operations, name)
        self.flat = self._flatten(first_operation, operations)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """From the dict of hdea's JSON, which docs/shop.md describes."""
        return from_json(data, "instance")

    @classmethod
    def of_arrays(
        cls,
        flat: FlatInstance,
        decimals: int,
        name: str,
        jobs: Sequence[str],
        machines: Sequence[str],
        labels: Sequence[str | None],
    ) -> "Instance":
        """For a caller that has checked all of it."""
        instance = cls([[{1: 1}]], name=name)
        instance.flat = flat
        instance.decimals = decimals
        instance.labels = list(labels)
        instance.jobs = tuple(jobs)
        instance.machines = tuple(machines)
        return instance

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.summary()}>"

    def summary(self) -> str:
        rules = f", with {', '.join(used)}" if (used := self.rules.in_use()) else ""
        return (
            f"{len(self.jobs):,} jobs, {self.num_operations:,} operations, "
            f"{len(self.machines):,} machines{rules}"
        )

    def to_dict(self) -> dict[str, Any]:
        return as_dict(self.name, self.jobs, self.machines, self.labels, self.chains(), self.rules)

    def adopt(self, rules: Rules, decimals: int = 0) -> None:
        """Take on these rules, once, or refuse them. A tick has at least these decimals."""
        named = {machine for table in rules.changeovers for machine in table.machines or ()}
        self.require_machines(named, "a changeover table")
        settle_floor(rules, self.times_of, self.describe)
        finest = max([decimals, *map(times.decimals_of, set(rules.times()))])
        if finest > self.decimals:
            finer: int = 10 ** (finest - self.decimals)
            limits.check(int(self.flat.time.max()) * finer, limits.TOTAL_TIME, "ticks in one time")
            self.flat = self.flat._replace(time=self.flat.time * finer)
            self.decimals = finest
        self.rules = rules
        if rules.running:
            before = predecessors(self.flat.first_operation.tolist(), rules)
            settle_running(rules, before, self.flat.job.item, self.machines_of, self.describe)
        if rules.objective:
            require_meaning(Objective.parse(rules.objective), rules, self.name, replanning=True)
        if rules.in_use():
            _ = self.plant, self.floor

    def machines_of(self, operation: int) -> list[str]:
        first, last = self.flat.first_option[operation : operation + 2]
        return [self.machines[m] for m in self.flat.machine[first:last]]

    def times_of(self, operation: int) -> dict[str, Exact]:
        first, last = self.flat.first_option[operation : operation + 2]
        each = map(times.exact, map(self.in_units, self.flat.time[first:last]))
        return dict(zip(self.machines_of(operation), each, strict=True))

    def progress_of(self, operation: int) -> str | None:
        """In words that change whenever the tables report anything new of it."""
        rules = self.rules
        status = next(
            (s for s in ("running", "stopped", "waiting") if operation in getattr(rules, s)), None
        )
        left = rules.left.get(operation, 1)
        return status and status + f", {times.show(times.exact(round(100 * left, 4)))}% left" * (
            left < 1
        )

    def require_machines(self, names: Iterable[str], user: str) -> None:
        for name in sorted(set(names) - set(self.machines)):
            hint = nearest(name, self.machines)
            raise InputError(f"{user} names {quote(name)}, which is no machine.{hint}")

    @functools.cached_property
    def plant(self) -> FlatPlant:
        return building.build(self.flat, self.rules, self.machines, self.decimals, self.describe)

    @functools.cached_property
    def floor(self) -> Floor | None:
        if not is_a_floor(self.rules):
            return None
        shop = self.rules, self.machines, self.decimals, self.describe
        floor = build_floor(self.plant, *shop)
        require_possible(self.plant, floor, *shop)
        return floor

    def describe(self, operation: int) -> str:
        job = self.flat.job[operation]
        label = f" ({label})" if (label := self.labels[operation]) else ""
        place = operation - int(self.flat.first_operation[job]) + 1
        return f"job {quote(self.jobs[job])}, operation {place}{label}"

    def _flatten(
        self, first_operation: list[int], operations: list[dict[str, Exact]]
    ) -> FlatInstance:
        number = {label: m for m, label in enumerate(self.machines)}
        scale = 10**self.decimals
        total = sum(round(max(options.values()) * scale) for options in operations)
        if total > limits.TOTAL_TIME:
            raise InputError(
                f"the operations' longest times add up to {total // scale:,}, over the limit of "
                f"{limits.TOTAL_TIME // scale:,} for times with {self.decimals} decimals; "
                "use a larger unit or fewer decimals"
            )
        counts = [len(options) for options in operations]
        limits.check(sum(counts), limits.OPTIONS, "operation-machine pairs")
        machine = np.fromiter((number[m] for o in operations for m in o), Index)
        time = np.fromiter((round(t * scale) for o in operations for t in o.values()), np.int64)
        by_machine = np.lexsort((machine, np.repeat(np.arange(len(counts)), counts)))
        return FlatInstance(
            first_operation=np.array(first_operation, Index),
            job=np.repeat(np.arange(len(self.jobs), dtype=Index), np.diff(first_operation)),
            first_option=np.cumsum([0, *counts]).astype(Index),
            machine=machine[by_machine],
            time=time[by_machine],
            num_machines=len(self.machines),
        )

    @property
    def num_operations(self) -> int:
        return len(self.labels)

    def in_units(self, ticks: int) -> Time:
        return times.from_ticks(int(ticks), self.decimals)

    def chains(self) -> list[list[list[tuple[int, Time]]]]:
        """Jobs, then operations, then (machine's index, time) pairs in machine order."""
        flat = self.flat
        in_units = flat.time.tolist() if not self.decimals else map(self.in_units, flat.time)
        pairs = list(zip(flat.machine.tolist(), in_units, strict=True))
        return _split(_split(pairs, flat.first_option.tolist()), flat.first_operation.tolist())

    def fingerprint(self) -> str:
        """Sixteen hex digits that identify the content, whatever the format and the names."""
        return self._fingerprint

    @functools.cached_property
    def _fingerprint(self) -> str:
        number = {m: k for k, m in enumerate(np.unique(self.flat.machine).tolist(), 1)}

        def listed(items: Iterable[str]) -> str:
            return f"[{','.join(items)}]"

        text = listed(
            listed(listed(f"[{number[m]},{times.show(t)}]" for m, t in o) for o in chain)
            for chain in self.chains()
        )
        if self.rules.in_use() and (
            rules := digest(self.plant, self.rules, self.machines, self.decimals)
        ):
            text += rules
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def from_json(data: Any, name: str, jobs_only: bool = False) -> Instance:
    if isinstance(data, Mapping) and {"makespan", "operations"} <= data.keys():
        raise InputError("this is a schedule, not an instance")
    if not isinstance(data, Mapping) or "jobs" not in data:
        raise InputError('it has no "jobs"')
    require_format(data.get("format", FORMAT), FORMAT)
    parts = Parts(data, 1 if jobs_only else data.get("format", FORMAT))
    instance = Instance(parts.jobs, name=data.get("name") or name, machines=parts.machines)
    instance.labels = parts.labels or instance.labels
    instance.require_machines(parts.transport_machines, "transport")
    instance.adopt(parts.rules)
    if parts.unused:
        known = sorted(set[str]().union(*known_fields(FORMAT).values()))
        hint = nearest(min(parts.unused), known) if parts.format > 1 else ""
        if parts.unused.intersection(known) and parts.format < FORMAT and not jobs_only:
            hint = f' They count with "format": {FORMAT}.'
        names = some([quote(key) for key in sorted(parts.unused)])
        warn(f"{instance.name}: these fields are not used: {names}.{hint}")
    return instance


def _split(items: list[Any], firsts: list[int]) -> list[Any]:
    return [items[a:b] for a, b in itertools.pairwise(firsts)]


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _named(items: Any, what: str) -> Iterator[tuple[str | None, Any]]:
    if not (_is_list(items) or isinstance(items, Mapping)):
        raise InputError(f"{what} must be a list or a dict, not {quote(items)}")
    if len(items) == 0:
        raise InputError(f"{what} must not be empty")
    if isinstance(items, Mapping):
        return ((as_label(label), item) for label, item in items.items())
    return ((None, item) for item in items)


def _options(given: Any) -> dict[str, Exact]:
    if isinstance(given, dict | Mapping):
        given = given.items()
    elif not (_is_list(given) and all(_is_list(pair) and len(pair) == 2 for pair in given)):
        raise InputError(f"expected machines and their times, not {quote(given)}")
    options: dict[str, Exact] = {}
    for machine, time in given:
        label = as_label(machine)
        if label in options:
            raise InputError(f"machine {quote(label)} is listed twice")
        options[label] = times.duration(time)
    if not options:
        raise InputError("no machine can run it")
    return options


def _machines(
    operations: list[dict[str, Exact]], given: Iterable[object] | None
) -> tuple[str, ...]:
    used = {machine for options in operations for machine in options}
    labels = sorted(used, key=natural) if given is None else [as_label(m) for m in given]
    limits.check(len(labels), limits.MACHINES, "machines")
    require_distinct(labels, "machine")
    if unknown := used.difference(labels):
        raise InputError(f"machine {quote(min(unknown))} is used, but is not among the machines")
    return tuple(labels)


def _decimals(operations: list[dict[str, Exact]], name: str) -> int:
    fractions = {t for options in operations for t in options.values() if type(t) is not int}
    if too_fine := [t for t in fractions if times.decimals_of(t) > limits.DECIMALS]:
        warn(f"{name}: times such as {min(too_fine):f} are rounded to {limits.DECIMALS} decimals")
    rounded = (times.exact(round(t, limits.DECIMALS)) for t in fractions)
    return max(map(times.decimals_of, rounded), default=0)
