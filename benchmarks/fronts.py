"""Fronts against exact ones, and beside peers: python -m benchmarks.fronts PART...

exact_fronts.csv has fronts of which CP-SAT has proven each step.
"""

import argparse
import csv
import itertools
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.parts import CORES, OTHER_PLANTS, instance_of
from experiments.comparison.indicators import measure
from islands.cluster import connect
from islands.messages import Request
from islands.settings import Connection, IslandSettings
from solver import Instance, Result, solve
from solver.model.schedule.front import extent, front_of
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from tests import plants

CLASSIC, OF_PLANTS = "makespan,workload,max_load", "tardiness,changeover"
BESIDE_PEERS = {"mk06": CLASSIC, "mk10": CLASSIC, "plant120x6x12": OF_PLANTS} | {
    name: OF_PLANTS for name in OTHER_PLANTS if name == "plant200"
}
SECONDS = 10.0
PEER_SECONDS = 60.0
SEEDS = (1, 2, 3)
TINY_SHOPS = range(1000, 1100)
Solve = Callable[..., Result]


def exact_fronts() -> dict[str, set[tuple[int, ...]]]:
    fronts = defaultdict(set)
    with open(Path(__file__).with_name("exact_fronts.csv")) as file:
        for name, *point in list(csv.reader(file))[1:]:
            fronts[name].add(tuple(map(int, point)))
    return fronts


def exact(on_islands: Solve) -> None:
    for name, points in exact_fronts().items():
        found = (on_islands(name, s, front=CLASSIC, time_limit=SECONDS).points for s in SEEDS)
        print(name, [len(points & set(own)) for own in found], "of", len(points), flush=True)


def tiny(_: Solve) -> None:
    """Every pair and every triple of objectives takes its turn."""
    choices = [names for n in (2, 3) for names in itertools.combinations(plants.OBJECTIVES, n)]
    right = 0
    for seed in TINY_SHOPS:
        names, shop = choices[seed % len(choices)], Instance.from_dict(plants.tiny_plant(seed))
        found = solve(shop, front=",".join(names), time_limit=1, seed=seed).points
        right += found == plants.exhaustive_front(seed, names)
    print(f"{right} of {len(TINY_SHOPS)} tiny shops have their exhaustive front")


def _weighted_sums(on_islands: Solve, name: str, seed: int, own: Result) -> list[Any]:
    """Ten even weightings. They are scaled by the front's extent, which a user would not know."""
    names, spans = own.objective.split(","), extent(np.array(own.points, float))
    steps, found = 9 if len(names) == 2 else 3, []
    for shares in itertools.product(range(steps + 1), repeat=len(names)):
        if sum(shares) == steps:
            weights = np.array(shares) / spans
            parts = zip(names, np.round(weights / weights.max(), 4), strict=True)
            objective = ",".join(f"{n}={weight:g}" for n, weight in parts if weight)
            values = on_islands(name, seed, objective=objective, time_limit=SECONDS / 10).values
            found.append([values[n] for n in names])
    return front_of(found, tuple, len(found))


def _nsga2(name: str, seed: int) -> tuple[list[list[float]], int]:
    from benchmarks import nsga2  # only this needs pymoo

    settings = Settings(front=BESIDE_PEERS[name], time_limit=PEER_SECONDS)
    spec = RunSpec(instance_of(name), settings, seed)
    assert spec.cost_of([1, 1, 1][: len(spec.bounds)])[:2] == (1, 1), "kernels count otherwise"
    return nsga2.solve(spec)


def peers(on_islands: Solve) -> None:
    with ProcessPoolExecutor(CORES, get_context("forkserver")) as pool:  # one on each core
        runs = list(itertools.product(BESIDE_PEERS, SEEDS))
        theirs = dict(zip(runs, pool.map(_nsga2, *zip(*runs, strict=True)), strict=True))
    for name, front in BESIDE_PEERS.items():
        own = [on_islands(name, seed, front=front, time_limit=SECONDS) for seed in SEEDS]
        fronts: dict[str, list[Any]] = {
            "hdea": [result.points for result in own],
            "NSGA-II": [theirs[name, seed][0] for seed in SEEDS],
            "sums": [_weighted_sums(on_islands, name, r.seed, r) for r in own],
        }
        qualities = iter(measure(list(itertools.chain(*fronts.values())))[0])
        print(name, front, f"(NSGA-II decodes {fmean(theirs[name, s][1] for s in SEEDS):,.0f})")
        for solver, each in fronts.items():
            volumes, distances = zip(*itertools.islice(qualities, len(each)), strict=True)
            print(
                f"  {solver}: hypervolume {fmean(volumes):.3f} ({min(volumes):.3f} to "
                f"{max(volumes):.3f}), IGD+ {fmean(distances):.4f}, "
                f"size {fmean(map(len, each)):.0f}, "
                f"ends {[np.min(points, axis=0).tolist() for points in each]}",
                flush=True,
            )


def main() -> None:
    parts = {part.__name__: part for part in (exact, tiny, peers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    asked = parser.parse_args().parts
    with connect(Connection("local"), CORES) as cluster:

        def on_islands(name: str, seed: int, **settings: Any) -> Result:
            spec, ended = RunSpec(instance_of(name), Settings(**settings), seed), dict[int, Any]()
            request = Request(spec, IslandSettings(CORES))
            cluster.run([request], ended.__setitem__, threading.Event(), time.monotonic())
            if not isinstance(result := ended[0], Result):
                raise result
            return result

        for part in asked:
            parts[part](on_islands)


if __name__ == "__main__":
    main()
