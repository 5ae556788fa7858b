"""A flow line in which no job may wait, as a travelling salesman's tour of the jobs.

Each job starts a fixed delay after the one before it, so the makespan is a sum of such delays. An
annealing exchanges two neighbouring stretches of the tour, which changes only three of them.
"""

from dataclasses import dataclass

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.model.flat.kinds import line_within
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.local import Genes
from solver.search.proposers.proposer import Turn

MOST_JOBS = 2000  # for a table of each job's delay after each other
FOLLOWERS = 8  # the likely ones of each job, to which moves lead
HOT, COLD = 0.2, 0.02  # temperatures, in mean operation times
FIRST_COOLING, GROWTH = 1000, 3  # tries for each job; and how much longer each further one is
EFFORT = 20  # of one try


@inline
def _reverse(tour: Indices, place: Indices, first: int, last: int) -> None:
    """These places count on round the tour."""
    for step in range((last - first + 1) // 2):
        a, b = (first + step) % len(tour), (last - step) % len(tour)
        tour[a], tour[b] = tour[b], tour[a]
        place[tour[a]], place[tour[b]] = a, b


@kernel
def _anneal(
    delay: Ticks,
    followers: Indices,
    tours: Indices,
    record: int,
    temperature: float,
    tries: int,
    random: rng.State,
) -> int:
    """`tours` has the present one, each job's place in that, and the best. Returns the record."""
    tour, place, best = tours[0], tours[1], tours[2]
    size = len(tour)
    length = 0
    for at in range(size):
        length += delay[tour[at - 1], tour[at]]
    for _ in range(tries):
        if length < record:
            record = length
            for at in range(size):
                best[at] = tour[at]
        # The stretches from a's follower up to b, and from there up to c, change places.
        at = rng.below(random, size)
        a, after_a = tour[at], tour[at + 1 - size]
        after_b = followers[a, rng.below(random, followers.shape[1])]
        b = tour[signed(place[after_b]) - 1]
        after_c = followers[b, rng.below(random, followers.shape[1])]
        c = tour[signed(place[after_c]) - 1]
        to_b, to_c = signed(place[b]) - at, signed(place[c]) - at
        to_b += size * (to_b < 0)
        to_c += size * (to_c < 0)
        if not 0 < to_b < to_c:
            continue
        change = delay[a, after_b] + delay[b, after_c] + delay[c, after_a]
        change -= delay[a, after_a] + delay[b, after_b] + delay[c, after_c]
        if change > 10 * temperature or change > -temperature * np.log(1 - rng.uniform(random)):
            continue
        length += change
        _reverse(tour, place, at + 1, at + to_b)
        _reverse(tour, place, at + to_b + 1, at + to_c)
        _reverse(tour, place, at + 1, at + to_c)
    return record


def _likely_followers(delay: Ticks, blur: float) -> Indices:
    """A job that follows many others closely can follow only one, so that is scaled out."""
    extra = np.where(np.eye(len(delay), dtype=bool), np.inf, delay)
    extra -= extra.min(axis=1, keepdims=True)
    odds = np.exp((extra.min(axis=0) - extra) / blur)
    scale = np.ones(len(delay))
    for _ in range(30):
        scale = 1 / np.einsum("i,ij->j", 1 / np.einsum("ij,j->i", odds, scale), odds)
    np.fill_diagonal(odds, -1)
    count = min(FOLLOWERS, len(delay) - 1)
    return np.sort(np.argpartition(-odds * scale, count - 1)[:, :count]).astype(Index)


@dataclass
class Tours:
    tours: Indices
    cooling: int  # its length, in tries
    tries: int = 0
    record: int = 2**62


class TourAnnealing:
    """A specialist. One more job, of no length, stands for both ends of the order."""

    def __init__(self, flat: FlatInstance) -> None:
        self.flat = flat
        self.unit = float(flat.time.mean())
        self.operations = line_within(flat)
        self.delay: Ticks | None = None
        if self.operations is None or len(self.operations) > MOST_JOBS:
            return
        times = np.pad(flat.time[self.operations.T], ((0, 0), (0, 1)))
        self.delay = np.zeros((times.shape[1],) * 2, np.int64)
        for end, own in zip(times.cumsum(axis=0), times, strict=True):
            np.maximum(self.delay, end[:, None] - (end - own), out=self.delay)
        self.followers = _likely_followers(self.delay, self.unit / 2)

    def begin(self, makespan: int) -> Tours | None:
        if self.delay is None:
            return None
        size = len(self.delay)
        return Tours(np.tile(np.arange(size, dtype=Index), (3, 1)), FIRST_COOLING * size)

    def work(self, state: Tours, turn: Turn) -> Genes:
        effort, spent, random, _ = turn
        assert self.delay is not None and self.operations is not None
        # Each piece of work has several temperatures, since an early cooling is short.
        for _ in range(10):
            heat = self.unit * HOT * (COLD / HOT) ** max(spent, state.tries / state.cooling)
            tries = 1 + effort // (10 * EFFORT)
            state.record = _anneal(
                self.delay, self.followers, state.tours, state.record, heat, tries, random
            )
            state.tries += tries
            if state.tries >= state.cooling:
                state.tries = 0
                state.cooling *= GROWTH
        order = np.roll(state.tours[2], -int(state.tours[2].argmax()))[1:]
        others = np.setdiff1d(np.arange(len(self.flat.job)), self.operations)
        listed = np.append(self.operations[order], others).astype(Index)
        return listed, self.flat.first_option[:-1].copy()
