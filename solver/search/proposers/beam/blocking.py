"""The beam for a job shop in which every operation blocks, forwards and backwards by turns."""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Floats, Index
from solver.search.local import Genes, order_in_time
from solver.search.proposers.beam.children import Beam, new_beam, steps_taken
from solver.search.proposers.beam.levels import advance, retrace
from solver.search.proposers.beam.partial import Weights, empty_row, routes_of
from solver.search.proposers.beam.passes import MOST_LEVELS, BeamSearch, Pass, Passes

# Each pass draws its weights from these ranges, so that passes and islands differ.
LIGHTEST, HEAVIEST = Weights(1.35, 1.05, 0.3), Weights(1.65, 1.35, 0.55)
MOST_CELLS = 100_000  # operations times machines


class BlockingBeam(BeamSearch):
    def __init__(self, flat: FlatInstance, repeats: bool) -> None:
        super().__init__(repeats)
        self.flat = flat
        self.levels, self.cells = len(flat.job), 0
        self.routes = routes_of(flat, False), routes_of(flat, True)

    def begin(self, makespan: int) -> Passes | None:
        """The first pass is one piece of work, so the shop must be small enough for that."""
        n, machines = self.levels, self.flat.num_machines
        is_small = max(n, machines) <= MOST_LEVELS and n * machines <= MOST_CELLS
        return Passes() if is_small and self.flat.time.sum() < 2**31 else None

    def weights(self, state: Passes, is_tuning: bool, draw: np.random.Generator) -> Floats:
        return draw.uniform(LIGHTEST, HEAVIEST)

    def new_beam(self, current: Pass) -> Beam:
        return new_beam(empty_row(self.routes[current.backwards]), self.levels, current.width)

    def advance(self, beam: Beam, current: Pass, until: int, effort: int) -> int:
        each, weights = 60 + 15 * self.flat.num_machines, Weights(*current.weights.tolist())
        return each * advance(
            self.routes[current.backwards], beam, weights, until, 1 + effort // each
        )

    def outcome(self, beam: Beam, current: Pass) -> tuple[float, Genes]:
        routes, time = self.routes[current.backwards], self.flat.time
        makespan = retrace(routes, steps_taken(beam), empty_row(routes))
        start = routes.start[:-1]
        if current.backwards:  # seen forwards, a job comes to a machine when it leaves it
            following = routes.following[:-1]
            start = makespan - np.where(
                following == len(start), start + time, routes.start[following]
            )
        return makespan, (order_in_time(start, start + time), np.arange(len(time), dtype=Index))
