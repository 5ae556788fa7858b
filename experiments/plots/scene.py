"""What the picture and the page both draw of a result: bars, changeovers, closed time, colours."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from experiments.plots.colours import job_colour
from solver.errors import InputError, require_choice
from solver.model.schedule.operations import Operation
from solver.model.schedule.result import Result
from solver.model.shop.names import natural
from solver.model.shop.objectives import BY_NAME
from solver.model.shop.times import Time

COLOURINGS = ("job", "family", "lateness")
LATE, ON_TIME, NEITHER = "#f08a7c", "#9fd3a8", "#b9c8e0"
NO_FAMILY = " none"  # no name has a space before it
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


def axis_title(objective: str, unit: str | None) -> str:
    measure = BY_NAME[objective]
    weighted = "weighted " * measure.weighted
    in_unit = f" ({weighted}{unit}s)" if unit and measure.is_time else ""
    return objective.replace("_", " ").capitalize() + in_unit


def late_jobs(result: Result) -> set[str]:
    return {job["job"] for job in result.jobs if job.get("tardiness")}


class ClosedTime:
    def __init__(self, result: Result) -> None:
        self.periods: dict[str, list[list[Time]]] = {
            machine: calendar["closed"]
            for calendar in result.calendars or ()
            for machine in calendar["machines"]
        }

    def _first_after(self, machine: str, moment: Time) -> int:
        return bisect_right(self.periods.get(machine, []), moment, key=lambda period: period[1])

    def open_parts(self, machine: str, begin: Time, end: Time) -> Iterator[Period]:
        periods = self.periods.get(machine, [])
        at = self._first_after(machine, begin)
        while at < len(periods) and periods[at][0] < end:
            if periods[at][0] > begin:
                yield begin, periods[at][0]
            begin, at = periods[at][1], at + 1
        if begin < end:
            yield begin, end

    def changeover_before(self, operation: Operation) -> Iterator[Period]:
        """It could be made earlier; the chart shows it as late as it can be."""
        periods = self.periods.get(operation.machine, [])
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
