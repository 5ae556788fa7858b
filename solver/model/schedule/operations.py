"""A schedule in the user's names and unit of time."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatSchedule
from solver.model.instance import Instance
from solver.model.shop.dates import Clock, iso_date
from solver.model.shop.times import Time, exact, number

ATTRIBUTES = (
    "family",
    "start_at",
    "end_at",
    "changeover",
    "note",
    "uses",
    "leaves",
    "pinned",
    "step",
    "reported",
    "left",
    "changeover_from",
    "added",
)


class _Booked(NamedTuple):
    job: str
    operation: int  # its place in the job, from 1
    machine: str
    start: Time
    end: Time
    label: str | None = None


class Operation(_Booked):
    """It unpacks into six fields. What a real shop adds are attributes only."""

    changeover: Time = 0  # the time needed before it
    family: str | None = None
    note: str | None = None
    start_at: str | None = None
    end_at: str | None = None
    uses: list[dict[str, Any]] | None = None  # for each need: resource, amount, start and end
    leaves: Time | None = None  # when a blocking one frees its machine
    pinned: bool | str | None = None  # by the plan: True, or which parts; or "shop"
    step: str | None = None  # its number in the export, where neither its place nor label is that
    reported: str | None = None  # its progress, as the tables had it
    left: Time | None = None  # pieces, of a lot that has begun
    changeover_from: Time | None = None  # when its changeover begins
    added: dict[str, Any] | None = None  # a planner's own columns

    _clock: Clock | None = None

    def to_dict(self) -> dict[str, Any]:
        fields = self._asdict()
        if self.label is None:
            del fields["label"]
        return fields | {name: value for name, value in vars(self).items() if name in ATTRIBUTES}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Operation":
        operation = cls(**{name: data[name] for name in cls._fields if name in data})
        vars(operation).update({name: data[name] for name in ATTRIBUTES if name in data})
        return operation

    def _replace(self, /, **changes: Any) -> "Operation":
        """Attributes are kept, and can be changed too. A time and its date change together."""
        attributes = {name: changes.pop(name) for name in ATTRIBUTES if name in changes}
        for name in ("start", "end"):
            dated = f"{name}_at"
            if name in changes and dated not in attributes and getattr(self, dated):
                attributes[dated] = self._clock and self._clock.iso(exact(changes[name]))
            elif attributes.get(dated) and name not in changes and self._clock:
                changes[name] = number(self._clock.time_of(iso_date(attributes[dated])))
        operation = Operation(*super()._replace(**changes))
        vars(operation).update(vars(self) | attributes)
        return operation

    __replace__ = _replace  # for `copy.replace`


def operations_of(instance: Instance, schedule: FlatSchedule) -> list[Operation]:
    """Job by job; but those of no length at one moment on one machine, in the order they run."""
    flat, rules = instance.flat, instance.rules
    place = np.arange(len(flat.job)) - flat.first_operation[flat.job] + 1
    resources = list(rules.count)
    starts = schedule.start.tolist()
    ends = schedule.end.tolist()
    if instance.decimals:
        starts = map(instance.in_units, starts)
        ends = map(instance.in_units, ends)
    jobs = (instance.jobs[j] for j in flat.job.tolist())
    machines = (instance.machines[m] for m in schedule.machine.tolist())
    operations = list(map(Operation, jobs, place.tolist(), machines, starts, ends, instance.labels))
    dated(instance, enumerate(operations))
    for v, resource in [] if schedule.holds is None else schedule.holds.tolist():
        # The check works out for how long it is held.
        operations[v].uses = [*(operations[v].uses or ()), {"resource": resources[resource]}]
    if (rules.changeovers or rules.blocking) and schedule.rank is not None:
        instant = np.flatnonzero(schedule.start == schedule.end)
        together = schedule.start[instant], schedule.machine[instant]
        listed, run = (
            instant[np.lexsort((key, *together))] for key in (instant, schedule.rank[instant])
        )
        for v, operation in zip(listed, [operations[v] for v in run], strict=True):
            operations[v] = operation
    return operations


def dated(instance: Instance, operations: Iterable[tuple[int, Operation]]) -> list[Operation]:
    """Gives each its family and its dates. They come with their numbers in the instance."""
    rules = instance.rules
    clock = instance.rules.clock
    found, has_progress = [], rules.running or rules.stopped or rules.waiting
    for v, operation in operations:
        found.append(operation)
        if v in rules.family:
            operation.family = rules.family[v]
        if v in rules.note:
            operation.note = rules.note[v]
        if v in rules.step:
            operation.step = rules.step[v]
        if has_progress and (reported := instance.progress_of(v)):
            operation.reported = reported
        if rules.left.get(v, 1) < 1 and (lot := rules.quantity.get(int(instance.flat.job[v]))):
            operation.left = number(exact(round(rules.left[v] * lot, 2)))
        if v in rules.pin:
            operation.pinned = "shop"
        if clock:
            operation.start_at = clock.iso(operation.start)
            operation.end_at = clock.iso(operation.end)
    return found


def plain_critical_path(operations: Sequence[Operation]) -> list[int]:
    """Indices of a chain that ends at the makespan, in which each one holds up the next.

    This is for a result that states none: one of a plain shop, or of an earlier release.
    Of those before an operation in its job and on its machine, that is the one that ends last.
    """
    by_job = dict[str, int]()
    by_machine = dict[str, int]()
    before = {}
    for i in sorted(range(len(operations)), key=lambda i: operations[i][3:5]):
        here = operations[i]
        causes = [(by_job.get(here.job), 0), (by_machine.get(here.machine), here.changeover)]
        ready = [
            (operations[c].end + lag, c)
            for c, lag in causes
            if c is not None and operations[c].end <= here.start
        ]
        before[i] = max(ready, key=lambda cause: cause[0])[1] if ready else None
        by_job[here.job] = by_machine[here.machine] = i
    at: int | None = max(range(len(operations)), key=lambda i: operations[i].end)
    path = []
    while at is not None:
        path.append(at)
        at = before[at]
    return path[::-1]
