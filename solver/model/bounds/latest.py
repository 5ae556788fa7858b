"""How late each operation can end, if the job that waits for it is to end by a given moment."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import FlatPlant, Ticks, shortest_times
from solver.model.shop.calendar import OpenTime


def waiting_jobs(plant: FlatPlant, counts: NDArray[np.bool_]) -> Ticks:
    """For each operation, one of the jobs that count: its own, or else one that follows, or -1."""
    first = plant.first_after.tolist()
    after = plant.after.tolist()
    job = np.where(counts, counts.cumsum() - 1, -1)[plant.job].tolist()
    for u in reversed(plant.order.tolist()):
        if job[u] < 0:
            job[u] = max((job[v] for v in after[first[u] : first[u + 1]]), default=-1)
    return np.array(job)


class _Backwards:
    """A calendar up to some moment."""

    def __init__(self, open_time: OpenTime, until: int) -> None:
        closed = np.array([(-1, -1), *open_time.closed_periods(0, until)], np.int64)
        self.opens = closed[:, 1]
        self.closes = np.append(closed[1:, 0], until)
        lengths = self.closes - self.opens
        self.worked = lengths.cumsum() - lengths

    def latest_start(self, end: Ticks, time: Ticks) -> Ticks:
        at = np.maximum(0, self.opens.searchsorted(end, "right") - 1)
        work = self.worked[at] + np.minimum(end, self.closes[at]) - self.opens[at] - time
        at = np.maximum(0, self.worked.searchsorted(work, "right") - 1)
        start: Ticks = np.minimum(end, self.opens[at] + work - self.worked[at])
        return start


def latest_ends(
    plant: FlatPlant, job: Ticks, moments: Ticks, calendars: Mapping[int, OpenTime]
) -> Ticks:
    """By operation and moment. A calendar that is not among these counts as always open."""
    source = np.repeat(np.arange(len(job)), np.diff(plant.first_after))
    inside = (job[source] == job[plant.after]) & (job[source] >= 0)
    follower = np.full(len(job), -1)  # any one will do, and most have no more
    follower[source[inside]] = plant.after[inside]
    depth = {-1: -1}
    layers = defaultdict[int, list[int]](list)
    for u in reversed(plant.order.tolist()):
        depth[u] = depth[int(follower[u])] + 1
        layers[depth[u]].append(u)
    backwards = {c: _Backwards(each, int(moments[-1])) for c, each in calendars.items()}
    on = np.where(np.isin(plant.calendar, list(calendars)), plant.calendar, -1)[plant.machine]
    has = {c: np.logical_or.reduceat(on == c, plant.first_option[:-1]) for c in np.unique(on)}
    time = shortest_times(plant)[:, None]
    end = np.tile(moments, (len(job), 1))
    for layer in map(np.array, [layers[number] for number in range(1, len(layers))]):
        start = np.full((len(layer), len(moments)), -(2**62))
        for c, able in has.items():
            rows = able[follower[layer]]
            v = follower[layer[rows]]
            own = end[v] - time[v] if c < 0 else backwards[c].latest_start(end[v], time[v])
            start[rows] = np.maximum(start[rows], own)
        end[layer] = start - plant.least_lag[layer, None]
    return end
