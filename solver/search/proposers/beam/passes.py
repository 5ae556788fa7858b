"""Passes of a beam search, each wider than the last, as far as the budget allows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import Floats
from solver.search.kernels import rng
from solver.search.local import Genes
from solver.search.proposers.beam.children import LEVEL, Beam
from solver.search.proposers.proposer import Turn

GROWTH = 3  # of the width, from pass to pass
MARGIN = 0.85  # the share of the effort left that the last pass plans with
WIDEST, MOST_ROWS = 30_000, 12_000_000  # on one level, and on all
MOST_LEVELS = 10_000  # With WIDEST, it keeps the trail within 16 bits


class Pass(NamedTuple):
    width: int
    backwards: bool
    weights: Floats  # of its score


@dataclass
class Passes:
    """The beam itself is too large to travel in reports, and follows from its pass and level."""

    current: Pass | None = None
    level: int = 0
    effort: int = 0  # of all passes
    earlier_effort: int = 0  # before this one
    done: list[tuple[float, Pass]] = field(default_factory=list)  # with their costs
    genes: Genes | None = None  # of the best


class BeamSearch(ABC):
    """A specialist. If it `repeats`, a restored island takes the time to build its lost beam."""

    levels: int
    cells: int  # of a row, if that is longer than a trail
    tuning = 0.0  # the share of its time for narrow passes, which seek the weights

    def __init__(self, repeats: bool) -> None:
        self.repeats = repeats
        self.beam: Beam | None = None

    @abstractmethod
    def new_beam(self, current: Pass) -> Beam: ...

    @abstractmethod
    def advance(self, beam: Beam, current: Pass, until: int, effort: int) -> int:
        """Up to that level, or until the effort is spent. Returns the effort."""

    @abstractmethod
    def outcome(self, beam: Beam, current: Pass) -> tuple[float, Genes]: ...

    @abstractmethod
    def weights(self, state: Passes, is_tuning: bool, draw: np.random.Generator) -> Floats: ...

    def work(self, state: Passes, turn: Turn) -> Genes:
        until = state.effort + turn.effort
        while state.effort < until:
            current = state.current = state.current or self._next_pass(state, turn)
            if self.beam is None:
                self.beam = self.new_beam(current)
                self.advance(self.beam, current, state.level * self.repeats, 2**62)
            effort = until - state.effort if state.genes else 2**62
            state.effort += self.advance(self.beam, current, self.levels, effort)
            state.level = int(self.beam.counts[LEVEL])
            if state.level == self.levels:
                cost, genes = self.outcome(self.beam, current)
                if all(cost <= earlier for earlier, _ in state.done):
                    state.genes = genes
                state.done.append((cost, current))
                state.effort += 300_000
                state.current = self._next_pass(state, turn)
                state.level, state.earlier_effort, self.beam = 0, state.effort, None
        assert state.genes is not None
        return state.genes[0].copy(), state.genes[1].copy()

    def _next_pass(self, state: Passes, turn: Turn) -> Pass:
        draw = np.random.default_rng(turn.random)
        turn.random[:] = rng.new_state(draw)
        if state.current is None:
            return Pass(1, bool(draw.integers(2)), self.weights(state, False, draw))
        width, spent = state.current.width, turn.spent
        is_tuning = spent < self.tuning and len(state.done) % 12 > 0 and width > 1
        left = MARGIN * state.effort * (1 - spent) / max(spent, 1e-9)
        fitting = width * left / (state.effort - state.earlier_effort)
        is_tuning &= fitting > 60 * width
        # Early on, its share of the budget so far says little about the share that it will get.
        is_last = spent > 0.1 and fitting < (GROWTH + GROWTH**2) * width
        wanted = width if is_tuning else fitting if is_last else GROWTH * width
        widest = min(WIDEST, MOST_ROWS // max(self.levels, self.cells))
        weights = self.weights(state, is_tuning, draw)
        return Pass(max(1, int(min(widest, wanted))), not state.current.backwards, weights)
