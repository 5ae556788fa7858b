import itertools

import numpy as np
import pytest

from benchmarks import iterated_greedy
from benchmarks.shapes import SHAPES, shaped_shop
from solver import InputError, Instance, read, solve
from solver.model.flat.arrays import Index
from solver.search.plain.search import TabuSearch
from solver.search.proposers.whole_jobs.job_order import WAYS, JobOrders, Way
from solver.search.settings import Settings
from tests.shops import random_shop


@pytest.mark.parametrize("way", WAYS)
def test_an_order_becomes_a_schedule_that_is_no_longer(way):
    for seed in range(200):
        flat = random_shop(seed, jobs=5, operations=4).flat
        orders = JobOrders(flat)
        jobs = np.random.default_rng(seed).permutation(5).astype(Index)
        order, option = orders.genes(way, jobs)
        assert all(flat.first_option[:-1] <= option) and all(option < flat.first_option[1:])
        for job in range(5):
            own = order[flat.job[order] == job].tolist()
            assert own == list(range(*flat.first_operation[job : job + 2]))
        timed = TabuSearch(flat, Settings()).schedule((order, option))
        assert timed.cost[0] <= orders.makespan(way, jobs)


@pytest.mark.parametrize("way", WAYS)
def test_annealing_finds_the_best_order_of_a_few_jobs(way):
    orders = JobOrders(shaped_shop("hybrid-6x4-1").flat)
    every = [orders.makespan(way, np.array(o, Index)) for o in itertools.permutations(range(6))]
    jobs, best = np.arange(6, dtype=Index), np.zeros(6, Index)
    record = orders.anneal(way, jobs, best, 2**62, 20.0, 20_000, np.ones(1, np.uint64))
    assert record == min(every) == orders.makespan(way, best) < max(every)
    assert sorted(jobs) == sorted(best) == list(range(6))


def test_times_near_the_limit_do_not_overflow():
    flat = Instance([[{1: 2**49, 2: 2**49 - 1}], [{1: 5}]]).flat
    assert JobOrders(flat).makespan(WAYS[0], np.arange(2, dtype=Index)) == 2**49 - 1


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_is_seeded_and_solved(shape):
    one, same, other = (shaped_shop(f"{shape}-6x4-{seed}") for seed in (1, 1, 2))
    assert one.fingerprint() == same.fingerprint() != other.fingerprint()
    result = solve(one, generations=2)
    assert len(result.operations) == 24 * SHAPES[shape].passes
    assert result.lower_bound <= iterated_greedy.solve(one, 0.01, 1)["value"]


def test_the_specialists_quick_insertion_agrees_with_trying_each_place():
    flat = shaped_shop("line-9x5-1").flat
    others, orders = np.arange(8, dtype=Index), JobOrders(flat)
    each = [(orders.makespan(Way(False, False), np.insert(others, at, 8)), at) for at in range(9)]
    assert iterated_greedy.best_place(flat)(others, 8) == min(each)


def test_the_format_of_hybrid_flow_shops(here):
    (here / "h.txt").write_text("2\n2\n2\t1\t\n3\t4\t\n5\t6\t\n")
    wanted = Instance([[{1: 3, 2: 3}, {3: 4}], [{1: 5, 2: 5}, {3: 6}]])
    assert read("h.txt", format="hybrid-flowshop").chains() == wanted.chains()
    for text in ("2\n2\n2 1\n3 4\n5\n", "2\n2\n2 1\n3 4\n5 6\n7\n", "2\n2\n0 1\n3 4\n5 6\n"):
        (here / "h.txt").write_text(text)
        with pytest.raises(InputError, match=r"line \d"):
            read("h.txt", format="hybrid-flowshop")
