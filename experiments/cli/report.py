"""A result in a few lines, with what a planner asks first."""

from experiments import tabulating
from solver.errors import some
from solver.model.schedule.figures import aim_of, facts, wording_of
from solver.model.schedule.result import Result
from solver.model.shop.objectives import Objective
from solver.model.shop.times import Time, distance, exact

_WHY = {
    "time_limit": "at the time limit",
    "generations": "after its generations",
    "evaluations": "after its evaluations",
    "program": "when the program ended",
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
        named = wording_of(result).named
        values = (named(name, result.values[name]) for name in result.objective.split(","))
        head = f"{result.instance}, schedule {number} of its front: {', '.join(values)}"
        return "\n".join([head, *_for_the_planner(result), *_changes(result)])
    return "\n".join((_front(result) if result.front else _schedule(result)) + _search(result))


def _front(result: Result) -> list[str]:
    members = result.front or []
    names = result.objective.split(",")
    words = wording_of(result)
    table = [["", *map(words.name, names)]]
    table += [[str(n), *map(words.value, names, p)] for n, p in enumerate(result.points, 1)]
    if "tardiness" in result.values:
        late = (sum(bool(job.get("tardiness")) for job in member.jobs) for member in members)
        table = [[*row, str(n)] for row, n in zip(table, ["orders late", *late], strict=True)]
    head = f"{result.instance}: a front of {len(members)} schedules"
    if len(members) == 1:
        found = "" if result.optimal else " that was found"
        head = f"{result.instance}: no trade-off{found}; one schedule is the best in each objective"
    elif len(members) == result.parameters["front_size"]:
        head += ", which is as many as --front-size allows"
    return [head, tabulating.text(table, left=0)]


def _schedule(result: Result) -> list[str]:
    if result.promise is not None:
        return _promise(result) + _for_the_planner(result) + _changes(result)
    value = wording_of(result).named(aim_of(result), result.value, in_full=True)
    lines = [f"{result.instance}: {value}, {_quality(result)}"]
    if result.best_known is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:+.2f}%)"
        lines.append(f"Best known: {result.best_known}{gap}")
    could_prove = result.algorithm == "memetic" and not result.parameters.get("prove")
    if could_prove and result.value > result.lower_bound and len(result.operations) <= SMALL:
        lines.append("The bound may be loose: --prove tries to raise it, and to prove the optimum.")
    return lines + _for_the_planner(result) + _changes(result)


def _search(result: Result) -> list[str]:
    def best(value: Time | None) -> str:
        return "none" if value is None else wording_of(result).value(aim_of(result), value)

    found = "" if result.front else f", the best found at {result.seconds_to_best:.2f} s"
    lines = [
        f"Stopped {_WHY[result.stop_reason]}: {result.search_seconds:.2f} s of search{found}; "
        f"start-up took {result.startup_seconds:.2f} s"
    ]
    for number, island in enumerate(result.islands, 1) if result.islands[0].node else ():
        if not island.node:  # it was not needed
            continue
        work = (
            f"best {best(island.best)}, {island.generations:,} generations, "
            f"{island.moves or island.evaluations:,} {'moves' if island.moves else 'evaluations'}, "
            f"{island.migrants_sent} migrants sent, "
            f"{island.migrants_accepted} accepted"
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
    bound = wording_of(result).value(aim_of(result), result.lower_bound, in_full=True)
    if result.optimal:
        return "optimal"
    if result.value <= result.lower_bound:
        return "the least possible; what breaks its ties is not proven"
    if result.gap_to_bound is None or result.gap_to_bound > 100:
        return f"with a lower bound of {bound}"
    return f"{result.gap_to_bound:.2f}% above the lower bound of {bound}"


def _promise(result: Result) -> list[str]:
    words, name = wording_of(result), result.parameters["promise"]
    (job,) = (job for job in result.jobs if job["job"] == name)
    lines = [f"Order {name} can be promised for {words.moment(job['end'])}"]
    if "due" in job:
        late = f"{words.length(job['tardiness'])} late" if job["tardiness"] else "on time"
        lines[0] += f", which is {late}: it is due {words.due(job['due'])}"
    lines.append(
        "No plan ends it earlier."
        if result.value <= result.lower_bound
        else f"With the shop to itself, it could end {words.moment(result.lower_bound)} at best."
    )
    return [*lines, "No other order becomes late by it, and none that is late gets later."]


def _for_the_planner(result: Result) -> list[str]:
    words = wording_of(result)
    lines = [f"{label}: {text}" for label, text in facts(result).items()]
    if result.objective == "makespan" and "tardiness" in result.values:
        lines.insert(
            1, "The search ignored the due dates; --objective tardiness,makespan minds them."
        )
    if result.clock:
        lines.append(f"The plan runs from {words.moment(0)} to {words.moment(result.makespan)}")
    if result.loads or result.objective != "makespan":
        lines.append("Values: " + ", ".join(words.named(*each) for each in result.values.items()))
    return lines


def _changes(result: Result) -> list[str]:
    if (changes := result.changes) is None:
        return []
    words = wording_of(result)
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
    shifts = [distance(exact(o["to"]), exact(o["from"])) for o in changes.get("shifted", ())]
    most = f"{len(shifts)} of {len(result.operations)} operations, by up to "
    lines.append(f"At another time: {most + words.length(max(shifts)) if shifts else 'none'}")
    if (lost := changes.get("not_kept")) is not None:
        names = some([f"{o['job']}, operation {o['operation']}" for o in lost], 20, "; ")
        lines.append(f"Frozen, but could not stay: {names}" if lost else "All that is frozen stays")
    if (moved or shifts) and not {"reassigned", "displacement"} & set(
        Objective.parse(result.objective).names
    ):
        lines.append("To change less, leave out --objective, or weigh displacement in it.")
    return lines
