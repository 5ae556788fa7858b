"""The ends that were promised. Each is its order's due date, until the tables give a new one."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solver.model.instance import Instance
from solver.model.shop.times import Exact


class Promise(NamedTuple):
    end: Exact
    due_then: Exact | None  # in the tables, when it was made


def promises_in(
    jobs: Any, instance: Instance, moment: Callable[[Any], Exact], in_force: bool
) -> dict[int, Promise]:
    """Of a plan's `jobs`: those that still hold. If `in_force`, only those that were its own due
    dates, and so not the one that it made."""
    number = {name: j for j, name in enumerate(instance.jobs)}
    found = {}
    for job in jobs if isinstance(jobs, list) else ():
        if isinstance(job, Mapping) and job.get("promised") is not None:
            then = None if job.get("due_then") is None else moment(job["due_then"])
            j, promise = number.get(str(job.get("job")), -1), Promise(moment(job["promised"]), then)
            is_its_due = not job.get("just_promised")
            if (
                j >= 0
                and instance.rules.due.get(j) in (None, then)
                and (is_its_due or not in_force)
            ):
                found[j] = promise
    return found


def with_promises(instance: Instance, promises: Mapping[int, Promise]) -> Instance:
    """It keeps its fingerprint: the shop is the same, and the promises are the plan's."""
    if not promises:
        return instance
    instance.fingerprint()
    kept, rules = copy.copy(instance), instance.rules
    usual = None if rules.due else "tardiness,makespan"
    due = rules.due | {j: promise.end for j, promise in promises.items()}
    for built in ("plant", "floor"):
        vars(kept).pop(built, None)
    kept.adopt(replace(rules, due=dict(sorted(due.items())), objective=rules.objective or usual))
    return kept
