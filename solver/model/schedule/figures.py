"""What a planner asks first, worked out once for the terminal, the page and the workbook."""

from collections import Counter, defaultdict
from typing import NamedTuple

from solver.errors import some
from solver.model.schedule.periods import Loads, loads_by_period
from solver.model.schedule.result import Result
from solver.model.schedule.wording import SUM_OF_TIMES, Wording
from solver.model.shop.objectives import BY_NAME, Objective
from solver.model.shop.times import Exact, Time, exact, number

FULL = 0.95


class Load(NamedTuple):
    name: str
    kind: str  # machine, subcontractor or resource
    operations: int
    busy: Time
    changeover: Time
    open: Time

    @property
    def share(self) -> float:
        """Of its open time, for which it is in use."""
        return (self.busy + self.changeover) / (self.open or 1)


def wording_of(result: Result) -> Wording:
    return Wording(result.unit, result.clock, any("weight" in job for job in result.jobs))


def loads_of(result: Result) -> list[Load]:
    """The machines, and then the resources."""
    count = Counter(o.machine for o in result.operations)
    held = Counter(use["resource"] for o in result.operations for use in o.uses or ())
    if result.loads is None:
        busy = defaultdict[str, Exact](int)
        for o in result.operations:
            busy[o.machine] += exact(o.end) - exact(o.start)
        return [
            Load(m, "machine", count[m], number(busy[m]), 0, result.makespan)
            for m in result.machines
        ]
    machines = [
        Load(
            each["machine"],
            "subcontractor" if each.get("unlimited") else "machine",
            count[each["machine"]],
            each["busy"],
            each["changeover"],
            each["open"],
        )
        for each in result.loads
    ]
    return machines + [
        Load(each["resource"], "resource", held[each["resource"]], each["busy"], 0, each["open"])
        for each in result.resources or ()
    ]


def aim_of(result: Result) -> str:
    """The objective that `value` is of, or the name of a weighted sum."""
    objective = Objective.parse(result.objective)
    if objective.value_name != "weighted sum":
        return objective.names[0]
    is_time = result.unit and all(BY_NAME[name].is_time for name in objective.names)
    return SUM_OF_TIMES if is_time else objective.value_name


def headline(result: Result) -> str:
    """For the top of a chart."""
    words = wording_of(result)
    if result.violations:
        return "NOT FEASIBLE"
    if number := result.parameters.get("pick", result.front and 1):
        values = (words.named(name, result.values[name]) for name in result.objective.split(","))
        return f"schedule {number}: {', '.join(values)}"
    aim = aim_of(result)
    proof = "optimal" if result.optimal else f"lower bound {words.value(aim, result.lower_bound)}"
    return f"{words.named(aim, result.value)}, {proof}"


def _busiest(loads: Loads, machines: list[str]) -> str:
    """From now on. One that is full for some days goes before one that is fairly busy on all."""
    full = {name: loads.shares(name) >= FULL for name in machines}
    share = {name: loads.busy[name].sum() / (loads.open[name].sum() or 1) for name in machines}
    name = max(machines, key=lambda name: (loads.open[name][full[name]].sum(), share[name]))
    told = f"{name}, in use for {share[name]:.0%} of its open time"
    if not (count := int(full[name].sum())) or share[name] >= FULL:
        return told
    first = loads.begins[int(full[name].argmax())]
    when = f"{count} {loads.period}{'s' * (count > 1)} from {first:%a} {first.day} {first:%b}"
    return f"{told}, and full for {when}"


def facts(result: Result) -> dict[str, str]:
    """By their labels."""
    words = wording_of(result)
    found = {}
    if dated := [job for job in result.jobs if "due" in job]:
        late = sorted((job for job in dated if job["tardiness"]), key=lambda job: -job["tardiness"])
        worst = [f"{job['job']} by {words.length(job['tardiness'])}" for job in late[:3]]
        found["Late"] = f"{len(late)} of {len(dated)} orders with a due date"
        found["Late"] += f". The worst: {some(worst)}" * bool(late)
    if result.loads and (machines := [m for m in loads_of(result) if m.kind == "machine"]):
        most = max(machines, key=lambda load: load.share)
        found["Busiest machine"] = f"{most.name}, in use for {most.share:.0%} of its open time"
        if loads := loads_by_period(result):
            found["Busiest machine"] = _busiest(loads, [m.name for m in machines])
    if scarcest := result.scarcest_resource:
        found["Scarcest resource"] = f"{scarcest[0]}, held for {scarcest[1]:.0%} of its time"
    return found
