"""A specialist for flow shops as a peer, on one core: NEH, and then iterated greedy.

After Nawaz, Enscore and Ham (1983), and Ruiz and Stützle (2007), with their settings. On a flow
line all places of a job are tried at once, as Taillard (1990) showed. Elsewhere, jobs are served
at each stage as they come, on the machine where they end first.
"""

import functools
import math
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks, shortest_times
from solver.model.instance import Instance
from solver.search.proposers.whole_jobs.job_order import JobOrders, Way

REMOVED = 4
TEMPERATURE = 0.04  # in mean operation times
BestPlace = Callable[[Indices, int], tuple[int, int]]  # the makespan, and the place that gives it


@numba.njit
def _best_place_on_a_line(times: Ticks, order: Indices, job: int) -> tuple[int, int]:
    count, stages = len(order), times.shape[1]
    head = np.zeros((count + 1, stages + 1), np.int64)
    tail = np.zeros((count + 1, stages + 1), np.int64)
    for i in range(count):
        for k in range(stages):
            head[i + 1, k + 1] = max(head[i, k + 1], head[i + 1, k]) + times[order[i], k]
            j, m = count - 1 - i, stages - 1 - k
            tail[j, m] = max(tail[j + 1, m], tail[j, m + 1]) + times[order[j], m]
    best = (2**62, 0)
    for place in range(count + 1):
        end = makespan = 0
        for k in range(stages):
            end = max(end, head[place, k + 1]) + times[job, k]
            makespan = max(makespan, end + tail[place, k])
        if makespan < best[0]:
            best = makespan, place
    return best


def best_place(flat: FlatInstance) -> BestPlace:
    jobs = len(flat.first_operation) - 1
    line = np.tile(np.arange(flat.num_machines), jobs)
    if len(flat.job) == len(line) and np.array_equal(flat.machine, line):
        return functools.partial(_best_place_on_a_line, flat.time.reshape(jobs, -1))
    orders = JobOrders(flat)

    def by_trial(order: Indices, job: int) -> tuple[int, int]:
        tried = np.insert(order, 0, job)
        best = orders.makespan(Way(False, True), tried), 0
        for place in range(1, len(tried)):
            tried[place - 1], tried[place] = tried[place], job
            best = min(best, (orders.makespan(Way(False, True), tried), place))
        return best

    return by_trial


def solve(instance: Instance, seconds: float, seed: int) -> dict[str, Any]:
    flat = instance.flat
    find = best_place(flat)
    find(np.zeros(0, Index), 0)  # compiling is off the clock
    random = np.random.default_rng(seed)
    began = time.monotonic()

    def has_time() -> bool:
        return time.monotonic() < began + seconds

    def with_jobs(order: Indices, jobs: Any) -> tuple[int, Indices]:
        for job in map(int, jobs):
            makespan, place = find(order, job)
            order = np.insert(order, place, job)
        return makespan, order

    def descended(makespan: int, order: Indices) -> tuple[int, Indices]:
        before = math.inf
        while makespan < before:
            before = makespan
            for job in random.permutation(order):
                if has_time():
                    makespan, order = with_jobs(order[order != job], [job])
        return makespan, order

    work = np.bincount(flat.job, shortest_times(flat))
    makespan, order = descended(*with_jobs(np.zeros(0, Index), np.argsort(-work, kind="stable")))
    curve = [(time.monotonic() - began, makespan)]
    while has_time():
        out = random.permutation(order)[:REMOVED]
        tried, other = descended(*with_jobs(order[~np.isin(order, out)], out))
        if tried - makespan <= TEMPERATURE * flat.time.mean() * random.exponential():
            makespan, order = tried, other
        if tried < curve[-1][1]:
            curve.append((time.monotonic() - began, tried))
    return {"value": curve[-1][1], "curve": curve, "search_seconds": time.monotonic() - began}
