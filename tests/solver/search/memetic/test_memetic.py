import itertools

import numpy as np
import pytest

from solver import Instance, solve
from solver.model.flat.arrays import shortest_times
from solver.model.generators.plain import generate
from solver.search.algorithms.memetic.member import Member, Traits
from solver.search.algorithms.memetic.recombination import recombine
from solver.search.algorithms.memetic.survivors import survivors
from solver.search.plain import founders
from solver.search.plain.balance import machine_prices
from solver.search.plain.search import TabuSearch
from solver.search.plain.walk import Patience, Progress, walk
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
    arcs.sort(key=lambda arc: place[arc[0]])  # only to need fewer rounds
    while changed:
        before = end + rest
        for a, b in arcs + arcs[::-1]:
            end[b], rest[a] = max(end[b], end[a] + time[b]), max(rest[a], rest[b] + time[a])
        changed = before != end + rest
    return end, rest


def checked_moves(flat, seed, steps, patience):
    random, price = np.random.default_rng(seed), machine_prices(flat)
    tabu = TabuSearch(flat, Settings())
    tabu.memory.charge[:], tabu.memory.random[:] = flat.time * random.integers(100), seed
    genes, other = founders.shuffled(flat, price, random), TabuSearch(flat, Settings())
    (best,) = tabu.schedule(genes).cost
    progress, graph, narrowed = Progress(0, 0, patience.whole, best, best, 2**62, -1), tabu.graph, 0
    for _ in range(steps):
        shop, before = (graph, flat, tabu.memory, tabu.blocks, *genes), progress
        progress = Progress(*walk(*shop, progress, patience, progress.effort + 1, -1))
        end, rest = recomputed(flat, graph)
        inside = graph.order[graph.window[0] : graph.window[1]].tolist()
        assert all((graph.end[v], graph.rest[v]) == (end[v], rest[v]) for v in inside)
        through = [end[v] + rest[v] - graph.time[v] for v in inside]
        assert max(through) <= progress.length <= max(end)
        assert progress.record <= progress.length
        best, earlier = other.schedule(genes).cost[0], best
        assert best <= earlier
        if len(inside) == len(flat.job):
            assert (progress.length, progress.record) == (max(end), best)
        narrowed += len(inside) < len(flat.job) and progress.step > before.step
    return progress.step, narrowed


def test_incremental_times_equal_a_recomputation_after_every_move():
    shops = [random_shop(seed, jobs=5, operations=5, machines=4).flat for seed in range(150)]
    counts = [
        checked_moves(flat, seed, 50, Patience(8, 4, 999, max(4, len(flat.job) // 2)))
        for seed, flat in enumerate(shops)
    ]
    moves, in_windows = map(sum, zip(*counts, strict=True))
    assert in_windows > 2000 and moves - in_windows > 1000


def test_the_same_with_queues_longer_than_one_scan():
    assert checked_moves(generate(200, 3, 2).flat, 1, 15, Patience(999, 0, 0, 0)) == (15, 0)
    assert checked_moves(generate(200, 3, 2).flat, 1, 15, Patience(0, 5, 999, 400))[1] > 10


def test_jobs_with_little_early_work_go_first():
    flat = Instance([[{1: 9}, {2: 1}], [{1: 1}, {2: 9}], [{1: 5}, {2: 5}]]).flat
    order = founders.by_slope(flat, flat.first_option[:-1], np.random.default_rng(1))
    assert order.tolist() == [2, 3, 4, 5, 0, 1]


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
    return Member((makespan,), nothing, nothing, np.array(keys, float), Traits(1.0, 0.4), True)


@pytest.mark.parametrize(("spacing", "kept"), [(0, [1, 2]), (2, [1, 3]), (9, [1, 4])])
def test_survivors_keep_their_distance(spacing, kept):
    pool = [member(4, [9, 9, 9]), member(2, [9, 0, 0]), member(1, [0, 0, 0]), member(3, [9, 9, 0])]
    pool.append(member(1, [0, 0, 0]))
    assert [m.cost[0] for m in survivors(pool, 2, spacing, 1.0)] == kept


def firsts(population, scale):
    """Which of two operations comes first, in 50 children of the first member."""
    random = np.random.default_rng(1)
    population = [m._replace(traits=Traits(1.0, scale)) for m in population]
    return {int(recombine(population[0], population, False, random)[0].argmin()) for _ in range(50)}


@pytest.mark.parametrize(("adapt", "distinct"), [(False, 1), (True, 20)])
def test_the_differential_weight_is_inherited_and_may_vary(adapt, distinct):
    population, random = [member(1, [0, 1]), member(2, [0, 2])], np.random.default_rng(1)
    weights = [
        recombine(population[0], population, adapt, random)[2].differential for _ in range(20)
    ]
    assert len(set(weights)) == distinct and np.median(weights) == pytest.approx(0.4, rel=0.2)


def test_only_the_differential_term_overrules_both_parents():
    population = [member(1, [0, 1]), member(1, [0, 2]), member(1, [0, 50])]
    assert (firsts(population, 0.0), firsts(population, 0.3)) == ({0}, {0, 1})


def test_the_differential_term_points_to_the_better_member():
    assert firsts([member(1, [0, 50]), member(2, [0, 1])], 1.0) == {0}
    assert firsts([member(2, [0, 50]), member(1, [0, 1])], 1.0) == {0, 1}
