"""Moves per second, and the cost of a decoding: python -m benchmarks.pace [CHECKOUT]

CHECKOUT is a copy of another version to time beside this one, with this one's libraries.
"""

import os
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.parts import instance_of
from experiments import tabulating
from solver import solve
from solver.formats.writing import write
from solver.model.flat.arrays import Index
from solver.search.algorithms.paper.decoding import PlainDecoder

ROOT = Path(__file__).parents[1]
SHOPS = ("mk10", "ta41", "sdst-la11", "twt15-la31", "plant120x6x12")
ROUNDS = 5  # the best counts, since other work on the machine only ever slows one down
_SCRIPT = """
import sys, solver
for path in sys.argv[1:]:
    (island,) = solver.solve(solver.read(path), time_limit=1, stop_at_bound=False).islands
    print(island.moves / island.busy_seconds)
"""


def _moves_per_second(checkout: Path, files: list[str]) -> list[float]:
    own = os.environ | {"PYTHONPATH": str(checkout)}
    said = subprocess.check_output([sys.executable, "-c", _SCRIPT, *files], cwd=checkout, env=own)
    return list(map(float, said.split()))


def moves(checkouts: list[Path]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        files = [f"{folder}/{name}.json" for name in SHOPS]
        for name, file in zip(SHOPS, files, strict=True):
            write(instance_of(name), Path(file))
        rounds = [[_moves_per_second(each, files) for each in checkouts] for _ in range(ROUNDS)]
    rows = [["moves per second", *(checkout.name for checkout in checkouts)]]
    for name, paces in zip(SHOPS, np.max(rounds, axis=0).T, strict=True):
        rows.append([name, *(f"{pace:,.0f}" for pace in paces)])
    return tabulating.text(rows)


class _Stopwatch:
    """An algorithm that only times its island's decoder, beside the paper's."""

    def evolve(self, population: list[Any], island: Any) -> list[Any]:
        flat = island.shop.flat
        keys = island.random.random((1000, len(flat.job)))
        strings = flat.job[keys.argsort()].astype(Index, order="C")
        papers = PlainDecoder(flat, fill_gaps=True)
        ways = {
            "the paper's compiled loop": lambda: papers.costs(strings),
            "decode, one by one": lambda: [island.decode(row) for row in keys],
            "decode, all at once": lambda: island.decode(keys),
        }
        for name, way in ways.items():
            best = min(timeit.repeat(way, number=1, repeat=ROUNDS))
            print(f"mk10, {name}: {1e6 * best / len(keys):.1f} µs each")
        return population


if __name__ == "__main__":
    solve(instance_of("mk10"), algorithm=_Stopwatch(), generations=1)
    print(moves([ROOT, *(Path(word).resolve() for word in sys.argv[1:])]))
