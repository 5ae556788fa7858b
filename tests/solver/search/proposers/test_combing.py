"""Combing, where machines or the units of a resource are alike."""

import random

import numpy as np
import pytest

from benchmarks.shapes import shaped_shop
from solver import Instance, solve, verify
from solver.formats.text.floors import with_rule
from solver.model.schedule.operations import operations_of
from solver.running.spec import RunSpec
from solver.search.plain.combing import comb_pools, pools_to_comb
from solver.search.proposers.combing.floor import Combing, can_comb
from solver.search.proposers.combing.search import combed
from solver.search.proposers.combing.tasks import tasks_of
from solver.search.proposers.entrants import local_search
from solver.search.settings import Settings
from tests.searches import allowance

pytestmark = pytest.mark.slow
SETTINGS = Settings(generations=9)


def test_it_keeps_each_jobs_order_and_each_pools_size_and_shortens_the_schedule():
    shares = []
    for seed in range(60):
        draw = np.random.default_rng(seed)
        n, pools = 1 + 2 * seed, 1 + seed % 5
        job = np.sort(draw.integers(0, 1 + n // 3, n))
        time, sizes = draw.integers(1, 10 ** (1 + seed % 7), n), draw.integers(1, 5, pools)
        own = [draw.permutation(pools)[: draw.integers(1, 3)] for _ in range(n)]
        holds = np.array([(v, pool) for v in range(n) for pool in own[v]])
        one_by_one = time.cumsum() - time
        start, _ = combed(tasks_of(job, time, holds, sizes), one_by_one, 8, allowance(seed))
        end = start + time
        assert start.min() >= 0 and (start[1:] >= end[:-1])[np.diff(job) == 0].all(), seed
        for pool, size in enumerate(sizes):
            v = holds[holds[:, 1] == pool, 0]
            running = (start[v] <= start[v, None]) & (start[v, None] < end[v])
            assert running.sum(axis=1).max(initial=0) <= size, seed
        shares.append(end.max() / time.sum())
    assert max(shares) <= 1 and np.mean(shares) < 0.6


def test_on_a_plain_shop_it_improves_on_tabu_search():
    gains = []
    for seed in range(6):
        shop = shaped_shop(f"hybrid-30x6-{seed}")
        search = local_search(RunSpec(shop, SETTINGS, 0).flat, SETTINGS)
        pools, search.pools = search.pools, None
        search.improve(genes := search.founder(1, allowance(seed)), 1.0, True, allowance(seed))
        before = search.schedule(genes)
        comb_pools(pools, before.start, genes, allowance(seed))
        after = search.schedule(genes)
        assert not verify(shop, operations_of(shop, after))
        gains.append(before.cost[0] - after.cost[0])
    assert min(gains) >= 0 and sum(gains) > 0


def test_it_is_left_out_where_machines_differ():
    assert pools_to_comb(shaped_shop("unlike-20x5-1").flat) is None


@pytest.mark.xdist_group("floor")
def test_on_a_floor_it_comes_near_the_operators_load():
    shop = with_rule(shaped_shop("bottleneck-15x8-1"), "operators", 3)
    flat = RunSpec(shop, SETTINGS, 0).flat
    search = local_search(flat, SETTINGS)
    before = search.schedule(genes := search.founders.shuffled(np.random.default_rng(1)))
    assert can_comb(flat) and Combing(search.founders).improve(genes, 1.0, True, allowance(1))[0]
    after = search.schedule(genes)
    assert not verify(shop, operations_of(shop, after))
    assert after.cost[0] < 1.01 * flat.plant.time.sum() / 3 < before.cost[0]


@pytest.mark.xdist_group("floor")
def test_a_floor_with_times_by_worker_and_tools_reaches_its_proven_optimum():
    draw = random.Random(1)

    def operation():
        times = {
            machine: {crew: draw.randint(1, 9) for crew in ("early", "late")}
            for machine in draw.sample("uvwxy", 2)
        }
        return {"times": times, "needs": [{"any": ["tool"]}][: draw.randint(0, 1)]}

    shop = Instance.from_dict(
        {
            "resources": [{"name": name, "count": 2} for name in ("early", "late", "tool")],
            "jobs": [{"operations": [operation() for _ in range(3)]} for _ in range(5)],
        }
    )
    assert can_comb(RunSpec(shop, SETTINGS, 0).flat)
    proven = solve(shop, prove=True, time_limit=30)
    assert proven.optimal and solve(shop, generations=30).value == proven.value
