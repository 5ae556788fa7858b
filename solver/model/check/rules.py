"""The check's own reading of two rules, so that it does not share a mistake with the search."""

from collections.abc import Iterator
from itertools import pairwise

from solver.model.instance import Instance
from solver.model.shop.times import Exact
from solver.model.shop.values import ANY, ChangeoverTable


def precedences(instance: Instance) -> Iterator[tuple[int, int]]:
    """Each pair of operations of which the second follows the first."""
    rules = instance.rules
    jobs = [range(a, b) for a, b in pairwise(instance.flat.first_operation.tolist())]

    def within_job(v: int, job: range) -> list[int]:
        return rules.after[v] if v in rules.after else [v - 1] * (v != job.start)

    def last_ones(job: range) -> list[int]:
        return sorted(set(job).difference(*(within_job(v, job) for v in job)))

    for j, job in enumerate(jobs):
        parts = [u for part in rules.job_after.get(j, ()) for u in last_ones(jobs[part])]
        for v in job:
            yield from ((u, v) for u in within_job(v, job) or parts)


def changeover_between(
    tables: list[ChangeoverTable], source: str | None, target: str | None
) -> Exact:
    if source is None or target is None:
        return 0
    for _, times in tables:
        own = times.get(source, {})
        found = [own.get(target)]
        if source != target:
            from_any = times.get(ANY, {})
            found += [own.get(ANY), from_any.get(target), from_any.get(ANY)]
        for time in found:
            if time is not None:
                return time
    return 0
