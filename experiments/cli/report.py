"""A result in a few lines, with what a planner asks first."""

from experiments import text_table
from solver.errors import some
from solver.model.schedule.result import Result
from solver.model.shop.dates import SECONDS
from solver.model.shop.times import Time, show

_WHY = {
    "time_limit": "at the time limit",
    "generations": "after its generations",
    "target": "at the target",
    "lower_bound": "at the lower bound",
    "stall_limit": "at the stall limit",
    "interrupted": "on an interrupt",
}
SMALL = 300  # operations, up to which a proof is worth a try


def describe(result: Result) -> str:
    if result.violations:
        head = f"{result.instance}: NOT FEASIBLE. This is the closest schedule that was found"
        return "\n".join([head, *_for_the_planner(result)])
    if number := result.parameters.get("pick"):
        values = (f"{name} {show(result.values[name])}" for name in result.objective.split(","))
        head = f"{result.instance}, schedule {number} of its front: {', '.join(values)}"
        return "\n".join([head, *_for_the_planner(result), *_changes(result)])
    return "\n".join((_front(result) if result.front else _schedule(result)) + _search(result))


def _front(result: Result) -> list[str]:
    members = result.front or []
    names = result.objective.split(",")
    table = [["", *names], *([str(n), *map(show, p)] for n, p in enumerate(result.points, 1))]
    if "tardiness" in result.values:
        late = (sum(bool(job.get("tardiness")) for job in member.jobs) for member in members)
        table = [[*row, str(n)] for row, n in zip(table, ["orders late", *late], strict=True)]
    head = f"{result.instance}: a front of {len(members)} schedules"
    if len(members) == 1:
        found = "" if result.optimal else " that was found"
        head = f"{result.instance}: no trade-off{found}; one schedule is the best in each objective"
    elif len(members) == result.parameters["front_size"]:
        head += ", which is as many as --front-size allows"
    return [head, text_table.render(table, left=0)]


def _schedule(result: Result) -> list[str]:
    lines = [f"{result.instance}: {result.value_name} {show(result.value)}, {_quality(result)}"]
    if result.best_known is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:+.2f}%)"
        lines.append(f"Best known: {result.best_known}{gap}")
    could_prove = result.algorithm == "memetic" and not result.parameters.get("prove")
    if could_prove and not result.optimal and len(result.operations) <= SMALL:
        lines.append("The bound may be loose: --prove tries to raise it, and to prove the optimum.")
    return lines + _for_the_planner(result) + _changes(result)


def _search(result: Result) -> list[str]:
    best = "" if result.front else f", the best found at {result.seconds_to_best:.2f} s"
    lines = [
        f"Stopped {_WHY[result.stop_reason]}: {result.search_seconds:.2f} s of search{best}; "
        f"start-up took {result.startup_seconds:.2f} s"
    ]
    for number, island in enumerate(result.islands, 1) if result.islands[0].node else ():
        if not island.node:  # it was not needed
            continue
        work = (
            f"best {island.best}, {island.generations:,} generations, {island.moves:,} moves, "
            f"{island.migrants_sent} migrants sent, {island.migrants_accepted} accepted"
        )
        work = (
            "CP-SAT"
            if island.prover
            else work
            if island.moves or island.best is not None
            else "no report yet"
        )
        lines.append(f"Island {number} on {island.node}: {work}, {island.restarts} restarts")
    return lines


def _quality(result: Result) -> str:
    if result.optimal:
        return "optimal"
    if result.value <= result.lower_bound:
        return "the least possible; what breaks its ties is not proven"
    if result.gap_to_bound is None or result.gap_to_bound > 100:
        return f"with a lower bound of {show(result.lower_bound)}"
    return f"{result.gap_to_bound:.2f}% above the lower bound of {show(result.lower_bound)}"


def length(time: Time, unit: str | None) -> str:
    """Such as "2 d 3 h", where the shop has a unit."""
    if unit is None:
        return show(time)
    seconds = round(time * SECONDS[unit])
    parts = zip(
        (seconds // 86400, seconds // 3600 % 24, seconds // 60 % 60, seconds % 60),
        ("d", "h", "min", "s"),
        strict=True,
    )
    return (
        " ".join([f"{count} {name}" for count, name in parts if count][:2])
        or f"{show(time)} {unit}s"
    )


def _for_the_planner(result: Result) -> list[str]:
    lines = []
    if dated := [job for job in result.jobs if "due" in job]:
        late = sorted((job for job in dated if job["tardiness"]), key=lambda job: -job["tardiness"])
        worst = [f"{job['job']} by {length(job['tardiness'], result.unit)}" for job in late[:3]]
        count = f"{len(late)} of {len(dated)} orders with a due date"
        lines.append(f"Late: {count}" + (f". The worst: {some(worst)}" if late else ""))
        if result.objective == "makespan":
            lines.append(
                "The search ignored the due dates; --objective tardiness,makespan minds them."
            )
    if limited := [load for load in result.loads or () if not load.get("unlimited")]:
        load = max(
            limited, key=lambda load: (load["busy"] + load["changeover"]) / (load["open"] or 1)
        )
        share = 100 * (load["busy"] + load["changeover"]) / (load["open"] or 1)
        lines.append(
            f"Busiest machine: {load['machine']}, in use for {share:.0f}% of its open time"
        )
    if scarcest := result.scarcest_resource:
        lines.append(f"Scarcest resource: {scarcest[0]}, held for {scarcest[1]:.0%} of its time")
    if (clock := result.clock) and (end := clock.date_of(result.makespan)):
        lines.append(
            f"The plan runs from {clock.start:%a %Y-%m-%d %H:%M} to {end:%a %Y-%m-%d %H:%M}"
        )
    if result.loads or result.objective != "makespan":
        lines.append(
            "Values: " + ", ".join(f"{name} {show(v)}" for name, v in result.values.items())
        )
    return lines


def _changes(result: Result) -> list[str]:
    if (changes := result.changes) is None:
        return []
    moved = [
        f"{o['job']}, operation {o['operation']}, from {o['from']} to {o['to']}"
        for o in changes["reassigned"]
    ]
    lines = [f"New orders: {some(changes['added'])}"] if changes["added"] else []
    if "tardiness" in result.values:
        lines.append(f"Newly late: {some(changes['newly_late']) or 'none'}")
    lines.append(
        f"On another machine: {f'{len(moved)}: ' * bool(moved)}{some(moved, 5, '; ') or 'none'}"
    )
    if moved and "reassigned" not in result.objective:
        lines.append("To move fewer, rank or weigh reassigned in --objective.")
    return lines
