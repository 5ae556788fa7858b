"""The bound on sums over jobs that knows that they compete."""

import random

import pytest

from solver import Instance, solve
from solver.model.bounds.competition import COSTS
from solver.model.bounds.plant import lower_bounds
from solver.model.generators.plant import generate_plant
from tests.plants import Oracle, tiny_plant


def bounds(shop, wanted):
    return lower_bounds(shop, shop.plant.earliest_start, wanted)


def crowded(seed):
    """All work is on the first machine, or on the first two."""
    shop, draw = tiny_plant(seed), random.Random(seed)
    for job in shop["jobs"]:
        for operation in job["operations"]:
            machines = "xy"[: 1 + seed % 2]
            operation |= {"times": {m: draw.randint(1, 9) for m in machines}, "unbroken": False}
    return shop | {"changeovers": []}


@pytest.mark.slow
def test_it_never_exceeds_the_exhaustive_optimum_and_often_beats_each_job_alone():
    higher = dict.fromkeys(COSTS, 0)
    for seed in range(120):
        shop, outcomes = Instance.from_dict(crowded(seed)), Oracle(crowded(seed)).all_values()
        alone, competing = bounds(shop, ()), bounds(shop, COSTS)
        for name in COSTS:
            assert alone[name] <= competing[name] <= min(v[name] for v in outcomes), (seed, name)
            higher[name] += alone[name] < competing[name]
    assert higher["tardiness"] > 10 and higher["flow_time"] > 10


def test_on_one_machine_it_comes_near_the_optimum_whatever_the_decimals():
    jobs = [{"due": 0, "weight": 0.5, "operations": [{"times": {"m": 1.5}}]}] * 40
    optimum = 0.5 * 1.5 * 40 * 41 / 2
    assert 0.9 * optimum < bounds(Instance.from_dict({"jobs": jobs}), COSTS)["tardiness"] <= optimum


def test_on_one_machine_it_counts_half_of_the_jobs_that_must_be_late():
    """Ten of the forty fit before their due date."""
    jobs = [{"due": 100, "operations": [{"times": {"m": 10}}]}] * 40
    shop = Instance.from_dict({"jobs": jobs})
    assert bounds(shop, ())["late_jobs"] == 0 and 15 <= bounds(shop, COSTS)["late_jobs"] <= 30


def test_an_overloaded_plant_shows_in_its_result():
    plant = generate_plant(60, 4, 6, tightness=2)
    result = solve(plant, generations=1)
    assert 1.5 * bounds(plant, ())["tardiness"] < result.lower_bound < result.value
