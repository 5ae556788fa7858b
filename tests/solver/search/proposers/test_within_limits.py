"""Founders that keep pins, deadlines and longest waits by themselves."""

import numpy as np
import pytest

from benchmarks.planted import with_limits
from solver import Instance, solve, verify
from solver.model.flat.arrays import INFEASIBLE, NEVER
from solver.model.generators.plant import generate_plant
from solver.model.schedule.operations import operations_of
from solver.search.proposers.relaxation import SETTLING
from tests.searches import local_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("floor")]


def dispatched(jobs, machines="xy"):
    shop = Instance.from_dict({"machines": list(machines), "objective": "flow_time", "jobs": jobs})
    plan = local_of(shop).founders.within_limits.first()
    assert plan.cost[0] < INFEASIBLE
    return plan.dispatched.tolist()


def job(*times, **fields):
    return {"operations": [{"times": each} for each in times], **fields}


def test_an_operation_waits_until_the_next_can_follow_it():
    busy = {"operations": [{"times": {"y": 10}, "pin": {"start": 0}}]}
    tied = {"operations": [{"times": {"x": 3}, "max_wait": 2}, {"times": {"y": 1}}]}
    assert dispatched([busy, tied]) == [0, 5, 10]


def test_only_what_ends_in_time_goes_before_a_pin():
    pinned = {"operations": [{"times": {"x": 2}, "pin": {"start": 5}}]}
    assert dispatched([pinned, job({"x": 6}, weight=9), job({"x": 4})]) == [5, 7, 0]


def test_what_is_tied_to_a_pin_ends_just_before_it():
    first = {"times": {"x": 3}, "max_wait": 0}
    tied = {"operations": [first, {"times": {"y": 1}, "pin": {"start": 20}}]}
    assert dispatched([tied, job({"x": 18}, weight=9)]) == [17, 20, 20]


def test_a_job_with_no_time_to_lose_has_its_machines_kept_free():
    urgent = job({"x": 2}, {"y": 2}, deadline=4)
    assert dispatched([job({"y": 5}, weight=99), urgent]) == [4, 0, 2]


@pytest.fixture(scope="module")
def planted():
    plant = generate_plant(100, 6, 10, seed=4)
    plan = solve(plant, generations=2)
    return with_limits(plant, plan, "test"), plan


def test_the_relaxation_plans_pins_near_their_times_only_if_it_is_told_of_them(planted):
    founders = (search := local_of(planted[0])).founders
    pinned = search.floor.latest_start < NEVER

    def distance(limits):
        random = np.random.default_rng(1)
        *_, keys = founders.drafts.relaxed_keys(10**7, random, lambda: True, limits=limits)
        return (keys - search.floor.latest_start)[pinned].max() / search.schedules.unit

    assert distance(founders.within_limits.aims()) < min(8, distance(None))


@pytest.mark.parametrize("relax", [False, True])
def test_a_founder_keeps_limits_that_a_good_plan_just_keeps(planted, relax):
    shop, plan = planted
    search = local_of(shop)
    genes = search.founders.planned(SETTLING * relax, 10**7, np.random.default_rng(1), lambda: True)
    schedule = search.schedule(genes)
    assert not verify(shop, operations_of(shop, schedule))
    assert not relax or schedule.cost[0] < 2 * plan.value


def test_two_steps_of_no_length_of_one_job_can_share_a_load():
    steps = [{"times": {"oven": 0}}, {"times": {"oven": 0}}]
    oven = {"name": "oven", "batch": True, "capacity": 2}
    shop = Instance.from_dict({"machines": [oven], "jobs": [{"operations": steps}]})
    assert solve(shop, generations=5).makespan == 0
