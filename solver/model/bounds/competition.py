"""A lower bound on a sum over jobs that knows that they compete for the machines.

By any moment, a machine can have done no more work than it has been open for. Lagrangian
relaxation turns that into a price for its time, which falls as time goes on. Each job then weighs,
alone, what ending late costs it against what early machine time does. The jobs' least costs, less
the price of all open time, are a bound, whatever the prices. Gradient ascent finds good ones.
"""

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.model.bounds.latest import latest_ends, waiting_jobs
from solver.model.flat.arrays import NEVER, FlatPlant, Floats, Ticks
from solver.model.shop.calendar import OpenTime

BUCKETS = 48  # of time, while prices are sought
FINER = 6  # so many times more for the bound itself
EFFORT = 30_000_000  # options times buckets, in all rounds
FEWEST_ROUNDS, MOST_ROUNDS = 15, 100
FIRST_BLUR, LAST_BLUR = 0.1, 0.005  # as shares of what a job can lose
STEP, MOMENTUM = 0.4, 0.8
MOST_CALENDARS, MOST_WEEKS = 30, 500  # that are followed backwards
# What a job of weight 1 adds to each objective, if it ends so long after its own date.
COSTS: dict[str, Callable[[Floats], Floats]] = {
    "tardiness": lambda after: np.maximum(0, after),
    "flow_time": lambda after: after,
    "late_jobs": lambda after: (after > 0).astype(float),
}


class Work(NamedTuple):
    """The operations that some job which counts has to wait for, job by job."""

    first_operation: Ticks  # (those jobs,)
    operation: Ticks
    job: Ticks  # (operations,) among those jobs
    pool: Ticks  # (most options, operations) one that has fewer repeats them
    time: Floats


def competition_bound(
    plant: FlatPlant,
    objective: str,
    releases: Ticks,
    job_ends: Ticks,
    open_time: Callable[[int], OpenTime],
) -> int:
    """In ticks times whole weights. `job_ends` are the earliest, and `releases` by option."""
    date = plant.job_release if objective == "flow_time" else plant.due
    counts = (date < NEVER) & (plant.weight > 0)
    if counts.sum() < 2 or len(plant.job) * BUCKETS * FEWEST_ROUNDS > EFFORT:
        return 0
    pool = _pools(plant)
    job = waiting_jobs(plant, counts)
    work = _work(plant, pool, job)
    rounds = min(MOST_ROUNDS, EFFORT // (BUCKETS * (work.time.size + BUCKETS * int(pool.max()))))
    if rounds < FEWEST_ROUNDS or not work.time.any():
        return 0
    begins = np.full(plant.num_machines, releases.max())
    np.minimum.at(begins, plant.machine, releases)
    origin = int(begins.min())
    sizes = np.bincount(pool)
    loads = np.bincount(work.pool.ravel(), work.time.ravel(), len(sizes)) / len(work.time) / sizes
    used = np.flatnonzero(np.isin(pool, work.pool)).tolist()
    before = {m: open_time(m).before(int(begins[m])) for m in used}
    horizon = max(int(open_time(m).moment(before[m] + math.ceil(loads[pool[m]]))) for m in used)
    width = math.ceil(1.1 * (horizon - origin) / (BUCKETS * FINER))
    moments = origin + width * np.arange(BUCKETS * FINER + 1)
    by_calendar = {int(plant.calendar[m]): m for m in used}
    opened = {c: [*map(open_time(m).before, moments.tolist())] for c, m in by_calendar.items()}
    capacity = np.zeros((len(sizes), len(moments)))  # up to each moment
    for m in used:
        own = np.array(opened[int(plant.calendar[m])], float) - float(before[m])
        capacity[pool[m]] += np.maximum(0, own)
    # Bucket k ends with moment k, and the last one never. Its jobs end after the moment before.
    soonest = np.maximum(np.append(origin, moments + 1), job_ends[counts, None])
    cost = plant.weight[counts, None] * COSTS[objective]((soonest - date[counts, None]) * 1.0)
    cost[:, :-1][soonest[:, :-1] > moments] = np.inf
    # The last bucket in which an operation can end, for each in which its job may.
    calendars = {
        c: open_time(m)
        for c, m in islice(by_calendar.items(), MOST_CALENDARS)
        if c >= 0 and horizon // plant.calendars.week[c] < MOST_WEEKS
    }
    latest = latest_ends(plant, job, moments, calendars)[work.operation]
    cells = np.full((len(latest), len(moments) + 1), len(moments))
    cells[:, :-1] = np.maximum(0, -((origin - latest) // width))
    price = _prices(work, cost, capacity, cells, rounds)
    paid = float((cost + _paid(work, price, cells)).min(axis=1).sum())
    worth = float((price[:, :-1] * np.diff(capacity, prepend=0)).sum())
    return max(0, math.ceil(paid - worth - 1e-9 * (abs(paid) + worth)))


def _pools(plant: FlatPlant) -> Ticks:
    """Machines that can run the same operations share a price, and count at the fastest's time."""
    owner = np.repeat(np.arange(len(plant.job)), np.diff(plant.first_option))
    edges = np.bincount(plant.machine, minlength=plant.num_machines).cumsum()[:-1]
    numbers: dict[bytes, int] = {}
    each = np.split(owner[plant.machine.argsort(kind="stable")], edges)
    return np.array([numbers.setdefault(own.tobytes(), len(numbers)) for own in each])


def _work(plant: FlatPlant, pool: Ticks, job: Ticks) -> Work:
    kept = np.argsort(job, kind="stable")[(job < 0).sum() :]
    owner = np.repeat(np.arange(len(job)), np.diff(plant.first_option))
    pairs = owner * len(pool) + pool[plant.machine]
    by_time = plant.time.argsort(kind="stable")
    fastest = by_time[np.unique(pairs[by_time], return_index=True)[1]]
    choices = np.bincount(owner[fastest])
    place = np.arange(choices[kept].max())[:, None] % choices[kept]
    option = fastest[(choices.cumsum() - choices)[kept] + place]
    return Work(
        np.searchsorted(job[kept], np.arange(job.max() + 1)),
        kept,
        job[kept],
        pool[plant.machine[option]],
        plant.time[option].astype(float),
    )


def _paid(work: Work, price: Floats, cells: Ticks) -> Floats:
    """What each job pays at least, if it ends in each bucket. `price` is 0 in the last."""
    least = np.full(cells.shape, np.inf)
    for pool, time in zip(work.pool, work.time, strict=True):
        np.minimum(least, price[pool[:, None], cells] * time[:, None], out=least)
    return np.add.reduceat(least, work.first_operation)


def _chances(cost: Floats, blur: float, axis: int) -> tuple[Floats, Floats]:
    """Choices by cost, blurred so that demand follows prices smoothly; and the blurred least."""
    least = cost.min(axis=axis, keepdims=True)
    odds = np.exp((least - cost) / blur)
    total = odds.sum(axis=axis, keepdims=True)
    return odds / total, (least - blur * np.log(total)).squeeze(axis)


def _prices(work: Work, cost: Floats, capacity: Floats, buckets: Ticks, rounds: int) -> Floats:
    """They are sought in coarse buckets, and returned for the fine ones."""
    coarse = np.append(np.arange(0, capacity.shape[1], FINER), -1)
    cost = cost[:, coarse]
    edges = np.minimum(coarse[:-1] + FINER // 2, capacity.shape[1] - 1)  # each is centred
    room = np.diff(capacity[:, edges], prepend=0)
    mean_room = np.maximum(1, room.mean(axis=1, keepdims=True))
    loss = float((cost[:, -1] - cost.min(axis=1)).mean()) or 1.0
    length = len(work.job) / len(cost)  # of a job, in operations
    nearest = (buckets[:, coarse] + FINER // 2) // FINER
    nearest[:, -1] = len(coarse) - 1
    cells = work.pool[:, :, None] * len(coarse) + nearest
    time = work.time[:, :, None]
    price, before = np.zeros((2, len(capacity), len(coarse)))
    for blur in loss * np.geomspace(FIRST_BLUR, LAST_BLUR, rounds):
        ahead = price + MOMENTUM * (price - before)
        paid = ahead.take(cells) * time
        shares, least = _chances(paid, blur / length, 0) if len(paid) > 1 else (1.0, paid[0])
        ends = _chances(cost + np.add.reduceat(least, work.first_operation), blur, 1)[0]
        asked = np.bincount(cells.ravel(), (ends[work.job] * shares * time).ravel(), price.size)
        excess = (asked.reshape(price.shape)[:, :-1] - room) / mean_room
        before = price.copy()
        price[:, :-1] = _falling(ahead[:, :-1] + STEP * blur / (length * time.mean()) * excess)
    fine = np.arange(capacity.shape[1])
    between = [np.append(np.interp(fine, coarse[:-1], own[:-1]), 0) for own in price]
    return np.minimum.accumulate(np.array(between), axis=1)


def _falling(price: Floats) -> Floats:
    """The nearest rows that never rise, nor fall below 0: the slopes of the sums' concave hull."""
    sums = np.hstack([np.zeros((len(price), 1)), price.cumsum(axis=1)])
    places = np.arange(price.shape[1])
    lengths = places[None, :] + 1 - places[:, None]
    means = (sums[:, None, 1:] - sums[:, :-1, None]) / np.maximum(1, lengths)  # by first and last
    highest = np.maximum.accumulate(np.where(lengths > 0, means, -np.inf)[:, :, ::-1], axis=2)
    falling: Floats = np.where(lengths > 0, highest[:, :, ::-1], np.inf).min(axis=1)
    return np.maximum(0, falling)
