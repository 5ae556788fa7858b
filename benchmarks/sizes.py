"""Speed and memory by instance size, and the command's start-up: python -m benchmarks.sizes"""

import argparse
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.parts import LARGE, instance_of
from experiments import tabulating
from solver import solve
from solver.formats.writing import write

HDEA = str(Path(sys.executable).with_name("hdea"))
SIZES = ("10x5x5", "20x12x15", "50x10x20", *LARGE)
SHAPES = ("2000x10x2", "20000x1x1", "1x20000x5", "5000x20x3", "2000x50x200")


def measured(*command: str) -> tuple[subprocess.CompletedProcess[bytes], float]:
    """How the command ended, and its peak memory in MB."""
    # A child's peak starts at its parent's size, so a small process stands between them.
    between = (
        "import resource, subprocess, sys; code = subprocess.call(sys.argv[1:]); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(code)"
    )
    done = subprocess.run([sys.executable, "-c", between, *command], capture_output=True)
    done.stdout, _, peak = done.stdout.rstrip().rpartition(b"\n")
    return done, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def _solve(path: Path, seconds: float, seed: int) -> tuple[dict[str, Any], float]:
    """The result, and the peak memory of a process that reads, searches and reports."""
    flags = f"--islands 1 --no-stop-at-bound --json --time-limit {seconds} --seed {seed}"
    done, peak = measured(HDEA, "solve", str(path), *flags.split())
    if done.returncode:
        sys.exit(done.stderr.decode())
    return json.loads(done.stdout), peak


def by_size(seconds: float, seeds: int) -> str:
    rows = [["shop", "operations", "moves/s", "first schedule", "longest search", "peak memory"]]
    with tempfile.TemporaryDirectory() as scratch:
        for size in SIZES:
            instance, path = instance_of(size), Path(scratch, "shop.fjs")
            write(instance, path)
            results, peaks = zip(
                *(_solve(path, seconds, seed + 1) for seed in range(seeds)), strict=True
            )
            speed = statistics.fmean(
                r["islands"][0]["moves"] / r["search_seconds"] for r in results
            )
            first = max(r["islands"][0]["convergence"][0][0] for r in results)
            longest = max(r["search_seconds"] for r in results)
            figures = f"{speed:,.0f}", f"{first:.3f} s", f"{longest:.3f} s", f"{max(peaks):.0f} MB"
            rows.append([size, f"{instance.num_operations:,}", *figures])
    return tabulating.text(rows)


def time_limits() -> str:
    """How long the search takes on shops of extreme shapes."""
    limits = (0.1, 0.5, 1.5)
    rows = [["shop", "algorithm", *(f"limit {limit} s" for limit in limits)]]
    for size, algorithm in itertools.product(SHAPES, ("memetic", "paper")):
        instance = instance_of(size)
        results = (
            solve(instance, algorithm=algorithm, time_limit=limit, stop_at_bound=False)
            for limit in limits
        )
        rows.append([size, algorithm, *(f"{result.search_seconds:.3f} s" for result in results)])
    return tabulating.text(rows, left=2)


def start_up(repeats: int = 9) -> str:
    def seconds(*command: str) -> float:
        began = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - began

    pairs = [
        (
            seconds(HDEA, "solve", "mk01", "--islands", "1"),
            seconds(sys.executable, "-c", "import numba"),
        )
        for _ in range(repeats)
    ]
    ours, numba = map(statistics.median, zip(*pairs, strict=True))
    return (
        f"hdea solve mk01 --islands 1: {ours:.3f} s; import numba: "
        f"{numba:.3f} s; ratio {ours / numba:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    print(start_up())
    print(by_size(arguments.seconds, arguments.seeds))
    print(time_limits())


if __name__ == "__main__":
    main()
