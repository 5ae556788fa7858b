"""A generated plant, given people, tools, ovens and hard limits."""

import math
from collections import defaultdict
from typing import Any

from solver.model.generators.plant import Draws
from solver.model.instance import Instance

RULES = ("setters", "operators", "tools", "batches", "waits", "blocking")
MACHINES_PER_SETTER, MACHINES_PER_OPERATOR = 3, 1.25
SHARE = 0.2  # of the operations, that have a tool, a longest wait, or blocking


def with_floor(plant: Instance, rules: list[str], seed: int) -> Instance:
    """For a shop of `generate_plant`. Whatever the rules, it has a schedule."""
    shop: dict[str, Any] = plant.to_dict() | {"format": 3}
    draw = Draws(seed)
    trips = [time for row in shop.get("transport", {}).values() for time in row.values()]
    longest_trip = max(trips, default=0)
    centres = defaultdict[str, list[dict[str, Any]]](list)
    for machine in shop["machines"]:
        centres[_centre(machine["name"])].append(machine)
    ovens, *manned = centres
    resources: dict[str, dict[str, Any]] = {}

    def crew(role: str, centre: str, per_person: float) -> list[str]:
        """Two work centres in a row share one, which keeps their hours."""
        first = manned.index(centre) // 2 * 2
        machines = [machine for name in manned[first : first + 2] for machine in centres[name]]
        size = math.ceil(len(machines) / per_person)
        names = [f"{role} {first // 2 + 1}-{number + 1}" for number in range(size)]
        resources.update({name: {"name": name, "shifts": machines[0]["shifts"]} for name in names})
        return names

    for job in shop["jobs"]:
        for operation in job["operations"]:
            centre = _centre(next(iter(operation["times"])))
            needs = operation["needs"] = []
            chances = [draw.random() < SHARE for _ in range(3)]
            is_set = "setters" in rules and ("operators" not in rules or centre in manned[::2])
            if centre != ovens and is_set:
                needs.append({"any": crew("setter", centre, MACHINES_PER_SETTER), "for": "setup"})
                operation["setup"] = min(operation["times"].values()) // 5
            elif centre != ovens and "operators" in rules:
                needs.append({"any": crew("operator", centre, MACHINES_PER_OPERATOR)})
            if centre != ovens and "tools" in rules and chances[0]:
                tool = f"tool {centre} {operation['family']}"
                resources.setdefault(tool, {"name": tool, "count": draw.whole(1, 2)})
                needs.append({"any": [tool]})
            if centre != ovens and "waits" in rules and chances[1]:
                operation["max_wait"] = 3 * max(operation["times"].values()) + longest_trip
            operation["blocking"] = centre != ovens and "blocking" in rules and chances[2]
    for oven in centres[ovens] if "batches" in rules else ():
        oven |= {"batch": True, "capacity": draw.whole(2, 4)}
    return Instance.from_dict(shop | {"resources": list(resources.values())})


def _centre(machine: str) -> str:
    return machine.partition("-")[0]
