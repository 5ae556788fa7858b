"""How long a first plan takes: python -m benchmarks.first_plan SHOP [CHECKOUT]

CHECKOUT is a copy of another release to time beside this one, with this one's libraries.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments import tabulating

ROOT = Path(__file__).parents[1]
MAIN = "from experiments.cli.main import main; main()"
COMMAND = "solve {1} --time-limit 1 --gantt {0}/plan.html --out {0}/plan.xlsx"
CASES = {"nothing compiled": 3, "on Ray": 5, "--islands 1": 5}  # and how often each is run


def seconds(checkout: Path, cache: Path, flags: list[str]) -> float:
    cache.mkdir(exist_ok=True)
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", MAIN, *COMMAND.format(cache, sys.argv[1]).split(), *flags],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout), "HDEA_CACHE": str(cache)},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began


def main() -> None:
    checkouts = [ROOT, *(Path(word).resolve() for word in sys.argv[2:])]
    rows = [["median", *(checkout.name for checkout in checkouts)]]
    with tempfile.TemporaryDirectory() as scratch:
        for case, repeats in CASES.items():
            flags = case.split() if case.startswith("--") else []
            caches = range(repeats) if case == "nothing compiled" else [0] * repeats
            rounds = [
                [seconds(c, Path(scratch, f"{k}-{cache}"), flags) for k, c in enumerate(checkouts)]
                for cache in caches
            ]
            rows.append(
                [case, *(f"{statistics.median(own):.1f} s" for own in zip(*rounds, strict=True))]
            )
    print(tabulating.text(rows))


if __name__ == "__main__":
    main()
