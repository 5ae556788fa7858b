import itertools

import numpy as np
import pytest

from solver import Instance, solve
from solver.model.flat import shortest_times
from solver.model.generator import generate
from solver.search.memetic.member import Member
from solver.search.memetic.plain import founders
from solver.search.memetic.plain.balance import machine_prices
from solver.search.memetic.plain.search import TabuSearch
from solver.search.memetic.plain.walk import Progress, walk
from solver.search.memetic.recombination import recombine
from solver.search.memetic.survivors import survivors
from solver.search.settings import Settings
from tests.shops import random_shop


def recomputed(flat, graph):
    """Ends and rests from the queues alone, by relaxing every arc until nothing changes."""
    n = len(flat.job)
    arcs = [(v - 1, v) for v in range(1, n) if flat.job[v - 1] == flat.job[v]]
    queued = []
    for machine, (first, end) in enumerate(zip(graph.first_slot, graph.end_slot, strict=True)):
        queue = graph.queue[first:end].tolist()
        assert all(flat.machine[graph.option[v]] == machine for v in queue)
        arcs += itertools.pairwise(queue)
        queued += queue
    assert sorted(queued) == sorted(graph.order[:n]) == list(range(n))
    place = {v: rank for rank, v in enumerate(graph.order[:n].tolist())}
    assert all(place[a] < place[b] for a, b in arcs), "a cycle, or the order is broken"
    time = flat.time[graph.option[:n]].tolist()
    end, rest, changed = list(time), list(time), True
    while changed:
        before = end + rest
        for a, b in arcs:
            end[b], rest[a] = max(end[b], end[a] + time[b]), max(rest[a], rest[b] + time[a])
        changed = before != end + rest
    return end, rest


def checked_moves(flat, seed, steps):
    random, price = np.random.default_rng(seed), machine_prices(flat)
    tabu = TabuSearch(flat, Settings())
    tabu.memory.charge[:], tabu.memory.random[:] = flat.time * random.integers(100), seed
    order, option = founders.shuffled(flat, price, random)
    (makespan,) = tabu.schedule((order, option)).cost
    progress, graph = Progress(0, 0, makespan, makespan), tabu.graph
    for _ in range(steps):
        last_step = progress.step + 1
        progress = Progress(
            *walk(
                graph, flat, tabu.memory, tabu.blocks, order, option, progress, 999, last_step, -1
            )
        )
        end, rest = recomputed(flat, graph)
        assert (graph.end.tolist(), graph.rest.tolist()) == ([*end, 0], [*rest, 0])
        assert progress.makespan == max(end) >= progress.record
    assert tabu.schedule((order, option)).cost[0] == progress.record
    return progress.step


def test_incremental_times_equal_a_recomputation_after_every_move():
    shops = [random_shop(seed, jobs=5, operations=5, machines=4).flat for seed in range(150)]
    assert sum(checked_moves(flat, seed, 50) for seed, flat in enumerate(shops)) > 4000


def test_the_same_with_queues_longer_than_one_scan():
    assert checked_moves(generate(200, 3, 2).flat, 1, 25) == 25


def test_a_bottleneck_is_dear():
    jobs = [[{"busy": 9}, {"busy": 2, "a": 3, "b": 3}]] * 10
    a, b, busy = machine_prices(Instance(jobs).flat)
    assert busy > 10 * max(a, b)


def test_the_first_schedule_of_a_large_shop_is_near_the_workload_bound():
    instance = generate(500, 20, 50)
    result = solve(instance, target=10**9)
    assert result.islands[0].moves == 0
    assert result.makespan < 1.02 * shortest_times(instance.flat).sum() / 50


def member(makespan, keys):
    nothing = np.zeros(len(keys), np.uint32)
    return Member((makespan,), nothing, nothing, np.array(keys, float), 1.0, True)


@pytest.mark.parametrize(("spacing", "kept"), [(0, [1, 2]), (2, [1, 3]), (9, [1, 4])])
def test_survivors_keep_their_distance(spacing, kept):
    pool = [member(4, [9, 9, 9]), member(2, [9, 0, 0]), member(1, [0, 0, 0]), member(3, [9, 9, 0])]
    pool.append(member(1, [0, 0, 0]))
    assert [m.cost[0] for m in survivors(pool, 2, spacing, 1.0)] == kept


def firsts(population, scale):
    """Which of two operations comes first, in 50 children of the first member."""
    random = np.random.default_rng(1)
    return {int(recombine(population[0], population, scale, random)[0].argmin()) for _ in range(50)}


def test_only_the_differential_term_overrules_both_parents():
    population = [member(1, [0, 1]), member(1, [0, 2]), member(1, [0, 50])]
    assert (firsts(population, 0.0), firsts(population, 0.3)) == ({0}, {0, 1})


def test_the_differential_term_points_to_the_better_member():
    assert firsts([member(1, [0, 50]), member(2, [0, 1])], 1.0) == {0}
    assert firsts([member(2, [0, 50]), member(1, [0, 1])], 1.0) == {0, 1}
