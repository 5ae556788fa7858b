"""Shop floors at the extremes of size: python -m benchmarks.floors"""

import json
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from benchmarks.sizes import HDEA, measured
from solver import Infeasible, Instance, solve
from solver.formats.writing import write
from solver.model.generators.floor import with_floor
from solver.model.generators.plant import generate_plant


def tiny(shops: int = 60) -> str:
    """Against the tests' exhaustive search, on seeds that the tests do not use."""
    floors = import_module("tests.floors")
    runs = 0
    optimal = 0
    for seed in range(1000, 1000 + shops):
        outcomes = floors.floor_outcomes(seed)
        for name in outcomes[0] if outcomes else ():
            best = min(values[name] for values in outcomes)
            shop = Instance.from_dict(floors.tiny_floor(seed))
            runs += 1
            with suppress(Infeasible):
                optimal += solve(shop, objective=name, time_limit=0.5, target=best).value == best
    return f"Four operations, every rule, 0.5 s: the optimum in {optimal} of {runs} runs"


def huge() -> str:
    shop = with_floor(generate_plant(2000, 10, 200), ["setters", "operators"], 1)
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        write(shop, path := Path(folder, "floor.json"))
        for limit in ("3", "10"):
            done, peak = measured(
                HDEA, "solve", str(path), "--islands", "1", "--time-limit", limit, "--json"
            )
            result = json.loads(done.stdout)
            lines.append(
                f"20,000 operations and {len(shop.rules.count)} resources, limit {limit} s: first "
                f"schedule at {result['islands'][0]['convergence'][0][0]:.2f} s, ended at "
                f"{result['search_seconds']:.2f} s, start-up {result['startup_seconds']:.2f} s, "
                f"{peak:.0f} MB"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(tiny())
    print(huge())
