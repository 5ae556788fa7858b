"""A schedule in the user's names and unit of time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.model.flat import FlatSchedule
from solver.model.instance import Instance
from solver.model.times import Time


class Operation(NamedTuple):
    job: str
    operation: int  # its place in the job, from 1
    machine: str
    start: Time
    end: Time
    label: str | None = None

    def to_dict(self) -> dict[str, Any]:
        fields = self._asdict()
        if self.label is None:
            del fields["label"]
        return fields


def operations_of(instance: Instance, schedule: FlatSchedule) -> list[Operation]:
    flat = instance.flat
    place = np.arange(len(flat.job)) - flat.first_operation[flat.job] + 1
    starts, ends = schedule.start.tolist(), (schedule.start + flat.time[schedule.option]).tolist()
    if instance.decimals:
        starts, ends = map(instance.in_units, starts), map(instance.in_units, ends)
    jobs = (instance.jobs[j] for j in flat.job.tolist())
    machines = (instance.machines[m] for m in flat.machine[schedule.option].tolist())
    return list(map(Operation, jobs, place.tolist(), machines, starts, ends, instance.labels))


def critical_path(operations: Sequence[Operation]) -> list[int]:
    """Indices of a chain that ends at the makespan, in which each starts as the one before ends."""
    by_job = {(o.job, o.operation): i for i, o in enumerate(operations)}
    by_machine = {(o.machine, o.end): i for i, o in enumerate(operations) if o.end > o.start}
    at: int | None = max(range(len(operations)), key=lambda i: operations[i].end)
    path = []
    while at is not None:
        path.append(at)
        here = operations[at]
        at = by_job.get((here.job, here.operation - 1))
        if at is None or operations[at].end != here.start:
            at = by_machine.get((here.machine, here.start))
    return path[::-1]
