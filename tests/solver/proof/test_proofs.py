import random
import threading
import time

import numpy as np
import pytest

from solver import InputError, Instance, read, solve, verify
from solver.errors import InputWarning
from solver.model.flat.arrays import genes_of
from solver.model.generators.plain import generate
from solver.proof import attempt
from solver.proof.prover import Prover
from solver.running.spec import RunSpec
from solver.search.algorithms.memetic.search import MemeticSearch
from solver.search.budget import Budget
from solver.search.settings import Settings
from tests.commands import ROOT
from tests.plants import OBJECTIVES, outcomes, score, tiny_plant
from tests.shops import optimum, random_shop

MIXED = ("tardiness,makespan", "changeover,flow_time,max_load", "tardiness=10,changeover=1")


def alone(instance, objective=None):
    """The bounds and the best cost that CP-SAT reaches from the first founder, with no search."""
    spec = RunSpec(instance, Settings(prove=True, objective=objective), 1)
    search, budget = MemeticSearch(spec.flat, spec.settings, 1, 0), Budget(spec.settings)
    search.step(budget)
    prover, first = Prover(spec.to_prove, 1), search.cost
    while prover.tend(search.best, lambda *genes: search.adopt(*genes, budget)):
        prover.attempt.join(0.5)
    return list(prover.bounds), list(search.cost), list(first)


def against_the_oracle(seeds):
    for seed in seeds:
        instance = Instance.from_dict(tiny_plant(seed))
        for objective in random.Random(seed).sample(OBJECTIVES + MIXED, 3):
            best = min(score(values, objective) for values in outcomes(seed))
            bounds, found, first = alone(instance, objective)
            assert bounds <= best <= found, (seed, objective)
            yield bounds == found, found < first


@pytest.mark.slow
def test_nine_in_ten_tiny_shops_are_proven_and_none_falsely():
    proven, improved = np.mean(list(against_the_oracle(range(20))), axis=0)
    assert proven >= 0.9 and improved > 0.3


@pytest.mark.parametrize(("limit", "value"), [("MOST_PAIRS", 0), ("MOST_PAUSES", 8)])
@pytest.mark.slow
def test_with_a_rule_eased_the_bounds_still_hold(monkeypatch, limit, value):
    monkeypatch.setattr(f"solver.proof.shop.{limit}", value)
    assert 0 < np.mean(list(against_the_oracle(range(4, 12))), axis=0)[0] < 1


def test_plain_shops():
    for seed in range(15):
        instance = random_shop(seed, jobs=4)
        bounds, found, _ = alone(instance)
        assert instance.in_units(int(bounds[0])) == optimum(instance) and bounds == found


def test_the_run_ends_with_the_proof():
    shop = read(ROOT / "examples/workshop.xlsx")
    assert not solve(shop, generations=2).optimal
    result = solve(shop, prove=True, time_limit=600)
    assert (result.optimal, result.stop_reason) == (True, "lower_bound")
    assert result.lower_bound == result.value and verify(shop, result) == []
    assert not any(isinstance(thread, attempt.Attempt) for thread in threading.enumerate())


@pytest.mark.filterwarnings("ignore:.*is unbroken")
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_planning_again(seed):
    draw, instance = random.Random(seed), Instance.from_dict(tiny_plant(seed, 8))
    old = solve(instance, objective="flow_time", generations=1)
    again = {"start_from": old, "now": draw.choice(old.operations).start // 2 + 1}
    again["objective"] = f"{draw.choice(OBJECTIVES)},reassigned"
    proof = solve(instance, prove=True, time_limit=2, **again)
    searched = solve(instance, generations=4, **again)
    assert proof.lower_bound <= searched.value
    if proof.optimal:
        assert score(proof.values, again["objective"]) <= score(searched.values, again["objective"])


def test_a_changeover_that_has_begun_holds_back_only_the_first_operation():
    """To C, the way through B is shorter than the straight one."""
    jobs = [
        {"name": name, "due": due, "operations": [{"times": {"saw": 1}, "family": name}]}
        for name, due in (("B", 99), ("C", 6))
    ]
    shop = Instance.from_dict(
        {
            "machines": [{"name": "saw", "family": "A"}],
            "jobs": jobs,
            "changeovers": [{"times": {"A": {"B": 4, "C": 20}}}],
        }
    )
    plan = [
        {"job": job, "operation": 1, "machine": "saw", "start": start, "end": start + 1}
        for job, start in (("B", 4), ("C", 5))
    ]
    assert verify(shop, plan, start_from=plan, now=2) == []
    result = solve(shop, objective="flow_time", start_from=plan, now=2, prove=True, time_limit=1)
    assert result.lower_bound == result.value == 11


def test_a_model_that_denies_the_best_schedule_proves_nothing(monkeypatch):
    monkeypatch.setattr("solver.running.spec.serial_time", lambda *shop: 1)
    bounds, found, first = alone(generate(6, 4, 3))
    assert bounds < found == first


def test_an_attempt_that_nobody_looks_after_ends(monkeypatch):
    monkeypatch.setattr(attempt, "LEASE_SECONDS", 0.5)
    spec = RunSpec(generate(30, 10, 10), Settings(prove=True), 1)
    search = MemeticSearch(spec.flat, spec.settings, 1, 0)
    search.step(Budget(spec.settings))
    assert search.local.schedule(genes_of(spec.flat, search.best)).cost == search.cost
    prover = Prover(spec.to_prove, 1)
    assert prover.tend(search.best, None)
    time.sleep(0.1)
    prover.attempt.join(120)
    assert not prover.attempt.is_alive() and not prover.attempt.solved


def test_a_shop_that_is_too_large_is_searched_as_usual():
    shop = generate(400, 4, 5)
    with pytest.warns(InputWarning, match="too large to prove, and is searched as usual.*1,600"):
        assert verify(shop, solve(shop, prove=True, time_limit=0.1)) == []


def test_without_the_extra(monkeypatch):
    monkeypatch.setattr("solver.search.settings.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "hdea\[prove\]"'):
        solve(generate(3, 3, 3), prove=True)


def test_a_false_bound_of_cp_sat_is_neither_used_nor_shown(monkeypatch):
    def boast(self):
        self.bound = self.best.cost[0] + 5

    monkeypatch.setattr(attempt.Attempt, "_attempt", boast)
    shop = read(ROOT / "examples/workshop.xlsx")
    with pytest.warns(InputWarning, match="CP-SAT gave a lower bound above a schedule"):
        result = solve(shop, prove=True, time_limit=0.5)
    assert (result.lower_bound, result.optimal, result.stop_reason) == (117.5, False, "time_limit")


def test_it_says_when_cp_sat_gives_up(monkeypatch):
    monkeypatch.setattr(attempt, "LARGEST_COST", 1)
    with pytest.warns(InputWarning, match="CP-SAT has given up, since the objective has too many"):
        solve(read(ROOT / "examples/workshop.xlsx"), prove=True, time_limit=0.5)


@pytest.mark.slow
def test_times_past_32_bits_prove_nothing_false():
    """The same shop in a far finer unit must have the same optimum."""
    for seed in range(25):
        draw = random.Random(seed)
        shop = tiny_plant(seed, operations=7)
        shop["machines"] = [machine["name"] for machine in shop["machines"]]
        shop |= {"changeovers": [], "transport": {}}
        for job in shop["jobs"]:
            job |= {"due": draw.randint(0, 9000), "release": 0}
            for operation in job["operations"]:
                times = operation["times"]
                times |= {m: round(draw.uniform(1000, 9000), 6) for m in times}
        instance = Instance.from_dict(shop)
        bounds, found, _ = alone(instance, "tardiness")
        searched = solve(instance, objective="tardiness", generations=3)
        assert bounds[0] <= round(searched.value * 10**6) and bounds <= found, seed
