"""The rows of a chart by machine: machines, and below them the resources.

Where a row holds several things at once, as a load or a pool does, they lie above each other.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from solver.model.schedule.result import Result
from solver.model.shop.times import Time


class Lane(NamedTuple):
    """Where a bar lies in its row, as shares of the row's height."""

    top: float
    bottom: float


WHOLE = Lane(0.0, 1.0)


class Hold(NamedTuple):
    entry: int  # the operation's place in the result
    row: int
    start: Time
    end: Time
    lane: Lane


def row_names(result: Result) -> list[str]:
    resources = (
        each["resource"] + f" ×{each['count']}" * (each["count"] > 1)
        for each in result.resources or ()
    )
    return [*result.machines, *resources]


def _stacked(periods: Sequence[tuple[Time, Time]], least: int = 1) -> list[Lane]:
    """Each takes the lowest lane that is free. So the stack's height is the load."""
    free: list[int] = []
    taken: list[tuple[Time, int]] = []
    places = [0] * len(periods)
    for at in sorted(range(len(periods)), key=periods.__getitem__):
        while taken and taken[0][0] <= periods[at][0]:
            heapq.heappush(free, heapq.heappop(taken)[1])
        places[at] = heapq.heappop(free) if free else len(taken)
        heapq.heappush(taken, (periods[at][1], places[at]))
    count = max(least, max(places, default=0) + 1)
    return [Lane(1 - (place + 1) / count, 1 - place / count) for place in places]


def lanes(result: Result) -> dict[int, Lane]:
    """By place in the result, for the operations of batch machines and unlimited ones."""
    shared = {m["machine"] for m in result.loads or () if m.get("batch") or m.get("unlimited")}
    entries = defaultdict[str, list[int]](list)
    for entry, operation in enumerate(result.operations):
        if operation.machine in shared:
            entries[operation.machine].append(entry)
    return {
        entry: lane
        for own in entries.values()
        for entry, lane in zip(own, _stacked([result.operations[e][3:5] for e in own]), strict=True)
    }


def holds(result: Result) -> list[Hold]:
    """One for each unit that an operation holds."""
    held = defaultdict[str, list[tuple[int, Time, Time]]](list)
    for entry, operation in enumerate(result.operations):
        for use in (use for use in operation.uses or () if use["end"] > use["start"]):
            held[use["resource"]] += [(entry, use["start"], use["end"])] * use["amount"]
    found = []
    for row, resource in enumerate(result.resources or (), len(result.machines)):
        own = held[resource["resource"]]
        stack = _stacked([each[1:] for each in own], resource["count"])
        found += [Hold(e, row, a, b, lane) for (e, a, b), lane in zip(own, stack, strict=True)]
    return found


def closed_rows(
    result: Result, calendars: list[dict[str, Any]] | None
) -> list[tuple[list[int], list[list[Time]]]]:
    """Each calendar's rows, and its closed periods."""
    machines = {name: row for row, name in enumerate(result.machines)}
    resources = {r["resource"]: row for row, r in enumerate(result.resources or (), len(machines))}
    return [
        (
            [
                *map(machines.__getitem__, c.get("machines", ())),
                *map(resources.__getitem__, c.get("resources", ())),
            ],
            c["closed"],
        )
        for c in calendars or ()
    ]
