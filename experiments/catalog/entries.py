"""Names, sizes and published bounds.

bounds.csv has FJSPLib's bounds (github.com/ScheduleOpt/benchmarks at 79f0edc, 2026-08-19), matched
to the files by content. Those of kacem8x8 and of the built-in instances come from CP-SAT.
newer_bounds.csv has better ones that are published elsewhere, each with its source.
variants.csv has all other families, each row with its source.
"""

import csv
import functools
from pathlib import Path
from typing import NamedTuple

from experiments.catalog.builtin import built_in

PAPER = (
    *("kacem4x6", "kacem8x8", "kacem10x10", "kacem15x10"),
    *(f"mk{number:02}" for number in range(1, 11)),
    *("case1", "case2"),
)
FJSPLIB = "FJSPLib, August 2026"
_BUILT_IN = (("kacem4x6", 17, 17), ("case1", 23, 23), ("case2", 285, 297))


class Entry(NamedTuple):
    name: str
    family: str
    jobs: int
    machines: int
    operations: int
    lower_bound: int
    best_known: int
    path: str  # empty for one that is built in
    sha256: str
    fingerprint: str
    source: str = FJSPLIB  # of its bounds
    objective: str = "makespan"
    origin: str = ""  # repository/commit/path on GitHub, where that is not the main collection


def _rows(name: str) -> list[list[str]]:
    with open(Path(__file__).with_name(name), newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


@functools.cache
def entries() -> dict[str, Entry]:
    newer = {row[0]: row[1:] for row in _rows("newer_bounds.csv")}
    found = []
    for name, family, jobs, machines, operations, *bounds, path, sha256, fingerprint in _rows(
        "bounds.csv"
    ):
        source = "CP-SAT" if name == "kacem8x8" else FJSPLIB
        *bounds, source = newer.get(name, [*bounds, source])
        numbers = map(int, (jobs, machines, operations, *bounds))
        found.append(
            Entry._make([name, family, *numbers, path, sha256, fingerprint, source, "makespan", ""])
        )
    found += [Entry._make([*r[:2], *map(int, r[2:7]), *r[7:]]) for r in _rows("variants.csv")]
    for name, bound, best in _BUILT_IN:
        shop = built_in(name)
        size = len(shop.jobs), len(shop.machines), shop.num_operations
        found.append(
            Entry(name, "builtin", *size, bound, best, "", "", shop.fingerprint(), "CP-SAT")
        )
    return {entry.name.lower(): entry for entry in found}


@functools.cache
def suites() -> dict[str, list[Entry]]:
    found = {"paper": [entries()[name] for name in PAPER]}
    for entry in entries().values():
        for suite in dict.fromkeys((entry.family.partition("-")[0], entry.family)):
            found.setdefault(suite, []).append(entry)
    return found


def with_fingerprint(fingerprint: str) -> Entry | None:
    return next((entry for entry in entries().values() if entry.fingerprint == fingerprint), None)
