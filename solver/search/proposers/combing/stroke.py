"""One stroke: a window passes through the list of tasks, and an annealing reorders what is in it.

What lies behind the window is timed from the start, and what lies ahead from the end, as the last
stroke left it. So a move is judged by timing the window alone, and fitting the two sides together.
The next stroke runs the other way through time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import Floats, Index, Indices, Ticks
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.proposers.combing.tasks import Tasks, book, occupy

OWN_POOL = 0.85  # the share of moves that pass a task of the same machines, and not any three
STEPS_PER_BLUR, MOST_BLURS = 32, 20  # of the table of weights, to either side of the makespan


class Stroke(NamedTuple):
    order: Indices
    tried: Indices
    place: Indices  # (tasks + 1,) in the order, when the stroke began
    edge: Indices  # the window's tasks that nothing of their job follows in it
    end: Ticks  # (2, tasks + 1) forwards and backwards
    free: Ticks  # (2, units) behind the window, and at its end
    ahead: Ticks  # (windows, units) when they are free backwards, at each window's end
    weight: Floats  # of a path, by its length
    steps_per_tick: float  # in that table
    stride: int  # half a window
    random: rng.State


def new_stroke(tasks: Tasks, stride: int, blur: float, random: rng.State) -> Stroke:
    """A path that is shorter by `blur` counts e times less."""
    n, units = len(tasks.time), len(tasks.idle)
    steps = STEPS_PER_BLUR * MOST_BLURS
    return Stroke(
        order=np.zeros(n, Index),
        tried=np.zeros(n, Index),
        place=np.full(n + 1, n, Index),
        edge=np.zeros(2 * stride, Index),
        end=np.zeros((2, n + 1), np.int64),
        free=np.zeros((2, units), np.int64),
        ahead=np.zeros((n // stride + 4, units), np.int64),
        weight=np.append(np.exp(np.arange(-steps, steps) / STEPS_PER_BLUR), 0),
        steps_per_tick=STEPS_PER_BLUR / blur,
        stride=stride,
        random=random,
    )


@inline
def _copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def _turn(tasks: Tasks, s: Stroke, tail: Ticks, offset: int) -> None:
    """List the tasks from the last stroke's end, and note what lies ahead of each window."""
    order, free, n = s.order, s.free[0], len(s.order)
    _copy(order, s.tried)
    for count in range(n):
        v, at = s.tried[n - 1 - count], count
        while at and tail[order[Index(at - 1)]] < tail[v]:
            order[Index(at)] = order[Index(at - 1)]
            at -= 1
        order[Index(at)] = v
    _copy(tasks.idle, free)
    for window in range(len(s.ahead) - 1, -1, -1):
        cut = (window + 2) * s.stride - offset
        for at in range(min(n, cut + s.stride) - 1, cut - 1, -1):
            v = order[at]
            occupy(tasks, free, v, tail[v] - tasks.time[v], tail[v])
        _copy(free, s.ahead[window])
    for at in range(n):
        s.place[order[at]] = at


@inline
def _shift(tasks: Tasks, s: Stroke, tried: Indices, backwards: int) -> bool:
    """A task passes another, with any of its job in the way. Returns whether it could."""
    gap = rng.below(s.random, len(tried))
    step = 1 if rng.below(s.random, 2) else -1
    link = tasks.before[backwards ^ (step > 0)]
    v = last = tried[gap]
    pool = tasks.pool[tasks.first_hold[v]]
    is_any = rng.uniform(s.random) > OWN_POOL
    left = 3 if is_any else 1
    at = gap + step
    while left and 0 <= at < len(tried):
        x = tried[at]
        if x == link[last]:
            last = x
        else:
            tried[gap] = x
            gap += step
            left -= is_any or tasks.pool[tasks.first_hold[x]] == pool
        at += step
    for place in range(gap, at, step):
        tried[place] = v
        v = link[v]
    return not left


@inline
def _weight(s: Stroke, excess: int) -> float:
    middle = len(s.weight) // 2
    at = middle + signed(min(middle - 1.0, max(-1.0 * middle, excess * s.steps_per_tick)))
    return float(s.weight[Index(at)])


@inline
def _anneal(
    tasks: Tasks,
    s: Stroke,
    window: Indices,
    beyond: int,
    ahead: Ticks,
    backwards: int,
    makespan: int,
    heat: float,
) -> None:
    """By the weights of all paths that cross the window's end, which is at the place `beyond`."""
    before, after = tasks.before[backwards], tasks.before[1 - backwards]
    end, tail = s.end[backwards], s.end[1 - backwards]
    tried, free = s.tried[: len(window)], s.free[1]
    edges = 0
    for v in window:
        s.edge[edges] = v
        edges += s.place[after[v]] >= beyond
    present = np.inf
    for move in range(s.stride + 1):  # the first only weighs the window as it is
        _copy(window, tried)
        if move and not _shift(tasks, s, tried, backwards):
            continue
        _copy(s.free[0], free)
        for at in range(len(tried)):
            book(tasks, before, free, end, tried[at])
        total = 0.0
        for unit in range(len(free)):
            if not tasks.idle[unit]:
                total += _weight(s, free[unit] + ahead[tasks.opposite[unit]] - makespan)
        for at in range(edges):
            total += _weight(s, end[s.edge[at]] + tail[after[s.edge[at]]] - makespan)
        if total <= present or np.log(total / present) < -heat * np.log(1 - rng.uniform(s.random)):
            present = total
            _copy(tried, window)


@kernel
def stroke(tasks: Tasks, s: Stroke, backwards: int, makespan: int, heat: float) -> int:
    """`heat` is the temperature over the blur. Returns the makespan."""
    n = len(s.order)
    end = s.end[backwards]
    offset = rng.below(s.random, s.stride)
    _turn(tasks, s, s.end[1 - backwards], offset)
    _copy(tasks.idle, s.free[0])
    first = window = longest = 0
    while first < n:
        beyond = min(n, (window + 2) * s.stride - offset)
        own = s.order[first:beyond]
        _anneal(tasks, s, own, beyond, s.ahead[window], backwards, makespan, heat)
        behind = n if beyond == n else beyond - s.stride
        for v in s.order[first:behind]:
            book(tasks, tasks.before[backwards], s.free[0], end, v)
            longest = max(longest, end[v])
        first = behind
        window += 1
    return longest
