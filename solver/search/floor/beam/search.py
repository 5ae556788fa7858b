"""Passes of beam search, forwards and backwards by turns, each as wide as the budget allows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Ticks
from solver.search import rng
from solver.search.floor.beam.levels import LEVEL, Beam, advance, new_beam, retrace
from solver.search.floor.beam.partial import Weights, empty_row, routes_of
from solver.search.local import Genes
from solver.search.plain.closing import order_in_time

# Each pass draws its weights from these ranges, so that passes and islands differ.
LIGHTEST, HEAVIEST = Weights(1.35, 1.05, 0.3), Weights(1.65, 1.35, 0.55)
GROWTH = 3  # of the width, from pass to pass
MARGIN = 0.85  # the share of the effort left that the last pass plans with
WIDEST, MOST_ROWS = 30_000, 12_000_000  # on one level, and on all
MOST_OPERATIONS = 10_000  # or machines. With WIDEST, it keeps the trail within 16 bits
MOST_CELLS = 100_000  # operations times machines


class Pass(NamedTuple):
    width: int
    backwards: bool
    weights: Weights


@dataclass
class Passes:
    """The beam itself is too large to travel in reports, and follows from its pass and level."""

    current: Pass | None = None
    level: int = 0
    children: int = 0  # scored in all passes
    earlier_children: int = 0  # before this one
    record: int = 2**62
    start: Ticks | None = None  # of the best schedule


class BeamSearch:
    """A specialist."""

    def __init__(self, flat: FlatInstance, repeats: bool) -> None:
        """If it `repeats`, a restored island takes the time to build its lost beam again."""
        self.flat = flat
        self.repeats = repeats
        self.routes = routes_of(flat, False), routes_of(flat, True)
        self.beam: Beam | None = None

    def begin(self, makespan: int) -> Passes | None:
        """The first pass is one piece of work, so the shop must be small enough for that."""
        n, machines = len(self.flat.job), self.flat.num_machines
        is_small = max(n, machines) <= MOST_OPERATIONS and n * machines <= MOST_CELLS
        return Passes() if is_small and self.flat.time.sum() < 2**31 else None

    def work(self, state: Passes, effort: int, spent: float, random: rng.State) -> Genes:
        n = len(self.flat.job)
        if state.current is None:
            state.current = self._next_pass(state, spent, random)
        routes, weights = self.routes[state.current.backwards], state.current.weights
        if self.beam is None:
            self.beam = new_beam(routes, state.current.width)
            advance(routes, self.beam, weights, state.level * self.repeats, 2**62)
        children = 1 + effort // (60 + 15 * self.flat.num_machines)
        state.children += advance(
            routes, self.beam, weights, n, 2**62 if state.start is None else children
        )
        state.level = int(self.beam.counts[LEVEL])
        if state.level == n:
            makespan = retrace(routes, self.beam, empty_row(routes))
            if makespan <= state.record:
                state.record = makespan
                state.start = self._starts(state.current.backwards, makespan)
            state.current = self._next_pass(state, spent, random)
            state.level = 0
            state.earlier_children = state.children
            self.beam = None
        assert state.start is not None
        return order_in_time(state.start, state.start + self.flat.time), np.arange(n, dtype=Index)

    def _starts(self, backwards: bool, makespan: int) -> Ticks:
        routes = self.routes[backwards]
        start = routes.start[:-1]
        if not backwards:
            return start.copy()
        # Seen forwards, a job comes to a machine when it leaves it backwards.
        following = routes.following[:-1]
        ends_job = following == len(start)
        return makespan - np.where(ends_job, start + self.flat.time, routes.start[following])

    def _next_pass(self, state: Passes, spent: float, random: rng.State) -> Pass:
        draw = np.random.default_rng(random)
        random[:] = rng.new_state(draw)
        weights = Weights(*draw.uniform(LIGHTEST, HEAVIEST).tolist())
        if state.current is None:
            return Pass(1, bool(draw.integers(2)), weights)
        width = state.current.width
        left = MARGIN * state.children * (1 - spent) / max(spent, 1e-9)
        fitting = width * left / (state.children - state.earlier_children)
        # Early on, its share of the budget so far says little about the share that it will get.
        is_last = spent > 0.1 and fitting < (GROWTH + GROWTH**2) * width
        widest = min(WIDEST, MOST_ROWS // len(self.flat.job))
        width = max(1, int(min(widest, fitting if is_last else GROWTH * width)))
        return Pass(width, not state.current.backwards, weights)
