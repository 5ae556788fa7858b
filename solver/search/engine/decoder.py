"""From keys to a schedule of any shop: the operations are booked in the order of their keys."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import (
    INFEASIBLE,
    NEVER,
    Cost,
    FlatPlant,
    FlatSchedule,
    Floats,
    Index,
    Indices,
    Ticks,
)
from solver.search.engine import booking, costs
from solver.search.engine.ready import pop, push
from solver.search.engine.schedules import Schedules
from solver.search.engine.slots import option_on
from solver.search.kernels.jit import kernel, signed
from solver.search.local import Genes


class Draft(NamedTuple):
    """A schedule that keeps a plant's rules. It knows nothing of resources, loads and limits."""

    cost: Cost
    listed: Indices  # the order in which it was made
    option: Indices
    start: Ticks
    end: Ticks

    @property
    def genes(self) -> Genes:
        in_time = np.lexsort((self.end[self.listed], self.start[self.listed]))
        return self.listed[in_time], self.option


def drafted(
    plant: FlatPlant, listed: Indices, option: Indices, start: Ticks, end: Ticks, changing: int
) -> Draft:
    terms = costs.new_terms()
    costs.appraise(plant, option, end, changing, np.zeros(plant.num_machines, np.int64), terms)
    cost = plant.factors @ terms[: costs.BROKEN] + INFEASIBLE * terms[costs.BROKEN]
    return Draft(tuple(cost.tolist()), listed.copy(), option.copy(), start.copy(), end.copy())


@kernel
def _list(
    plant: FlatPlant, keys: Floats, machines: Ticks, heap: Indices, missing: Ticks, order: Indices
) -> int:
    """Returns -1, or an operation whose key or machine is at fault."""
    count = 0
    for v in range(len(order)):
        if keys[v] != keys[v] or (machines[v] >= 0 and option_on(plant, v, machines[v]) < 0):
            return v
        missing[v] = plant.first_before[v + 1] - plant.first_before[v]
        count = count if missing[v] else push(heap, count, keys, v)
    for rank in range(len(order)):
        order[rank] = v = pop(heap, count, keys)
        count -= 1
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            u = plant.after[arc]
            missing[u] -= 1
            count = count if missing[u] else push(heap, count, keys, signed(u))
    return -1


class Manner(NamedTuple):
    fill_gaps: bool = True
    thrifty: bool = False  # whether a gap may add no more changeover than the machine's end would
    thrift: float = 0.0  # what a tick of a machine's time costs, beside a tick of delay


@kernel
def _book(
    plant: FlatPlant, board: booking.Board, order: Indices, machines: Ticks, manner: Manner
) -> int:
    """Returns the changeover time."""
    booking.clear(board, plant)
    changing = 0
    for v in order:
        first, end = signed(plant.first_option[v]), signed(plant.first_option[v + 1])
        if machines[v] >= 0:
            first = option_on(plant, signed(v), machines[v])
            end = first + 1
        changing += booking.place(
            board, plant, v, first, end, manner.fill_gaps, manner.thrifty, manner.thrift
        )
    return changing


def booked(
    plant: FlatPlant, board: booking.Board, order: Indices, machines: Ticks | None, manner: Manner
) -> Draft:
    """Each operation in turn takes the earliest gap, on its machine or where that is -1 on any."""
    machines = np.full(len(order), -1) if machines is None else machines
    changing = _book(plant, board, order, machines, manner)
    return drafted(plant, order, board.option, board.start, board.end, changing)


class Decoder:
    """Booking fills idle gaps. Resources and ties allow none: there each goes to the end."""

    def __init__(self, schedules: Schedules, manner: Manner = Manner()) -> None:  # noqa: B008
        self.schedules = schedules
        self.manner = manner
        self.plant, floor = schedules.flat
        g, n = schedules.graph, len(self.plant.job)
        self.board = booking.new_board(self.plant)
        self.order = np.zeros(n, Index)
        self.room = np.zeros(n, Index), np.zeros(n, np.int64)
        has_limits = floor.latest_end.min() < NEVER or floor.promised >= 0
        self.is_exact = schedules.books and not (has_limits or g.may_wait)
        self.draft: Draft | None = None

    def decode(self, keys: Floats, machines: Ticks) -> Cost:
        """Fills in the machines that are -1. A fault gives -1 less its operation as the cost."""
        plant, schedules = self.plant, self.schedules
        if (fault := _list(plant, keys, machines, *self.room, self.order)) >= 0:
            return (-1 - fault,)
        if schedules.books:
            self.draft = booked(plant, self.board, self.order, machines, self.manner)
            machines[:] = self.board.machine
            return self.draft.cost if self.is_exact else self.schedule().cost
        usual = schedules.plant
        given = machines.repeat(np.diff(plant.first_option))
        if (is_barred := (given >= 0) & (given != plant.machine)).any():
            starts = np.where(is_barred, plant.too_late, plant.earliest_start)
            schedules.plant = usual._replace(earliest_start=starts)
        cost = schedules.arrange(self.order.argsort().astype(float))
        schedules.plant = usual
        machines[:] = schedules.graph.machine[: len(machines)]
        return self.schedule().cost if schedules.graph.may_wait else cost

    def schedule(self) -> FlatSchedule:
        """The last one decoded."""
        self.schedules.load(*(self.draft.genes if self.draft else self.schedules.genes()))
        return self.schedules.schedule()
