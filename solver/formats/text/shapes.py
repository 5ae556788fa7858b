"""Published formats of flow lines, parallel machines, open shops and projects."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solver import limits
from solver.formats.text import setups
from solver.formats.text.numbers import Cursor, lines_of
from solver.model.instance import Instance, from_json
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact


def _begun(text: str, most: int, what: str) -> tuple[Cursor, int, range]:
    cursor = Cursor(lines_of(text))
    jobs, machines, _ = cursor.header(2)
    limits.check(jobs * machines, most, what)
    return cursor, jobs, range(1, machines + 1)


def _times(cursor: Cursor, jobs: int, machines: range) -> list[dict[int, Exact]]:
    rows = []
    for job in range(1, jobs + 1):
        cursor.context = f"job {job}"
        rows.append({machine: cursor.time() for machine in machines})
    return rows


def flow_line(text: str, name: str, variant: str) -> Instance:
    """Each job's time on each machine; with due dates before those, or changeovers after them."""
    cursor, jobs, machines = _begun(text, limits.OPERATIONS, "operations")
    cursor.context = "the due dates"
    dues = [cursor.time() for _ in range(jobs)] if variant == "tardiness" else []
    chains = [[dict([pair]) for pair in row.items()] for row in _times(cursor, jobs, machines)]
    instance = Instance(chains, name=name)
    if variant == "setups":
        instance.adopt(setups.read_on(cursor, instance, setups.BY_JOB))
    elif variant != "makespan":
        objective = "tardiness" if dues else "flow_time"
        instance.adopt(Rules(objective=objective, due=dict(enumerate(dues))))
    cursor.refuse_rest(jobs_only=False)
    return instance


def parallel(text: str, name: str) -> Instance:
    """For each job, of one operation, its time on each machine."""
    cursor, jobs, machines = _begun(text, limits.OPTIONS, "operation-machine pairs")
    rows = _times(cursor, jobs, machines)
    cursor.refuse_rest(jobs_only=False)
    return Instance([[row] for row in rows], name=name)


def open_shop(text: str, name: str) -> Instance:
    """Each job visits every machine, in any order. It holds its part, so one at a time."""
    cursor, jobs, machines = _begun(text, limits.OPERATIONS, "operations")
    parts = [f"part {job}" for job in range(1, jobs + 1)]
    listed = [
        {
            "operations": [
                {"times": {m: row[m]}, "after": [], "needs": [{"any": [part]}]} for m in machines
            ]
        }
        for part, row in zip(parts, _times(cursor, jobs, machines), strict=True)
    ]
    cursor.refuse_rest(jobs_only=False)
    return from_json({"machines": list(machines), "resources": parts, "jobs": listed}, name)


def project(text: str, name: str) -> Instance:
    """Patterson's format. Each activity is a job, on a site that has room for all."""
    cursor = Cursor(lines_of(text))
    count = cursor.whole("the number of activities", 1, limits.OPERATIONS)
    kinds = cursor.whole("the number of resources", 0, limits.NEEDS)
    units = {f"R{r + 1}": cursor.whole("a resource's count", 1, limits.COUNT) for r in range(kinds)}
    jobs: list[Any] = [{"name": str(number + 1), "after": []} for number in range(count)]
    for job in jobs:
        cursor.context = f"activity {job['name']}"
        time = cursor.time()
        amounts = {each: cursor.whole(f"its need of {each}", 0, units[each]) for each in units}
        needs = [{"any": [each], "amount": amount} for each, amount in amounts.items() if amount]
        job["operations"] = [{"times": {"site": time}, "needs": needs}]
        for _ in range(cursor.whole("the number of successors", 0, count)):
            jobs[cursor.whole("a successor", 1, count) - 1]["after"].append(job["name"])
    cursor.refuse_rest(jobs_only=False)
    resources = [{"name": each, "count": own} for each, own in units.items()]
    machines = [{"name": "site", "unlimited": True}]
    return from_json({"machines": machines, "resources": resources, "jobs": jobs}, name)


READERS: dict[str, Callable[[str, str], Instance]] = {
    **{
        f"flowshop-{variant}": partial(flow_line, variant=variant)
        for variant in ("makespan", "flowtime", "tardiness", "setups")
    },
    "parallel": parallel,
    "openshop": open_shop,
    "project": project,
}
