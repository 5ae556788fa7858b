"""Checks a saved result against itself, for those who read it without its shop."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from solver.model.check.claims import differs, false_claims_of_quality
from solver.model.schedule.bookings import bookings_of
from solver.model.schedule.dating import dating_of
from solver.model.schedule.result import Plan, Result
from solver.model.shop.objectives import Objective
from solver.model.shop.rules import Rules
from solver.model.shop.scoring import of_job_ends
from solver.model.shop.times import Exact, exact, show


def contradictions(result: Result) -> Iterator[str]:
    yield from _of_plan(result, result)
    for number, member in enumerate(result.front or (), 1):
        yield from (f"schedule {number} of the front: {c}" for c in _of_plan(member, result))
    values = {name: exact(value) for name, value in result.values.items()}
    value = Objective.parse(result.objective).of(values)[0]
    if differs(result.makespan, values["makespan"]):
        yield f"its makespan is given as {result.makespan} and as {show(values['makespan'])}"
    elif differs(result.value, value) and abs(result.value - float(value)) > 1e-14 * result.value:
        yield f"its value is given as {result.value}, but its objective comes to {show(value)}"
    else:
        yield from false_claims_of_quality(result, exact(result.value))


def _of_plan(plan: Plan, result: Result) -> Iterator[str]:
    bookings = bookings_of(plan.operations, None)
    yield from dating_of(plan.operations, bookings, result.clock).disagreements
    kinds = {load["machine"]: load for load in plan.loads or ()}
    for a, b in pairwise(sorted(bookings, key=lambda booking: (booking.machine, booking))):
        kind = kinds.get(a.machine, {})
        may = kind.get("unlimited") or (kind.get("batch") and a.start == b.start)
        if a.machine == b.machine and b.start < a.end and not (may or result.violations):
            yield f"{a.span()} and {b.span()} overlap on machine {a.machine}"
    ends = defaultdict[str, Exact](int)
    loads = defaultdict[str, Exact](int)
    for booking in bookings:
        ends[booking.job] = max(ends[booking.job], booking.end)
        loads[booking.machine] += booking.end - booking.start
    rules = Rules()
    for j, job in enumerate(plan.jobs):
        if differs(job["end"], ends[job["job"]]):
            yield f"job {job['job']} ends at {show(ends[job['job']])}, and not at {job['end']}"
        for name in job.keys() & {"due", "release", "weight"}:
            getattr(rules, name)[j] = exact(job[name])
    true = of_job_ends(rules, [ends[job["job"]] for job in plan.jobs])
    true["changeover"] = sum(exact(operation.changeover) for operation in plan.operations)
    busy = [exact(load["busy"]) for load in plan.loads] if plan.loads else list(loads.values())
    if plan.loads or result.now is None:  # a past may have taken longer than the shop says
        true |= {"workload": sum(busy), "max_load": max(busy)}
    for name, given in plan.values.items():
        if name in true and differs(given, true[name]):
            yield f"{name} is given as {given}, but is {show(true[name])}"
