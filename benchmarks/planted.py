"""Generated plants with rules that a known good plan just keeps, named as KIND-ORDERS-SEED.

The plan is hdea's own, for the plant without those rules. It takes some seconds, and repeats.

- `crews`: each two work centres share a pool of setters, and a fifth of the operations need a
  tool of their family. Each count is the most that the plan holds at once.
- `limits`: a fifth of the operations may wait no longer than they do in the plan, a tenth of the
  orders have their planned end as a deadline, and one operation in a hundred is pinned.
"""

import functools
import random
from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

from solver import Instance, Result, solve
from solver.model.check.inspection import Inspection
from solver.model.generators.plant import generate_plant

KINDS = ("crews", "limits")
GENERATIONS = 50  # about ten seconds on one core


def is_planted(name: str) -> bool:
    return name.partition("-")[0] in KINDS


@functools.cache
def _plant(orders: int, seed: int) -> tuple[Instance, Result]:
    plant = generate_plant(orders, 6, min(60, orders // 10), seed=seed)
    return plant, solve(plant, generations=GENERATIONS)


def planted(name: str) -> Instance:
    """Its best known value is the plan's."""
    kind, orders, seed = name.split("-")
    add = with_crews if kind == "crews" else with_limits
    return add(*_plant(int(orders), int(seed)), name)


def with_crews(plant: Instance, plan: Result, name: str) -> Instance:
    return _with(_add_crews, plant, plan, name)


def with_limits(plant: Instance, plan: Result, name: str) -> Instance:
    return _with(_add_limits, plant, plan, name)


def _with(add: Callable[..., None], plant: Instance, plan: Result, name: str) -> Instance:
    shop: dict[str, Any] = plant.to_dict() | {"format": 3, "name": name}
    rows = [operation.to_dict() for operation in plan.operations]
    given = [operation for job in shop["jobs"] for operation in job["operations"]]
    add(shop, list(zip(given, rows, strict=True)), random.Random(name))
    instance = Instance.from_dict(shop)
    if violations := Inspection(instance, rows).violations:
        raise RuntimeError(f"the plan does not keep its own rules: {violations[0]}")
    best = instance.published._replace(best_known=int(plan.value), objective=plan.objective)
    instance.published = best
    return instance


def _add_crews(shop: dict[str, Any], pairs: list[tuple[Any, Any]], draw: random.Random) -> None:
    for operation, row in pairs:
        centre = int(row["machine"][1:].partition("-")[0])
        needs = operation["needs"] = [{"any": [f"setters {centre // 2}"], "for": "setup"}]
        operation["setup"] = min(operation["times"].values()) // 5
        if draw.random() < 0.2:
            needs.append({"any": [f"tool {centre} {operation['family']}"]})
        row["uses"] = [{"resource": need["any"][0]} for need in needs]
    names = sorted({use["resource"] for _, row in pairs for use in row["uses"]})
    ample = Instance.from_dict(shop | {"resources": [{"name": n, "count": 99} for n in names]})
    changes = defaultdict[str, list[Any]](list)
    for held in Inspection(ample, [row for _, row in pairs]).holding.held.values():
        for use in held:
            changes[use.resource] += [(use.start, 1), (use.end, -1)]
    peaks = {name: max(accumulate(by for _, by in sorted(changes[name]))) for name in names}
    shop["resources"] = [{"name": name, "count": max(1, peak)} for name, peak in peaks.items()]


def _add_limits(shop: dict[str, Any], pairs: list[tuple[Any, Any]], draw: random.Random) -> None:
    for (operation, row), (_, following) in pairwise(pairs):
        if row["job"] == following["job"] and draw.random() < 0.2:
            operation["max_wait"] = following["start"] - row["end"]
        if draw.random() < 0.01:
            operation["pin"] = {"machine": row["machine"], "start": row["start"]}
    ends = {row["job"]: row["end"] for _, row in pairs}
    for job in shop["jobs"]:
        if draw.random() < 0.1:
            job["deadline"] = ends[job["name"]]
