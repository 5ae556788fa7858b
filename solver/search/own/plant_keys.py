"""From keys to a schedule of a real shop."""

import numpy as np

from solver.model.flat.arrays import (
    Cost,
    FlatFloor,
    FlatPlant,
    FlatSchedule,
    Floats,
    Index,
    Indices,
    Ticks,
)
from solver.search.floor.schedules import Schedules
from solver.search.jit import kernel, signed
from solver.search.own.ready import pop, push
from solver.search.plant import booking, costs
from solver.search.plant.annealing.moves import option_on


@kernel
def _order(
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
            u = plant.after[Index(arc)]
            missing[u] -= 1
            count = count if missing[u] else push(heap, count, keys, signed(u))
    return -1


@kernel
def _book(
    plant: FlatPlant,
    board: booking.Board,
    order: Indices,
    machines: Ticks,
    load: Ticks,
    sums: Ticks,
    terms: Floats,
    cost: Floats,
) -> None:
    booking.clear(board, plant)
    for machine in range(plant.num_machines):
        load[machine] = plant.first_load[machine]
    sums[0] = sums[1] = 0
    for v in order:
        first, end = signed(plant.first_option[v]), signed(plant.first_option[v + 1])
        if machines[v] >= 0:
            first = option_on(plant, signed(v), machines[v])
            end = first + 1
        sums[0] += booking.place(board, plant, v, first, end, True, False, 0.0)
        sums[1] += plant.moved[board.option[v]]
        load[board.machine[v]] += plant.time[board.option[v]]
        machines[v] = board.machine[v]
    costs.measure_jobs(plant, board.end, terms)
    costs.measure_machines(plant, load, sums, terms)
    costs.write_cost(plant, terms, cost)


class _Ordered:
    def __init__(self, plant: FlatPlant) -> None:
        n = len(plant.job)
        self.plant = plant
        self.order = np.zeros(n, Index)
        self.room = np.zeros(n, Index), np.zeros(n, np.int64)

    def decode(self, keys: Floats, machines: Ticks) -> Cost:
        """Fills in `machines`. A fault gives -1 less its operation."""
        fault = _order(self.plant, keys, machines, *self.room, self.order)
        return (-1 - fault,) if fault >= 0 else self.book(machines)

    def book(self, machines: Ticks) -> Cost:
        raise NotImplementedError


class PlantKeys(_Ordered):
    def __init__(self, plant: FlatPlant) -> None:
        super().__init__(plant)
        self.board = booking.new_board(plant)
        self.cost = np.zeros(len(plant.factors))
        self.sums = np.zeros(plant.num_machines, np.int64), np.zeros(2, np.int64), costs.new_terms()

    def book(self, machines: Ticks) -> Cost:
        _book(self.plant, self.board, self.order, machines, *self.sums, self.cost)
        return tuple(self.cost.tolist())

    def schedule(self) -> FlatSchedule:
        board = self.board
        times = board.start.copy(), board.end.copy()
        rank = np.lexsort((self.order.argsort(), *times[::-1])).argsort().astype(Index)
        return FlatSchedule(tuple(self.cost.tolist()), board.machine.copy(), *times, rank)


class FloorKeys(_Ordered):
    """Each operation goes to the end of its sequences, and tied ones go together."""

    def __init__(self, flat: FlatFloor) -> None:
        super().__init__(flat.plant)
        self.schedules = Schedules(flat)
        self.usual = self.schedules.plant

    def book(self, machines: Ticks) -> Cost:
        plant = self.plant
        given = machines.repeat(np.diff(plant.first_option))
        is_barred = (given >= 0) & (given != plant.machine)
        starts = np.where(is_barred, plant.too_late, plant.earliest_start)
        self.schedules.plant = self.usual._replace(earliest_start=starts)
        cost = self.schedules.arrange(self.order.argsort().astype(float))
        machines[:] = self.schedules.graph.machine[: len(machines)]
        return self.schedule().cost if len(self.schedules.floor.old_start) else cost

    def schedule(self) -> FlatSchedule:
        self.schedules.load(*self.schedules.genes())
        return self.schedules.schedule()
