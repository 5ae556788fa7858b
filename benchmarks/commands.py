"""Every command of a planner's day, through each format: python -m benchmarks.commands ORDERS...

The figures are CPU seconds apart from the search, and the peak memory. With HDEA_PEER naming
another checkout, each command is run there too, right after.
"""

import json
import os
import resource
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from benchmarks.sizes import measured
from experiments import tabulating
from solver.formats.writing import write
from solver.model.generators.plant import generate_plant
from solver.model.instance import Instance

SEARCH = "--islands 1 --time-limit 0.5 --json"
FORMATS = {"xlsx": "xlsx", "json": "json", "csv": "json"}  # the plan's, and its shop's
COMMANDS = {
    "solve": f"solve {{shop}} --out a.{{plan}} --gantt a.html {SEARCH}",
    "plan again": f"solve {{shop}} --from a.{{plan}} --now 2000 --out b.{{plan}} {SEARCH}",
    "verify": "verify {shop} a.{plan}",
    "explain": "explain {shop} a.{plan}",
    "compare": "compare a.{plan} b.{plan}",
    "promise": f"promise {{rush}} --from a.{{plan}} --job Rush {SEARCH}",
}


def _timed(checkout: str, words: str) -> str:
    launch = (
        "import sys; sys.path.insert(0, sys.argv.pop(1)); from "
        "experiments.cli.main import main; main()"
    )
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done, peak = measured(sys.executable, "-c", launch, checkout, *words.split())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        return f"failed: {done.stderr.decode().strip().splitlines()[-1][:60]}"
    search = json.loads(done.stdout)["search_seconds"] if "--json" in words else 0
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime - search
    return f"{seconds:.1f} s, {peak:.0f} MB" + f", searched {search:.2f} s" * bool(search)


def rows(orders: int, checkouts: list[str], formats: list[str]) -> Iterator[list[str]]:
    shop = generate_plant(orders, 6, min(100, max(6, orders // 10)), seed=7).to_dict()
    rush = shop | {
        "jobs": [*shop["jobs"], {"name": "Rush", "operations": shop["jobs"][0]["operations"]}]
    }
    with tempfile.TemporaryDirectory() as scratch:
        for plan in formats:
            paths = {name: Path(scratch, f"{name}.{FORMATS[plan]}") for name in ("shop", "rush")}
            for path, own in zip(paths.values(), (shop, rush), strict=True):
                write(Instance.from_dict(own), path)
            for name, words in COMMANDS.items():
                cells = []
                for number, checkout in enumerate(checkouts):
                    (folder := Path(scratch, f"{plan}{number}")).mkdir(exist_ok=True)
                    with chdir(folder):
                        cells.append(_timed(checkout, words.format(plan=plan, **paths)))
                yield [f"{orders:,}", plan, name, *cells]


if __name__ == "__main__":
    checkouts = [os.getcwd(), *filter(None, [os.environ.get("HDEA_PEER")])]
    formats = [word for word in sys.argv[1:] if word in FORMATS] or list(FORMATS)
    sizes = [int(word) for word in sys.argv[1:] if word.isdigit()] or [50, 500, 5000]
    table = [["orders", "format", "command", "hdea", *["peer"] * (len(checkouts) - 1)]]
    print(tabulating.text(table + [row for n in sizes for row in rows(n, checkouts, formats)]))
