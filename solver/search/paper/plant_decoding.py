"""The paper's decoding on a real shop. A gene whose operation has to wait for another job is owed,
and is placed as soon as that job is."""

from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import Cost, FlatPlant, FlatSchedule, Floats, Index, Indices, Ticks
from solver.model.shop.objectives import CHANGEOVER
from solver.search.jit import inline, kernel
from solver.search.plant import booking, costs


class Turns(NamedTuple):
    by_job: Indices  # the operations job by job, each job's in topological order
    next: Indices  # (jobs,) into `by_job`
    owed: Ticks  # (jobs,)
    missing: Ticks  # (operations,) predecessors not yet placed
    woken: Indices  # a stack of jobs that may be able to go on
    load: Ticks  # (machines,)
    sums: Ticks  # (2,) as `costs.measure_machines` takes them
    terms: Floats


@inline
def _take_turn(
    plant: FlatPlant, board: booking.Board, turns: Turns, job: int, fill_gaps: bool, thrifty: bool
) -> None:
    turns.owed[job] += 1
    turns.woken[0], waiting = job, 1
    while waiting:
        job = turns.woken[waiting - 1]
        if not turns.owed[job] or turns.missing[turns.by_job[turns.next[job]]]:
            waiting -= 1
            continue
        v = turns.by_job[turns.next[job]]
        first, end = plant.first_option[v], plant.first_option[v + 1]
        turns.sums[0] += booking.place(board, plant, v, first, end, fill_gaps, thrifty, 0.0)
        turns.load[plant.machine[board.option[v]]] += plant.time[board.option[v]]
        turns.sums[1] += plant.moved[board.option[v]]
        turns.owed[job] -= 1
        turns.next[job] += 1
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            u = plant.after[arc]
            turns.missing[u] -= 1
            if not turns.missing[u] and plant.job[u] != job:
                turns.woken[waiting] = plant.job[u]
                waiting += 1


@kernel
def _decode_all(
    plant: FlatPlant,
    board: booking.Board,
    turns: Turns,
    strings: Indices,
    fill_gaps: bool,
    thrifty: bool,
    found: Floats,
) -> None:
    for i in range(len(strings)):
        booking.clear(board, plant)
        for job in range(len(turns.next)):
            turns.next[job] = plant.first_operation[job]
        for v in range(len(turns.missing)):
            turns.missing[v] = plant.first_before[v + 1] - plant.first_before[v]
        for machine in range(plant.num_machines):
            turns.load[machine] = plant.first_load[machine]
        turns.sums[0] = turns.sums[1] = 0
        for job in strings[i]:
            _take_turn(plant, board, turns, job, fill_gaps, thrifty)
        costs.measure_jobs(plant, board.end, turns.terms)
        costs.measure_machines(plant, turns.load, turns.sums, turns.terms)
        costs.write_cost(plant, turns.terms, found[i])


class PlantDecoder:
    def __init__(self, plant: FlatPlant, fill_gaps: bool) -> None:
        n = len(plant.job)
        jobs = len(plant.due)
        self.plant = plant
        self.board = booking.new_board(plant)
        self.levels = len(plant.factors)
        self.gaps = fill_gaps, bool(plant.factors[:, CHANGEOVER].any())
        self.turns = Turns(
            by_job=plant.order[np.argsort(plant.job[plant.order], kind="stable")],
            next=np.zeros(jobs, Index),
            owed=np.zeros(jobs, np.int64),
            missing=np.zeros(n, np.int64),
            woken=np.zeros(n + 1, Index),
            load=np.zeros(plant.num_machines, np.int64),
            sums=np.zeros(2, np.int64),
            terms=costs.new_terms(),
        )

    def costs(self, strings: Indices) -> Floats:
        found = np.zeros((len(strings), self.levels))
        _decode_all(self.plant, self.board, self.turns, strings, *self.gaps, found)
        return found

    def last_schedule(self, cost: Cost) -> FlatSchedule:
        plant, board = self.plant, self.board
        booked = np.concatenate(
            [board.booked[a + 1 : b + 1] for a, b in zip(board.first, board.last, strict=True)]
        )
        rank = np.argsort(booked).astype(Index)  # options are numbered as their operations are
        return FlatSchedule(
            cost, plant.machine[board.option], board.start.copy(), board.end.copy(), rank
        )
