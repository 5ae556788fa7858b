"""A plain shop with rules that a known schedule keeps, named as SHOP+RULE+RULE.

A rule in capitals is heavy. The schedule is hdea's own for the plain shop, and its makespan is the
best known value. It is kept in results/kept, so that every solver gets the same shops.
"""

import json
import random
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from solver import Instance, solve
from solver.model.check.inspection import Inspection

SECONDS = 10  # on one core: the effort of two islands in 5 s
PEOPLE = 1.5  # for each machine


def is_kept(name: str) -> bool:
    return "+" in name


def _known(name: str, plain: Instance) -> list[dict[str, Any]]:
    path = Path("results/kept", f"{name}.json")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        operations = solve(plain, time_limit=SECONDS).operations
        path.write_text(json.dumps([operation.to_dict() for operation in operations]))
    rows: list[dict[str, Any]] = json.loads(path.read_text())
    return rows


class _Adding:
    """Each public method adds one kind of rule: to one thing, or if `heavy` to a third of all."""

    def __init__(self, shop: dict[str, Any], rows: list[dict[str, Any]], name: str) -> None:
        self.shop, self.rows, self.draw = shop, rows, random.Random(name)
        self.heavy = False
        given = (operation for job in shop["jobs"] for operation in job["operations"])
        self.of_job, self.on = (defaultdict[str, list[Any]](list) for _ in range(2))
        for row, operation in zip(rows, given, strict=True):
            row["given"] = operation
            self.of_job[row["job"]].append(row)
        for row in sorted(rows, key=lambda row: row["start"]):
            self.on[row["machine"]].append(row)
        shop["machines"] = [{"name": name, "closed": []} for name in shop["machines"]]
        shop["resources"] = []
        self.steps = [pair for own in self.of_job.values() for pair in pairwise(own)]

    @property
    def makespan(self) -> int:
        return int(max(row["end"] for row in self.rows))

    def _some(self, things: list[Any]) -> list[Any]:
        return self.draw.sample(things, max(1, len(things) // 3 * self.heavy))

    def _hold(self, row: dict[str, Any], own: str, others: list[str]) -> None:
        row["given"].setdefault("needs", []).append({"any": sorted([own, *others])})
        row.setdefault("uses", []).append({"resource": own})

    def release(self) -> None:
        for job in self._some([j for j in self.shop["jobs"] if self.of_job[j["name"]][0]["start"]]):
            job["release"] = self.of_job[job["name"]][0]["start"]

    def deadline(self) -> None:
        for job in self._some(self.shop["jobs"]):
            job["deadline"] = (3 * self.of_job[job["name"]][-1]["end"] + self.makespan) // 4

    def downtime(self) -> None:
        idle = {
            name: [[a["end"], b["start"]] for a, b in pairwise(own) if a["end"] < b["start"]]
            for name, own in self.on.items()
        }
        for machine in self._some([m for m in self.shop["machines"] if idle.get(m["name"])]):
            machine["closed"].append(self.draw.choice(idle[machine["name"]]))

    def jig(self) -> None:
        """Three operations share each."""
        for number, _ in enumerate(self._some(self.rows[::3])):
            self.shop["resources"].append(name := f"jig {number}")
            holders: list[Any] = []
            for row in self.draw.sample(self.rows, len(self.rows)):
                is_apart = all(
                    row["end"] <= o["start"] or o["end"] <= row["start"] for o in holders
                )
                if is_apart and len(holders) < 3 and "uses" not in row:
                    holders.append(row)
                    self._hold(row, name, [])

    def people(self) -> None:
        """One of three for every operation."""
        free = dict.fromkeys(map("person {}".format, range(int(PEOPLE * len(self.on)) + 3)), 0)
        self.shop["resources"] += free
        for row in sorted(self.rows, key=lambda row: row["start"]):
            own = self.draw.choice([name for name in free if free[name] <= row["start"]])
            free[own] = row["end"]
            self._hold(row, own, self.draw.sample([name for name in free if name != own], 2))

    def maxwait(self) -> None:
        for a, b in self._some(self.steps[::3]):
            a["given"]["max_wait"] = (b["start"] - a["end"]) * 3 // 2 + b["end"] - b["start"]

    def wait(self) -> None:
        for a, b in self._some([(a, b) for a, b in self.steps if a["end"] < b["start"]]):
            a["given"]["wait"] = (b["start"] - a["end"] + 1) // 2

    def pin(self) -> None:
        for row in self._some(self.rows[::10]):
            row["given"]["pin"] = {"machine": row["machine"], "start": row["start"]}

    def changeover(self) -> None:
        """Between two families, wherever the machine stands idle for long enough."""
        time = sum(row["end"] - row["start"] for row in self.rows) // len(self.rows) // 4 + 1
        machines = self._some(list(self.on))
        for machine in machines:
            family = 0
            for a, b in pairwise(self.on[machine]):
                a["given"]["family"] = "ab"[family]
                family ^= b["start"] - a["end"] >= time
                b["given"]["family"] = "ab"[family]
        self.shop["changeovers"] = [{"machines": machines, "times": {"*": {"*": time}}}]

    def nights(self) -> None:
        """For all machines. It moves the schedule, so it must come first."""
        day = int(self.makespan / (8.4 if self.heavy else 2.4))
        night = day // 2
        for row in self.rows:
            row["start"] += row["start"] // day * night
            row["end"] += (row["end"] - 1) // day * night
        for machine in self.shop["machines"]:
            begins = (n * (day + night) + day for n in range(20))
            machine["closed"] += [[begin, begin + night] for begin in begins]

    def shipment(self) -> None:
        """Of all jobs, due at once. So its tardiness is the makespan."""
        end, names = self.makespan, [job["name"] for job in self.shop["jobs"]]
        self.shop["machines"].append({"name": "dock"})
        operations = [{"times": {"dock": 0}}]
        self.shop["jobs"].append(
            {"name": "ship", "after": names, "due": 0, "operations": operations}
        )
        self.shop["objective"] = "tardiness"
        self.rows.append(
            {"job": "ship", "operation": 1, "machine": "dock", "start": end, "end": end}
        )


def with_kept_rules(name: str, plain: Instance) -> Instance:
    base, *rules = name.split("+")
    return with_rules(plain, _known(base, plain), name, rules)


def with_rules(
    plain: Instance, rows: list[dict[str, Any]], name: str, rules: Iterable[str]
) -> Instance:
    shop: dict[str, Any] = plain.to_dict() | {"format": 3, "name": name}
    adding = _Adding(shop, rows, name)
    for rule in rules:
        adding.heavy = rule.isupper()
        getattr(adding, rule.lower())()
    instance = Instance.from_dict(shop)
    if violations := Inspection(instance, adding.rows).violations:
        raise RuntimeError(f"the schedule does not keep its own rules: {violations[0]}")
    objective = shop.get("objective", "makespan")
    instance.published = instance.published._replace(
        best_known=adding.makespan, objective=objective
    )
    return instance
