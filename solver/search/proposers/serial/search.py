"""Serial booking as a population's local search. Each operation keeps its machine and resources.

It knows releases, waits, and any amounts of any resources.
"""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatShop, Index, Ticks
from solver.search.kernels import rng
from solver.search.local import Allowance, Genes
from solver.search.pacing import depth
from solver.search.proposers.breeding import Breeding
from solver.search.proposers.founders import Founders
from solver.search.proposers.open_time import in_open_time
from solver.search.proposers.serial.booking import Profile, anneal, justify
from solver.search.settings import Settings

MOST_CELLS = 2000  # operations times words. Booking them takes about their square
TRIES = 12  # for each operation, in one annealing
HEAT = 0.03  # in mean operation times
EFFORT_PER_SECOND, CALLS = 1e9, 8


def _layout(shop: FlatShop) -> tuple[Ticks, Ticks, Ticks]:
    """For each machine and then each resource: its count, its word, and its lowest bit there."""
    floor = shop.floor
    counts = np.append(1 - floor.unlimited.astype(np.int64), floor.units)
    word, bit = np.zeros((2, len(counts) + 1), np.int64)
    for at, count in enumerate(counts.tolist()):
        width = count.bit_length() + 1
        if bit[at] + width > 62:
            word[at], bit[at] = word[at] + 1, 0
        word[at + 1], bit[at + 1] = word[at], bit[at] + width
    return counts, word[:-1], bit[:-1]


def can_book(shop: FlatShop) -> bool:
    return bool(len(shop.job) * (_layout(shop)[1][-1] + 1) <= MOST_CELLS)


class SerialSearch(Breeding):
    def __init__(self, founders: Founders, settings: Settings) -> None:
        super().__init__(founders)
        self.view = in_open_time(self.schedules.flat, founders.horizon).plant
        self.counts, self.word, self.bit = counts, word, bit = _layout(self.schedules.flat)
        n, words = len(self.plant.job), int(word[-1]) + 1
        guard, full = np.zeros((2, words), np.int64)
        np.add.at(
            guard,
            word,
            [1 << int(c).bit_length() << b for c, b in zip(counts, bit.tolist(), strict=True)],
        )
        np.add.at(full, word, counts << bit)
        points = 2 * n + 2
        self.profile = Profile._sized(
            words=words,
            guard=guard,
            full=full + guard,
            need=n * words,
            free=points * words,
            random=1,
            **dict.fromkeys(("moment", "next", "ending"), points),
            **dict.fromkeys(("time", "release", "also", "point", "tried", "kept", "best"), n),
        )
        self.tries = round(TRIES * n * depth(settings.time_limit))
        self.effort = n * words * (60 + n // 4)  # of a try

    def _take_over(self) -> None:
        p, g, plant, floor = self.profile, self.graph, self.view, self.floor
        n = len(p.time)
        held = np.flatnonzero(g.need[: len(g.owner)] >= 0)
        held = held[floor.for_setup[g.need[held]] == 0]
        owner = np.append(np.arange(n), g.owner[held])
        used = np.append(g.machine[:n], plant.num_machines + g.resource[held])
        amount = np.append(self.counts[g.machine[:n]], floor.amount[g.need[held]])
        p.need[:] = 0
        np.add.at(p.need, owner * p.words + self.word[used], amount << self.bit[used])
        p.time[:], p.release[:] = g.time[:n], plant.earliest_start[g.option[:n]]
        p.tried[:] = g.order[:n]

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        p, plant, random = self.profile, self.view, allowance.random
        before = self.schedules.load(*genes)
        self._take_over()
        p.random[:] = rng.new_state(random)
        # Only a list that is booked forwards minds the releases, so that must come last.
        backwards = int(p.release.any() or random.integers(2))
        if backwards:
            justify(p, plant, 0)
        p.kept[:] = p.best[:] = p.tried
        values = np.array([NEVER, NEVER])
        tries = min(
            self.tries, allowance.moves, allowance.seconds * EFFORT_PER_SECOND / self.effort
        )
        heat, moves = HEAT * self.schedules.unit * weight**0.5, 0
        for call in range(CALLS):
            if allowance.has_time():
                anneal(p, plant, backwards, values, heat * (1 - call / CALLS), int(tries / CALLS))
                moves += int(tries / CALLS)
        p.tried[:] = p.best
        if backwards:
            justify(p, plant, 1)
        order = p.tried.copy()
        justify(p, plant, 0)
        end = p.moment[p.point][order]
        order = order[np.lexsort((end, end - p.time[order]))]
        found = self.untangled((order.astype(Index), genes[1]))
        if self.schedules.load(*found) <= before:
            genes[0][:], genes[1][:] = found
        return moves, True
