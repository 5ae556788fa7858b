"""What the picture and the page both draw of a result: bars, changeovers, closed time, colours."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from experiments.plots.colours import job_colour
from solver.errors import InputError, require_choice
from solver.model.schedule.operations import Operation
from solver.model.schedule.result import Result
from solver.model.shop.dates import SECONDS
from solver.model.shop.names import natural
from solver.model.shop.objectives import BY_NAME
from solver.model.shop.times import Time

COLOURINGS = ("job", "family", "lateness")
LATE, ON_TIME, NEITHER = "#f08a7c", "#9fd3a8", "#b9c8e0"
NO_FAMILY = " none"  # no name has a space before it
FEWEST = 5  # hours or days, for an axis to count in them
Period = tuple[Time, Time]


class Colouring(NamedTuple):
    title: str
    legend: dict[str, str]  # colours by label
    labels: list[str]  # for each operation


def require_colouring(by: str, has_families: bool, has_due_dates: bool) -> None:
    require_choice("the colouring", by, COLOURINGS)
    if (by == "family" and not has_families) or (by == "lateness" and not has_due_dates):
        lacking = "families" if by == "family" else "due dates"
        raise InputError(f"a chart cannot be coloured by {by}: this shop has no {lacking}")


def can_be_coloured(result: Result) -> tuple[bool, bool]:
    """Whether by family, and whether by lateness."""
    return any(o.family for o in result.operations), "tardiness" in result.values


def colouring(result: Result, by: str) -> Colouring:
    if by == "lateness":
        states = {
            job["job"]: "no due date"
            if "due" not in job
            else "late"
            if job["tardiness"]
            else "on time"
            for job in result.jobs
        }
        legend = {"late": LATE, "on time": ON_TIME, "no due date": NEITHER}
        labels = [states[o.job] for o in result.operations]
        return Colouring("Job", {k: c for k, c in legend.items() if k in states.values()}, labels)
    labels = [o.job if by == "job" else o.family or NO_FAMILY for o in result.operations]
    names = dict.fromkeys(labels) if by == "job" else sorted(set(labels), key=natural)
    legend = {name: NEITHER if name == NO_FAMILY else job_colour(i) for i, name in enumerate(names)}
    return Colouring(by.title(), legend, labels)


class FrontAxis(NamedTuple):
    title: str
    per: float  # how many of the shop's units make one of the axis's


def front_axes(result: Result) -> list[FrontAxis]:
    """A long time is counted in hours or days, so that its figures stay short."""
    axes = []
    for name, values in zip(
        result.objective.split(","), zip(*result.points, strict=True), strict=True
    ):
        title = name.replace("_", " ").capitalize()
        per = 1.0
        if result.unit and BY_NAME[name].is_time:
            own = SECONDS[result.unit]
            longer = [unit for unit, seconds in SECONDS.items() if seconds > own]
            fitting = [unit for unit in longer if max(values) * own >= FEWEST * SECONDS[unit]]
            unit = max([result.unit, *fitting], key=SECONDS.__getitem__)
            title += f" ({'weighted ' * BY_NAME[name].weighted}{unit}s)"
            per = SECONDS[unit] / own
        axes.append(FrontAxis(title, per))
    return axes


def late_jobs(result: Result) -> set[str]:
    return {job["job"] for job in result.jobs if job.get("tardiness")}


def warnings_of(result: Result) -> list[str]:
    """What must stand on a chart's face."""
    broken = [f"NOT FEASIBLE: {violation['message']}" for violation in result.violations or ()]
    return broken + [f"Doubt: {doubt}" for doubt in result.doubts or ()]


def between(closed: Sequence[Sequence[Time]], begin: Time, end: Time) -> Iterator[Period]:
    """The open parts of a period."""
    at = bisect_right(closed, begin, key=lambda period: period[1])
    while at < len(closed) and closed[at][0] < end:
        if closed[at][0] > begin:
            yield begin, closed[at][0]
        begin, at = closed[at][1], at + 1
    if begin < end:
        yield begin, end


class ClosedTime:
    def __init__(self, result: Result) -> None:
        self.of_machine, self.of_resource = (
            {name: c["closed"] for c in result.calendars or () for name in c.get(kind, ())}
            for kind in ("machines", "resources")
        )

    def work_of(self, o: Operation) -> list[Period]:
        """It pauses for its machine, and for each resource while it holds that."""
        parts = list(between(self.of_machine.get(o.machine, []), o.start, o.end))
        for use in o.uses or ():
            closed = self.of_resource.get(use["resource"], [])
            held = (part for a, b in parts for part in between(closed, a, min(b, use["end"])))
            parts = _joined([*held, *((max(a, use["end"]), b) for a, b in parts if b > use["end"])])
        return parts or [(o.start, o.end)]

    def changeover_before(self, operation: Operation) -> Iterator[Period]:
        """It could be made earlier; the chart shows it as late as it can be."""
        periods = self.of_machine.get(operation.machine, [])
        if setters := [use for use in operation.uses or () if use["start"] < operation.start]:
            parts = list(between(periods, setters[0]["start"], operation.start))
            for use in setters:
                closed = self.of_resource.get(use["resource"], [])
                parts = [part for a, b in parts for part in between(closed, a, b)]
            yield from reversed(parts)
            return
        end = operation.start
        left = operation.changeover
        at = bisect_right(periods, end, key=lambda period: period[0])
        while left > 1e-9:
            at -= 1
            opens = min(end, periods[at][1]) if at >= 0 else end - left
            if part := min(left, end - opens):
                yield end - part, end
            if at < 0:
                return
            left, end = left - part, periods[at][0]


def _joined(parts: Sequence[Period]) -> list[Period]:
    found: list[Period] = []
    for begin, end in parts:
        found.append((found.pop()[0] if found and found[-1][1] == begin else begin, end))
    return found
