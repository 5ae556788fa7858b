"""From a string of job numbers to a schedule: each operation goes where it ends earliest."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import (
    Cost,
    FlatInstance,
    FlatSchedule,
    FlatShop,
    Floats,
    Index,
    Indices,
    Ticks,
)
from solver.model.shop.objectives import CHANGEOVER
from solver.search.engine.decoder import Decoder, Manner
from solver.search.engine.schedules import Schedules
from solver.search.kernels.jit import inline, kernel
from solver.search.plain.gaps import Gaps, clear, fill, first_that_holds, last_gap, new_gaps


class Board(NamedTuple):
    """The schedule being built."""

    option: Indices  # (operations,)
    start: Ticks  # (operations,)
    next_operation: Indices  # (jobs,)
    job_free: Ticks  # (jobs,)
    gaps: Gaps


def new_board(flat: FlatInstance) -> Board:
    n = len(flat.job)
    jobs = len(flat.first_operation) - 1
    return Board(
        option=np.zeros(n, Index),
        start=np.zeros(n, np.int64),
        next_operation=np.zeros(jobs, Index),
        job_free=np.zeros(jobs, np.int64),
        gaps=new_gaps(flat, flat.machine),
    )


@inline
def _decode(flat: FlatInstance, board: Board, string: Indices, fill_gaps: bool) -> int:
    """Put the string's schedule on the board, and return its makespan."""
    for job in range(len(board.job_free)):
        board.next_operation[job], board.job_free[job] = flat.first_operation[job], 0
    clear(board.gaps)
    makespan = 0
    for job in string:
        v = board.next_operation[job]
        end = 2**62
        time = 0
        place = 0
        for option in range(flat.first_option[v], flat.first_option[v + 1]):
            machine, needs = flat.machine[option], flat.time[option]
            ready = board.job_free[job]
            at = last_gap(board.gaps, machine)
            if fill_gaps:
                at = first_that_holds(board.gaps, machine, ready, needs)
            start = max(ready, board.gaps.begin[at])
            if start + needs < end or (start + needs == end and needs < time):
                end = start + needs
                time = needs
                place = at
                board.option[v] = option
        fill(board.gaps, flat.machine[board.option[v]], place, end - time, end)
        board.start[v] = end - time
        board.job_free[job] = end
        board.next_operation[job] = v + 1
        makespan = max(makespan, end)
    return makespan


@kernel
def _decode_all(
    flat: FlatInstance, board: Board, strings: Indices, fill_gaps: bool, costs: Floats
) -> None:
    for i in range(len(strings)):
        costs[i, 0] = _decode(flat, board, strings[i], fill_gaps)


class PlainDecoder:
    def __init__(self, flat: FlatInstance, fill_gaps: bool) -> None:
        self.flat = flat
        self.board = new_board(flat)
        self.fill_gaps = fill_gaps

    def costs(self, strings: Indices) -> Floats:
        costs = np.zeros((len(strings), 1))
        _decode_all(self.flat, self.board, strings, self.fill_gaps, costs)
        return costs

    def last_schedule(self, cost: Cost) -> FlatSchedule:
        option = self.board.option
        start = self.board.start.copy()
        return FlatSchedule(cost, self.flat.machine[option], start, start + self.flat.time[option])


class ShopDecoder:
    """A gene whose operation waits for another job is placed as soon as that job is."""

    def __init__(self, shop: FlatShop, fill_gaps: bool) -> None:
        plant = shop.plant
        manner = Manner(fill_gaps, bool(plant.factors[:, CHANGEOVER].any()))
        self.decoder = Decoder(Schedules(shop), manner)
        self.by_job = plant.order[plant.job[plant.order].argsort(kind="stable")]

    def costs(self, strings: Indices) -> Floats:
        found = []
        keys = np.zeros(len(self.by_job))
        for string in strings:
            keys[self.by_job] = string.argsort(kind="stable")
            found.append(self.decoder.decode(keys, np.full(len(keys), -1)))
        return np.array(found)

    def last_schedule(self, cost: Cost) -> FlatSchedule:
        return self.decoder.schedule()
