"""The searches that order the jobs of a flow line."""

import itertools
import random

import numpy as np
import pytest

from benchmarks.shapes import shaped_shop
from solver import Instance, solve
from solver.model.flat.arrays import Index
from solver.model.flat.kinds import line_within
from solver.search.proposers.beam.line import LineBeam
from solver.search.proposers.beam.passes import Pass, Passes
from solver.search.proposers.whole_jobs.greedy import BEST, IteratedGreedy
from solver.search.proposers.whole_jobs.line import FlowLine
from tests.searches import local_of, turn

pytestmark = pytest.mark.slow
OBJECTIVES = ("makespan", "flow_time", "tardiness", "max_tardiness")


def line(seed, jobs, objective):
    """With releases, weights and changeovers by turns."""
    draw = random.Random(seed)
    listed = [
        {
            "due": draw.randint(20, 25 * jobs),
            "weight": draw.randint(1, 1 + seed % 2 * 3),
            "release": draw.randint(1, 1 + seed % 3 * 40),
            "operations": [{"times": {m: draw.randint(1, 40)}, "family": f"f{j}"} for m in "abcd"],
        }
        for j in range(jobs)
    ]
    table = {f"f{a}": {f"f{b}": draw.randint(0, 19) for b in range(jobs)} for a in range(jobs)}
    shop = {"jobs": listed, "changeovers": [{"times": table}][: seed % 4 // 2]}
    return Instance.from_dict(shop | {"objective": objective})


def parts(shop):
    local = local_of(shop)
    flow = FlowLine(local.schedules.flat, 0)
    return flow, lambda genes: local.schedules.load(*genes)[0]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_iterated_greedy_finds_the_order_that_the_engine_finds_best(objective):
    for seed in range(6):
        flow, cost = parts(line(seed, 5, objective))
        orders = (np.array(order, Index) for order in itertools.permutations(range(5)))
        greedy = IteratedGreedy(flow)
        genes = greedy.work(greedy.begin(0), turn(10**6, 20))
        assert cost(genes) == min(cost(flow.genes(order)) for order in orders), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_its_cost_is_that_of_timing_the_order_anew_on_a_line_longer_than_its_lanes(objective):
    for seed in range(6):
        flow, _ = parts(line(seed, 70, objective))
        greedy = IteratedGreedy(flow)
        greedy.work(state := greedy.begin(0), turn(3 * 10**6, 280))
        assert sorted(state.best) == list(range(70))
        assert state.costs[BEST] == pytest.approx(flow.cost(state.best))


@pytest.mark.parametrize("objective", OBJECTIVES[:3])
def test_a_wider_beam_finds_better_orders(objective):
    totals = dict.fromkeys((1, 200), 0)
    for seed, width in itertools.product(range(4), totals):
        flow, cost = parts(line(seed, 25, objective))
        state = Passes(Pass(width, bool(seed % 2), np.ones(3)))
        totals[width] += cost(LineBeam(flow, True).work(state, turn(1)))
    assert totals[200] < 0.99 * totals[1]


def test_only_jobs_that_share_a_route_form_a_line():
    assert line_within(shaped_shop("line-7x5-1").flat).shape == (7, 5)
    for name in ("hybrid-7x5-1", "bottleneck-7x5-1"):
        assert line_within(shaped_shop(name).flat) is None


def test_a_line_with_another_rule_and_a_stray_job_is_still_ordered_as_one(monkeypatch):
    shop = shaped_shop("line-40x10-1").to_dict() | {"format": 3, "resources": ["jig"]}
    for job in shop["jobs"][:2]:
        job["operations"][3]["needs"] = [{"any": ["jig"]}]
    shop["jobs"].append({"operations": shop["jobs"][5]["operations"][:2][::-1]})
    options = {"objective": "flow_time", "generations": 3}
    ordered = solve(Instance.from_dict(shop), **options)
    for kind in (IteratedGreedy, LineBeam):
        monkeypatch.setattr(kind, "begin", lambda *_: None)
    assert ordered.value < 0.99 * solve(Instance.from_dict(shop), **options).value
