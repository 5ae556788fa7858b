"""From a table's job and operation labels to the order of each job's operations."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from typing import Any

from solver.model.shop import times
from solver.model.shop.names import natural

_JOB_FIRST = re.compile(r"(\D*\d+)\D+(\d+)\D?")
_JOB_LAST = re.compile(r"o\D*(\d+)\W*(j\D*\d+)", re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"(\D+)(\d{2,12})")


def operation_key(labels: Collection[str]) -> Callable[[str], Any] | None:
    """How one job's labels sort; None if they are words, which tell no order."""
    if all(map(times.is_number, labels)):
        return Decimal
    patterns = {re.sub(r"\d+", "#", label.casefold().replace(" ", "")) for label in labels}
    if len(patterns) == 1 or all(pattern.startswith("#") for pattern in patterns):
        return lambda label: natural(label.replace(" ", ""))
    return None


def split_labels(labels: Sequence[str]) -> dict[str, tuple[str, str]] | None:
    """Job and operation from labels that hold both: J1-O2, O1,2, O2J1, j0102, O12.

    None unless each job's operations then count up without a gap, in one way only.
    """
    if not (distinct := list(dict.fromkeys(labels))):
        return None
    if all(last := [_JOB_LAST.fullmatch(label) for label in distinct]):
        readings = [[(m[2], m[1]) for m in last if m]]
    elif all(first := [_JOB_FIRST.fullmatch(label) for label in distinct]):
        readings = [[(m[1], m[2]) for m in first if m]]
    elif all(together := [_RUN_TOGETHER.fullmatch(label) for label in distinct]):
        digits = min(len(m[2]) for m in together if m)
        widths = sorted(range(1, digits), key=lambda width: abs(2 * width - digits))
        readings = [[(label[:-w], label[-w:]) for label in distinct] for w in widths]
    else:
        return None
    valid = [reading for reading in readings if _counts_up(reading)]
    if len({len({job for job, _ in reading}) for reading in valid}) != 1:
        return None
    # In O12, the letter belongs to the operation and not to job 1.
    return {
        label: (re.sub(r"^op?[\W_]*(?=\d)", "", job, flags=re.IGNORECASE), operation)
        for label, (job, operation) in zip(distinct, valid[0], strict=True)
    }


def _counts_up(reading: list[tuple[str, str]]) -> bool:
    by_job = defaultdict(list)
    for job, operation in reading:
        by_job[job].append(int(operation[:18]))
    lowest = min(map(min, by_job.values()))
    step = 10 if lowest == 10 else 1
    return lowest in (0, 1, 10) and all(
        sorted(places) == list(range(lowest, lowest + step * len(places), step))
        for places in by_job.values()
    )
