"""What --prove proves, and how soon: python -m benchmarks.proofs"""

from importlib import import_module
from pathlib import Path
from statistics import median

from benchmarks.parts import instance_of
from solver import Instance, read, solve

SECONDS = 10
LARGER = ("10x5x5", "plant5x4x4", "plant8x5x4", "plant12x5x5")


def tiny(shops: int = 30) -> str:
    """Against the tests' exhaustive search, on seeds that the tests do not use."""
    plants = import_module("tests.plants")
    seconds = list[float]()
    runs = 0
    false = 0
    for seed in range(1000, 1000 + shops):
        instance = Instance.from_dict(plants.tiny_plant(seed))
        for objective in (*plants.OBJECTIVES, "tardiness,makespan", "tardiness=10,changeover=1"):
            best = min(plants.score(values, objective) for values in plants.outcomes(seed))
            result = solve(instance, objective=objective, prove=True, time_limit=1)
            wrong = result.optimal and plants.score(result.values, objective) != best
            runs, false = runs + 1, false + (wrong or result.lower_bound > best[0])
            seconds += [result.search_seconds] * result.optimal
    return (
        f"Six operations, every rule: {len(seconds)} of {runs} proven within 1 s, "
        f"in {median(seconds):.2f} s at the median; {false} false claims or bounds"
    )


def one(instance: Instance) -> str:
    own, result = solve(instance, generations=1), solve(instance, prove=True, time_limit=SECONDS)
    return (
        f"{instance.name}, {instance.num_operations} operations, {result.objective}: "
        f"{result.value}; bound {own.lower_bound} without, {result.lower_bound} with; "
        f"{'proven' if result.optimal else 'open'} at {result.search_seconds:.2f} s"
    )


if __name__ == "__main__":
    print(one(read(Path(__file__).parents[1] / "examples/workshop.xlsx")))
    for name in LARGER:
        print(one(instance_of(name)))
    print(tiny())
