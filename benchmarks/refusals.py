"""What refusing a file past a limit costs, beside reading one: python -m benchmarks.refusals"""

import itertools
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.sizes import HDEA, measured
from experiments import tabulating
from solver.formats.tables.sources import delimited
from solver.formats.tables.writing import sheets

STEPS = 50
# A title, whether it is refused, and its operations, machines, and machines per operation.
SHOPS = (
    ("100,000 operations, converted", False, 100_000, 200, 3),
    ("600,000 operations, refused", True, 600_000, 200, 1),
    ("400,000 machines, refused", True, 400_000, 400_000, 1),
    ("6,000,000 pairs, refused", True, 60_000, 100, 100),
)


def _content(suffix: str, operations: int, machines: int, choices: int) -> bytes:
    """Written directly, as an Instance of this size would be refused."""
    turns = itertools.cycle(range(1, machines + 1))
    jobs = [
        [list(itertools.islice(turns, choices)) for _ in range(STEPS)]
        for _ in range(operations // STEPS)
    ]
    if suffix == "json":
        chains = [[dict.fromkeys(options, 7) for options in job] for job in jobs]
        return json.dumps(chains, separators=(",", ":")).encode()
    if suffix == "fjs":
        steps = ([f"{choices} {' 7 '.join(map(str, ms))} 7" for ms in job] for job in jobs)
        lines = (f"{STEPS} {' '.join(job)}" for job in steps)
        return "\n".join([f"{len(jobs)} {machines}", *lines]).encode()
    places = [(j, o, ms) for j, job in enumerate(jobs, 1) for o, ms in enumerate(job, 1)]
    if choices == machines:
        header = [f"M{m + 1}" for m in range(machines)]
        rows = [[j, o, *[7] * machines] for j, o, _ in places]
    else:
        header, rows = ["machine", "time"], [[j, o, m, 7] for j, o, ms in places for m in ms]
    table: list[list[int] | list[str]] = [["job", "operation", *header], *rows]
    return delimited.render(table) if suffix == "csv" else sheets.render({"shop": table})


def _convert(path: Path, refused: bool) -> tuple[float, float]:
    began = time.perf_counter()
    done, peak = measured(HDEA, "convert", str(path), str(path.with_name("out.fjs")))
    if done.returncode != 2 * refused or (refused and b"limit" not in done.stderr):
        sys.exit(f"{path.name}: exit code {done.returncode}\n{done.stderr.decode()}")
    return time.perf_counter() - began, peak


def main(repeats: int = 3) -> None:
    suffixes = sys.argv[1:] or ["fjs", "json", "csv", "xlsx"]
    rows = [["", *suffixes]]
    with tempfile.TemporaryDirectory() as scratch:
        for title, refused, *size in SHOPS:
            rows.append([title])
            for suffix in suffixes:
                path = Path(scratch, f"shop.{suffix}")
                path.write_bytes(_content(suffix, *size))
                runs = [_convert(path, refused) for _ in range(repeats)]
                seconds, peaks = zip(*runs, strict=True)
                rows[-1].append(f"{statistics.median(seconds):.1f} s, {max(peaks):.0f} MB")
    print(tabulating.text(rows))


if __name__ == "__main__":
    main()
