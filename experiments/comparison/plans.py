"""Plans side by side: their objectives, and which orders end earlier or later."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from solver.errors import InputError, some, warn
from solver.formats.files import naming
from solver.formats.schedules import read_plan, start_of
from solver.formats.tables.sources.rows import Dated
from solver.formats.tables.writing.plan_tables import digest
from solver.model.schedule.bookings import bookings_of
from solver.model.schedule.wording import Wording
from solver.model.shop.dates import SECONDS, Clock, as_datetime, iso_date
from solver.model.shop.objectives import NAMES
from solver.model.shop.rules import Rules
from solver.model.shop.scoring import of_job_ends
from solver.model.shop.times import Exact, distance, exact, number

FORMAT = 1
Table = list[list[str]]


class Plan(NamedTuple):
    name: str
    ends: dict[str, Exact]  # on the clock that all share
    due: dict[str, Exact]
    values: dict[str, Exact]

    def late_by(self, job: str) -> Exact:
        return max(0, self.ends[job] - self.due[job]) if job in self.due and job in self.ends else 0

    @property
    def late(self) -> list[str]:
        return [job for job in self.ends if self.late_by(job)]


class Plans:
    def __init__(self, paths: Sequence[Path]) -> None:
        if len(paths) < 2:
            raise InputError("give two or more plans to compare, or a campaign's folder")
        given = [read_plan(path) for path in paths]
        units = [str(plan["unit"]) for plan in given if plan.get("unit") in SECONDS]
        starts = list(map(start_of, given))
        if any(starts) and not all(starts):
            raise InputError(f"{paths[starts.index(None)]} has no dates, and the others have")
        self.unit = units[0] if units else "minute" if starts[0] else None
        first = min(filter(None, starts), default=None)
        self.clock = Clock(as_datetime(iso_date(first)), self.unit) if first and self.unit else None
        self.due: dict[str, Exact] = {}  # for a plan that states none, as a CSV file
        self.weight: dict[str, Exact] = {}
        stated = []
        for path, plan in zip(paths, given, strict=True):
            with naming(path):
                stated.append(self._orders(plan))
            self.due = stated[-1] | self.due
        self.plans = []
        for path, plan, due in zip(paths, given, stated, strict=True):
            with naming(path):
                self.plans.append(self._plan(str(path), plan, due or self.due))
        self.words = Wording(self.unit, self.clock, any(w != 1 for w in self.weight.values()))
        for other in self.plans[1:]:
            if other.ends.keys().isdisjoint(self.plans[0].ends):
                raise InputError(f"{paths[0]} and {other.name} have no order in common")

    def _length(self, plan: Mapping[str, Any], length: Any) -> Exact:
        own = plan.get("unit")
        if own == self.unit or own not in SECONDS or not self.unit:
            return exact(length)
        return exact(round(float(exact(length)) * SECONDS[own] / SECONDS[self.unit], 6))

    def _moment(self, plan: Mapping[str, Any], moment: Any) -> Exact:
        if self.clock and isinstance(moment, Dated):  # a workbook's midnight is a day's end
            when = as_datetime(iso_date(moment))
            return self.clock.time_of(
                when if when.time().hour or when.minute else when.date(), True
            )
        since = self.clock.time_of(iso_date(plan["start"])) if self.clock and "start" in plan else 0
        return since + self._length(plan, moment)

    def _orders(self, plan: Mapping[str, Any]) -> dict[str, Exact]:
        """Returns the due dates, and notes the weights."""
        orders = plan.get("orders", plan.get("jobs"))
        orders = [o for o in orders if isinstance(o, dict)] if isinstance(orders, list) else []
        for order in orders:
            self.weight.setdefault(str(order.get("job")), exact(order.get("weight", 1)))
        return {str(o.get("job")): self._moment(plan, o["due"]) for o in orders if "due" in o}

    def _plan(self, name: str, plan: Mapping[str, Any], due: dict[str, Exact]) -> Plan:
        ends: dict[str, Exact] = {}
        for booking in bookings_of(plan, self.clock):
            end = booking.end if self.clock else self._length(plan, booking.end)
            ends[booking.job] = max(ends.get(booking.job, end), end)
        if not ends:
            raise InputError("it has no operations")
        if plan.get("violations"):
            warn(f"{name} is NOT FEASIBLE")
        rules = Rules(
            due={j: due[job] for j, job in enumerate(ends) if job in due},
            weight={j: self.weight.get(job, 1) for j, job in enumerate(ends)},
        )
        worked_out = of_job_ends(rules, list(ends.values()))
        own = ["makespan", *(("tardiness", "late_jobs", "max_tardiness") if rules.due else ())]
        stated = plan.get("values")
        if "digest" in plan and plan["digest"] != digest(plan["operations"]):
            warn(f"{name} has been changed by hand, so only what follows from its ends is shown")
            stated = None
        values = {
            key: exact(value) if key in ("late_jobs", "reassigned") else self._length(plan, value)
            for key, value in (stated.items() if isinstance(stated, dict) else ())
            if key in NAMES and key != "promise"
        }
        return Plan(name, ends, due, values | {key: worked_out[key] for key in own})

    def changes(self, plan: Plan) -> dict[str, list[str]]:
        """The largest first."""
        first = self.plans[0]
        both = [job for job in plan.ends if job in first.ends]
        both.sort(key=lambda job: -distance(plan.ends[job], first.ends[job]))
        return {
            "newly_late": [job for job in plan.late if not first.late_by(job)],
            "no_longer_late": [job for job in both if first.late_by(job) and not plan.late_by(job)],
            "later": [job for job in both if plan.ends[job] > first.ends[job]],
            "earlier": [job for job in both if plan.ends[job] < first.ends[job]],
            "added": [job for job in plan.ends if job not in first.ends],
            "removed": [job for job in first.ends if job not in plan.ends],
        }

    def to_dict(self) -> dict[str, Any]:
        stated = {"unit": self.unit, "start": self.clock and self.clock.iso(0)}
        plans = [
            {
                "plan": plan.name,
                "values": {name: number(value) for name, value in plan.values.items()},
                "late": plan.late,
                **self.changes(plan),
                "ends": {job: number(end) for job, end in plan.ends.items()},
            }
            for plan in self.plans
        ]
        return {"format": FORMAT} | {k: v for k, v in stated.items() if v} | {"plans": plans}

    def objectives(self) -> Table:
        words, plans = self.words, self.plans
        rows = [["", *(plan.name for plan in plans)]]
        if self.due:
            dated = (f"{len(p.late)} of {len(p.due.keys() & p.ends.keys())}" for p in plans)
            rows.append(["late orders", *dated])
        if self.clock:
            rows.append(
                ["the last order ends", *(words.moment(max(p.ends.values())) for p in plans)]
            )
        for name in NAMES:
            values = [plan.values.get(name) for plan in plans]
            if any(value is not None for value in values):
                cells = ("" if value is None else words.value(name, value) for value in values)
                rows.append([words.name(name), *cells])
        return rows

    def orders(self) -> Table:
        """Those that do not end alike in all."""
        first, *others = self.plans
        rows = [["order", *["due"] * bool(self.due), *(plan.name for plan in self.plans)]]
        for job in dict.fromkeys(job for plan in self.plans for job in plan.ends):
            if any(plan.ends.get(job) != first.ends.get(job) for plan in others):
                due = [self.words.due(self.due[job]) if job in self.due else ""] * bool(self.due)
                rows.append([job, *due, *(self._end(plan, job) for plan in self.plans)])
        return rows

    def _end(self, plan: Plan, job: str) -> str:
        late = " (late)" if plan.late_by(job) else ""
        return self.words.moment(plan.ends[job]) + late if job in plan.ends else ""

    def sentences(self, plan: Plan) -> list[str]:
        first, words = self.plans[0], self.words
        changes = self.changes(plan)

        def moved(job: str) -> str:
            return f"{job} by {words.length(distance(plan.ends[job], first.ends[job]))}"

        listed = {
            "Newly late": [
                f"{j} by {words.length(plan.late_by(j))}" for j in changes["newly_late"]
            ],
            "No longer late": changes["no_longer_late"],
            "Later": list(map(moved, changes["later"])),
            "Earlier": list(map(moved, changes["earlier"])),
            "Only here": changes["added"],
            f"Only in {first.name}": changes["removed"],
        }
        lines = [f"  {what} ({len(own)}): {some(own, 8)}" for what, own in listed.items() if own]
        return [f"{plan.name}, against {first.name}:", *(lines or ["  Every order ends as before"])]
