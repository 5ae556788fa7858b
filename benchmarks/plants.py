"""Real shops at the extremes of size: python -m benchmarks.plants"""

import json
import tempfile
from pathlib import Path

from benchmarks.sizes import HDEA, measured
from solver import Instance, solve
from solver.formats.writing import write
from solver.model.generators.plant import generate_plant


def tiny(shops: int = 40) -> str:
    """Against the tests' exhaustive search, on seeds that the tests do not use."""
    from importlib import import_module

    plants = import_module("tests.plants")
    runs = 0
    optimal = 0
    for seed in range(1000, 1000 + shops):
        instance = Instance.from_dict(plants.tiny_plant(seed))
        for objective in (*plants.OBJECTIVES, "tardiness,makespan", "tardiness=10,changeover=1"):
            best = min(plants.score(values, objective) for values in plants.outcomes(seed))
            result = solve(
                instance,
                objective=objective,
                time_limit=0.3,
                target=None if len(best) > 1 else best[0],
            )
            runs, optimal = runs + 1, optimal + (plants.score(result.values, objective) == best)
    return f"Six operations, every rule, 0.3 s: the optimum in {optimal} of {runs} runs"


def huge() -> str:
    plant = generate_plant(2000, 10, 200, families=100, unit="second", longest=3600)
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        write(plant, path := Path(folder, "plant.json"))
        for limit in (1, 3, 10):
            done, peak = measured(
                HDEA, "solve", str(path), "--islands", "1", "--time-limit", str(limit), "--json"
            )
            result = json.loads(done.stdout)
            (at, first), days = result["islands"][0]["convergence"][0], result["makespan"] / 86400
            lines.append(
                f"20,000 operations over {days:.0f} days, limit {limit} s: "
                f"first schedule at {at:.2f} s, ended at {result['search_seconds']:.2f} s "
                f"and {result['value'] / first:.0%} of its value, "
                f"start-up {result['startup_seconds']:.2f} s, {peak:.0f} MB"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(tiny())
    print(huge())
