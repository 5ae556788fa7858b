"""The moves that the annealing proposes. Each writes its steps, and returns their number."""

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats, Index, Indices
from solver.search import rng
from solver.search.jit import inline, signed
from solver.search.plant.annealing.trial import MOST_STEPS
from solver.search.plant.graph import Graph, arrival, node_before

SLIDE, REASSIGN, EXCHANGE, BATCH, ADVANCE, POSTPONE, REBOOK = range(7)
REACH = 12  # how far along a sequence a move looks


def usual_shares(plant: FlatPlant) -> Floats:
    """How often each kind of move is drawn at first. One that cannot apply becomes a slide."""
    return np.array([3.0, 3, 2, plant.change.any(), 3, 3, 1])


@inline
def _write(steps: Indices, count: int, v: int, option: int, pred: int) -> int:
    steps[count, 0] = v
    steps[count, 1] = option
    steps[count, 2] = pred
    return count + 1


@inline
def _distance(random: rng.State) -> int:
    distance = 1
    while rng.below(random, 100) < 55:
        distance += 1
    return distance


@inline
def _back(g: Graph, node: int, distance: int) -> int:
    for _ in range(distance):
        node = g.pred[node]  # a head is its own
    return node


@inline
def _ahead(g: Graph, node: int, distance: int) -> int:
    for _ in range(distance):
        node = node if g.succ[node] == g.none else g.succ[node]
    return node


@inline
def _slide(g: Graph, v: int, steps: Indices, random: rng.State) -> int:
    """Take v earlier on its machine, or what holds it up there later."""
    pred = g.pred[v]
    distance = _distance(random)
    if g.cause[v] != pred or pred >= g.size:
        return (
            _write(steps, 0, v, g.option[v], _ahead(g, v, distance)) if g.succ[v] != g.none else 0
        )
    if rng.below(random, 2):
        return _write(steps, 0, v, g.option[v], _back(g, pred, distance))
    return _write(steps, 0, pred, g.option[pred], _ahead(g, pred, distance))


@inline
def _elsewhere(g: Graph, plant: FlatPlant, v: int, random: rng.State) -> tuple[int, int]:
    """Another option, and a place on its machine between v's arrival and its end."""
    first, count = plant.first_option[v], plant.first_option[v + 1] - plant.first_option[v]
    option = Index(first + rng.below(random, count - 1))
    option = Index(option + (option >= g.option[v]))
    ready = arrival(g, plant, v)[0]
    moment = (
        g.end[v]
        - int(rng.uniform(random) ** 2 * (g.end[v] - ready))
        + (rng.below(random, 3) - 1) * g.time[v] // 2
    )
    return option, node_before(g, plant, v, option, moment)


@inline
def option_on(plant: FlatPlant, v: int, machine: int) -> int:
    for option in range(plant.first_option[v], plant.first_option[v + 1]):
        if plant.machine[Index(option)] == machine:
            return signed(option)
    return -1


@inline
def _reassign(
    g: Graph, plant: FlatPlant, v: int, exchange: bool, steps: Indices, random: rng.State
) -> int:
    """Put v on another machine; in an exchange, one from there takes its place."""
    option, pred = _elsewhere(g, plant, v, random)
    count = _write(steps, 0, v, option, pred)
    if not exchange:
        return count
    other = pred if pred < g.size and rng.below(random, 2) else g.succ[pred]
    back = -1 if other == g.none else option_on(plant, other, g.machine[v])
    return count if back < 0 else _write(steps, count, other, back, g.pred[v])


@inline
def _batch(g: Graph, plant: FlatPlant, v: int, steps: Indices, random: rng.State) -> int:
    """Move v, or its run of one family, to where a family begins or ends."""
    family = plant.family[g.option[v]]
    first = v
    last = v
    length = 1
    most = _distance(random) if rng.below(random, 2) else MOST_STEPS
    while (
        length < min(most, MOST_STEPS)
        and g.pred[first] < g.size
        and plant.family[g.option[g.pred[first]]] == family
    ):
        first, length = g.pred[first], length + 1
    while (
        length < min(most, MOST_STEPS)
        and g.succ[last] != g.none
        and plant.family[g.option[g.succ[last]]] == family
    ):
        last, length = g.succ[last], length + 1
    forwards = rng.below(random, 2)
    borders = _distance(random)
    pred = last if forwards else g.pred[first]
    for _ in range(REACH):
        pred = _ahead(g, pred, 1) if forwards else g.pred[pred]
        if (
            g.succ[pred] == g.none
            or plant.family[g.option[pred]] != plant.family[g.option[g.succ[pred]]]
        ):
            borders -= 1
        if not borders:
            break
    if pred == last or pred == g.pred[first]:
        return 0
    for count in range(length):
        x = last if forwards else first
        _write(steps, count, x, g.option[x], pred)
        first = g.succ[first]
        last = g.pred[last]
        pred = pred if forwards else x
    return length


@inline
def _advance(g: Graph, plant: FlatPlant, v: int, by: int, steps: Indices) -> int:
    """Bring v forward, and before it those of its job that would be in the way."""
    count, moment = 0, g.start[v] - by
    while count < MOST_STEPS:
        pred = node_before(g, plant, v, g.option[v], max(moment, g.release[v]))
        if pred != g.pred[v]:
            count = _write(steps, count, v, g.option[v], pred)
        ready, v = arrival(g, plant, v)
        if v == g.none or ready <= moment:
            break
        moment -= ready - g.start[v]
    return count


@inline
def _postpone(g: Graph, plant: FlatPlant, v: int, by: int, steps: Indices) -> int:
    """Put v off, and after it those of its job that would be in the way."""
    count, moment = 0, g.end[v] + by
    while count < MOST_STEPS:
        pred = node_before(g, plant, v, g.option[v], moment)
        if pred != g.pred[v]:
            count = _write(steps, count, v, g.option[v], pred)
        k = plant.first_after[v]
        if k == plant.first_after[v + 1]:
            break
        v, moment = plant.after[k], moment + g.lag[plant.arc[k]]
        if g.start[v] >= moment:
            break
        moment += g.end[v] - g.start[v]
    return count


@inline
def _rebook(g: Graph, plant: FlatPlant, v: int, by: int, steps: Indices, random: rng.State) -> int:
    """Send v's whole job through without a queue, from a moment before its start or after it."""
    first = signed(plant.first_operation[plant.job[v]])
    beyond = min(signed(plant.first_operation[plant.job[v] + Index(1)]), first + MOST_STEPS)
    moment = max(0, g.start[first] + (by if rng.below(random, 2) else -by))
    count = 0
    for x in range(first, beyond):
        moment = max(moment, g.release[x])
        pred = node_before(g, plant, Index(x), g.option[x], moment + g.time[x] // 2)
        if pred != g.pred[x]:
            count = _write(steps, count, Index(x), g.option[x], pred)
        moment = max(moment, g.end[pred]) + g.time[x] + plant.least_lag[x]
    return count if moment < g.end[beyond - 1] else _reverse(steps, count)


@inline
def _reverse(steps: Indices, count: int) -> int:
    for i in range(count // 2):
        for k in range(3):
            steps[i, k], steps[count - 1 - i, k] = steps[count - 1 - i, k], steps[i, k]
    return count


@inline
def propose(
    g: Graph, plant: FlatPlant, v: int, kind: int, unit: float, steps: Indices, random: rng.State
) -> int:
    flexible = plant.first_option[v + 1] - plant.first_option[v] > 1
    if flexible and (kind == REASSIGN or kind == EXCHANGE):  # noqa: SIM109
        return _reassign(g, plant, v, kind == EXCHANGE, steps, random)
    if kind == BATCH:
        return _batch(g, plant, v, steps, random)
    if kind < BATCH:
        return _slide(g, v, steps, random)
    by = int(unit * 2 ** (5 * rng.uniform(random) - 1))
    if kind == REBOOK:
        return _rebook(g, plant, v, by, steps, random)
    if kind == ADVANCE:
        return _reverse(steps, _advance(g, plant, v, by, steps))
    return _reverse(steps, _postpone(g, plant, v, by, steps))
