"""Tabu search towards an aim, for a plain shop's makespan against its machines' loads.

The moves of the critical path are charged what they add to the loads' part of the aim. Beside them
stand moves of any operation to another machine, which lighten the loads.
"""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Floats, Index, Indices, Ticks
from solver.model.flat.struct import Struct
from solver.model.shop.objectives import MAKESPAN, MAX_LOAD, WORKLOAD
from solver.search.algorithms.front.aims import Aim
from solver.search.engine.archive import Archive, offer
from solver.search.engine.costs import new_terms
from solver.search.kernels import rng
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.plain.graph import Graph, longest_path, move, new_graph
from solver.search.plain.moves import (
    NEVER,
    SCALE,
    Memory,
    Move,
    Turn,
    best_slot,
    better,
    first_safe_slot,
)
from solver.search.plain.walk import TENURE, best_move, critical_end, critical_path

SAMPLE = 16  # operations that are tried on other machines in a step, critical or not


class Tabu(Struct):
    graph: Graph
    flat: FlatInstance
    memory: Memory
    blocks: Indices
    load: Ticks  # (machines,)
    terms: Floats  # (objectives,)


def new_tabu(flat: FlatInstance) -> Tabu:
    n = len(flat.job)
    options = len(flat.time)
    tabu_until, bound_until = np.zeros((2, n + 1), np.int64)
    charge = np.zeros(options, np.int64)
    hint = np.zeros(options, Index)
    memory = Memory(charge, tabu_until, bound_until, hint, np.zeros(1, np.uint64))
    blocks = np.zeros((n, 2), Index)
    load = np.zeros(flat.num_machines, np.int64)
    return Tabu(new_graph(flat), flat, memory, blocks, load, new_terms())


@inline
def _rise(value: float, by: float, cap: float) -> float:
    return max(value + by, cap) - max(value, cap)


@inline
def _charge(t: Tabu, aim: Aim, v: int) -> None:
    """What each option of v would add to the aim, in points of score."""
    g = t.graph
    terms = t.terms
    cap = float(aim.load_cap)
    per_tick = SCALE / (aim.slope[MAKESPAN] + aim.penalty[MAKESPAN])
    load, time = t.load[g.machine[v]], g.time[v]
    relief = aim.load_penalty * _rise(load, -time, cap)
    relief += aim.slope[MAX_LOAD] * _rise(load, -time, terms[MAX_LOAD] - 1)
    for o in range(t.flat.first_option[v], t.flat.first_option[v + 1]):
        there = t.load[t.flat.machine[Index(o)]]
        added = t.flat.time[Index(o)]
        cost = (
            relief
            + aim.load_penalty * _rise(there, added, cap)
            + aim.slope[MAX_LOAD] * _rise(there, added, terms[MAX_LOAD] - 1)
            + aim.slope[WORKLOAD] * (added - time)
            + aim.penalty[WORKLOAD] * _rise(terms[WORKLOAD], added - time, aim.cap[WORKLOAD])
        )
        t.memory.charge[Index(o)] = max(-NEVER / 4, min(NEVER / 4, cost * per_tick))
    t.memory.charge[g.option[v]] = 0


@inline
def _lighten(t: Tabu, v: int, allowed: int, most: int, best: Move) -> Move:
    """Try v on the other machines that charge less than `most`. Up to `allowed`, length is free."""
    g = t.graph
    flat = t.flat
    memory = t.memory
    ready, owed = g.end[g.job_pred[v]], g.rest[g.job_succ[v]]
    for o in range(flat.first_option[v], flat.first_option[v + 1]):
        option = Index(o)
        machine, charge = flat.machine[option], memory.charge[option]
        if option == g.option[v] or charge >= most or allowed * SCALE + charge > best.score:
            continue
        slot = first_safe_slot(g, memory, option, machine, ready)
        if g.time[v] or g.rank[g.queue[Index(slot - 1)]] < g.rank[v]:
            around, slot = best_slot(g, memory, machine, slot, ready, owed)
            score = max(around + flat.time[option], allowed) * SCALE + charge
            best = better(best, memory, score, v, option, slot)
    return best


@inline
def _measure(t: Tabu, makespan: int) -> None:
    total = most = 0
    for busy in t.load:
        total = total + busy
        most = max(most, busy)
    t.terms[MAKESPAN] = makespan
    t.terms[WORKLOAD] = total
    t.terms[MAX_LOAD] = most


@kernel
def tabu_search(t: Tabu, aim: Aim, archive: Archive, step: int, last: int) -> None:
    """From the schedule in the graph. Each one on the way is offered to the archive."""
    g = t.graph
    flat = t.flat
    memory = t.memory
    for machine in range(flat.num_machines):
        t.load[machine] = 0
    for v in range(g.none):
        t.load[g.machine[v]] += g.time[v]
    length = record = longest_path(g)
    cap = int(aim.cap[MAKESPAN]) if aim.cap[MAKESPAN] < length * 4 else 0
    _measure(t, length)
    while step < last:
        step += 1
        best = Move(NEVER, 0, 0, 0, 0)
        path = SAMPLE
        if length > cap:
            end = critical_end(g, length, memory.random)
            count, path = critical_path(g, end, memory.random, t.blocks)
            for b in range(count):
                for slot in range(t.blocks[b, 0], t.blocks[b, 1] + 1):
                    _charge(t, aim, g.queue[Index(slot)])
            best = best_move(g, flat, memory, Turn(step, record), t.blocks[:count])
        most = NEVER if best.score == NEVER else 0
        for _ in range(SAMPLE if best.score < NEVER else 4 * SAMPLE):
            v = Index(rng.below(memory.random, signed(g.none)))
            if memory.bound_until[v] <= step:
                _charge(t, aim, v)
                best = _lighten(t, v, max(length, cap), most, best)
        if best.score == NEVER:
            continue
        v = Index(best.operation)
        tenure = rng.below(memory.random, 2 + int(TENURE * path))
        memory.tabu_until[v] = memory.bound_until[v] = step + 2 + tenure
        t.load[g.machine[v]] -= g.time[v]
        length = move(g, flat, v, Index(best.option), best.slot)
        t.load[g.machine[v]] += g.time[v]
        record = min(record, length)
        _measure(t, length)
        offer(archive, t.terms, g.order, g.option)
