"""Points of two or three objectives: which no other beats, and how to keep an even few of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from solver.model.flat.arrays import Floats

Item = TypeVar("Item")
Point = Sequence[Any]


def covers(a: Point, b: Point) -> bool:
    """Whether a beats or equals b in every objective."""
    return all(x <= y for x, y in zip(a, b, strict=True))


def front_of(items: Iterable[Item], point: Callable[[Item], Point], size: int) -> list[Item]:
    """At most so many that no other covers, sorted. Of equal ones, the first stays."""
    ranked = sorted(items, key=lambda item: tuple(point(item)))
    if size == 1:
        return ranked[:1]
    points = np.array([point(item) for item in ranked], float)
    kept: list[int] = []
    for i in range(len(ranked)):
        if not (points[kept] <= points[i]).all(axis=1).any():
            kept.append(i)
    return [ranked[kept[i]] for i in thinned(points[kept], size)[0]]


def extent(points: Floats) -> Floats:
    """Of each objective; 1 where all agree."""
    spans: Floats = np.ptp(points, axis=0)
    return np.where(spans > 0, spans, 1.0)


def thinned(points: Floats, size: int) -> tuple[list[int], float]:
    """The best in each objective, and then always the one that is farthest from all that are kept.

    Returns their places in order, and the last such distance, as a share of the front's extent.
    """
    if len(points) <= size:
        return list(range(len(points))), 0.0
    ends = [int(np.lexsort((*points.T[::-1], values))[0]) for values in points.T]
    scaled = points / extent(points)
    room = np.full(len(points), np.inf)
    kept = set[int]()
    gap = 0.0
    while len(kept) < size:
        chosen = ends.pop() if ends else int(room.argmax())
        kept.add(chosen)
        gap = float(room[chosen])
        np.minimum(room, np.square(scaled - scaled[chosen]).sum(axis=1), out=room)
        room[chosen] = -1
    return sorted(kept), float(np.sqrt(np.clip(gap, 0, 1)))
