"""Names, sizes and published bounds.

bounds.csv has FJSPLib's bounds (github.com/ScheduleOpt/benchmarks at 79f0edc, 2026-08-19), matched
to the files by content. Those of kacem8x8 and of the built-in instances come from CP-SAT.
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


@functools.cache
def entries() -> dict[str, Entry]:
    with open(Path(__file__).with_name("bounds.csv"), newline="", encoding="ascii") as file:
        _, *rows = csv.reader(file)
    found = [Entry._make([*row[:2], *map(int, row[2:7]), *row[7:]]) for row in rows]
    for name, bound, best in _BUILT_IN:
        shop = built_in(name)
        size = len(shop.jobs), len(shop.machines), shop.num_operations
        found.append(Entry(name, "builtin", *size, bound, best, "", "", shop.fingerprint()))
    return {entry.name.lower(): entry for entry in found}


@functools.cache
def suites() -> dict[str, list[Entry]]:
    found = {"paper": [entries()[name] for name in PAPER]}
    for entry in entries().values():
        found.setdefault(entry.family, []).append(entry)
    return found


def with_fingerprint(fingerprint: str) -> Entry | None:
    return next((entry for entry in entries().values() if entry.fingerprint == fingerprint), None)
