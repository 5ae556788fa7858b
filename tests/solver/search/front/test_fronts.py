import copy
import itertools
import json
import random

import numpy as np
import pytest

from benchmarks.fronts import CLASSIC, exact_fronts
from solver import InputError, Instance, Result, solve, verify
from solver.model.flat.kinds import textbook
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from solver.model.schedule.front import covers, front_of
from tests.commands import python
from tests.plants import OBJECTIVES, exhaustive_front, tiny_plant
from tests.searches import shop_of
from tests.shops import EDGE_CASES, optimum, random_shop
from tests.solver.search.test_searches import could_move_earlier

CHOICES = [names for n in (2, 3) for names in itertools.permutations(OBJECTIVES, n)]
SHOP = generate(8, 5, 5, flexibility=3)


@pytest.fixture(scope="module")
def found():
    return solve(SHOP, front=CLASSIC, generations=2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_shop_with_every_rule_has_its_exhaustive_front(seed):
    names, instance = random.Random(seed).choice(CHOICES), Instance.from_dict(tiny_plant(seed))
    result = solve(instance, front=names, generations=2, seed=seed)
    assert result.points == exhaustive_front(seed, names)
    assert verify(instance, result) == []
    assert not result.optimal or len(result.front) == 1


@pytest.mark.parametrize("case", [*EDGE_CASES, *range(10)])
def test_odd_plain_shops(case):
    instance = Instance(EDGE_CASES[case]) if case in EDGE_CASES else random_shop(case, jobs=3)
    result = solve(instance, front=CLASSIC, generations=1, stop_at_bound=False)
    assert result.makespan == optimum(instance) and verify(instance, result) == []


@pytest.mark.parametrize("name", ["kacem4x5", "kacem8x8", "kacem10x10"])
def test_kacems_fronts(public, name):
    assert set(solve(public(name), front=CLASSIC, generations=5).points) == exact_fronts()[name]


def test_the_result_is_the_first_member_and_survives_json(found):
    stored = json.loads(json.dumps(found.to_dict()))
    assert len(found.front) > 5 and found.points == sorted(found.points)
    assert stored["front"][0]["operations"] == stored["operations"]
    assert (found.value, found.objective) == (found.points[0][0], CLASSIC)
    assert found.convergence[-1][1] == found.value
    assert Result.from_dict(stored).front == found.front
    assert not any(list(could_move_earlier(member.operations)) for member in found.front)


def test_a_damaged_front_is_refused(found):
    stored = copy.deepcopy(found.to_dict())
    with pytest.raises(InputError, match="28/12/2026"):
        Result.from_dict(stored | {"start": "28/12/2026", "unit": "hour"})
    del stored["front"][1]["values"]["workload"]
    with pytest.raises(InputError, match="'workload' is missing"):
        Result.from_dict(stored)


def test_thinning_is_even_and_keeps_the_ends():
    crowded = np.concatenate([np.linspace(0, 0.1, 400), np.linspace(0.101, 1, 100)])
    kept = front_of([(x, 1000 * (1 - x)) for x in crowded] + [(0.5, 900)], tuple, 9)
    gaps = np.diff([x for x, _ in kept])
    assert (len(kept), kept[0][0], kept[-1][0]) == (9, 0, 1) and gaps.max() < 1.3 * gaps.min()


def test_a_front_keeps_to_its_size_and_its_ends(found):
    small = solve(SHOP, front=CLASSIC, generations=2, front_size=3)
    assert len(small.front) == 3 == small.parameters["front_size"]
    assert min(workload for _, workload, _ in small.points) == sum(
        min(time for _, time in options) for chain in SHOP.chains() for options in chain
    )


def test_only_a_shop_without_rules_of_timing_counts_as_the_textbooks():
    def job(**second):
        return {"due": 1, "operations": [{"times": {1: 1}}, {"times": {2: 1}} | second]}

    assert textbook(shop_of(Instance.from_dict({"jobs": [job(), job()]})))
    for other in (job(after=[]), job() | {"release": 1}, job() | {"after": ["1"]}):
        assert not textbook(shop_of(Instance.from_dict({"jobs": [job(), other]})))


def test_verify_checks_a_whole_front(found):
    def faults(change):
        stored = copy.deepcopy(found.to_dict())
        change(stored["front"])
        return " ".join(violation.message for violation in verify(SHOP, stored))

    def delayed(member):
        late = [o | {"start": o["start"] + 1, "end": o["end"] + 1} for o in member["operations"]]
        return {"operations": late}

    assert faults(len) == "" and verify(SHOP, found.front) == verify(SHOP, found.front[2]) == []
    assert "schedule 3 of the front: job" in faults(lambda f: f[2]["operations"].pop())
    assert "workload is given as 1" in faults(lambda f: f[1]["values"].update(workload=1))
    assert "2 of the front equals schedule 3" in faults(lambda f: f.insert(1, f[1]))
    assert "beats schedule 3" in faults(lambda f: f.insert(2, delayed(f[1])))
    assert "not sorted" in faults(lambda f: f.append(f.pop(1)))
    assert "not its front's first" in faults(lambda f: f.pop(0))


def test_a_member_is_picked_as_a_result_of_its_own():
    plant = generate_plant(12, 4, 4, tightness=3)
    result = solve(plant, front="tardiness,changeover", generations=1)
    last = result.pick(len(result.front))
    assert last.front is None and verify(plant, last) == []
    assert last.value == sum(j.get("tardiness", 0) * j.get("weight", 1) for j in last.jobs)
    assert sum(load["changeover"] for load in last.loads) == last.values["changeover"]
    assert last.values["changeover"] < result.values["changeover"]
    for source, number in ((result, 0), (result, len(result.front) + 1), (last, 1)):
        with pytest.raises(InputError, match="pick"):
            source.pick(number)


@pytest.mark.filterwarnings("ignore:.*is unbroken")
@pytest.mark.parametrize("seed", range(15))
def test_a_front_when_planning_again(seed):
    instance = Instance.from_dict(tiny_plant(seed, 9))
    old = solve(instance, objective="workload", generations=1)
    past = {"start_from": old, "now": random.Random(seed).choice([None, 2, 6, 9999])}
    new = solve(instance, front="flow_time,reassigned", generations=1, **past)
    assert verify(instance, new, **past) == verify(instance, new) == []
    assert any(covers(point, (old.values["flow_time"], 0)) for point in new.points)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"front": "makespan"}, "two or three"),
        ({"front": "makespan,workload,max_load,flow_time"}, "two or three"),
        ({"front": "makespan=1,workload=2"}, "without weights"),
        ({"front": "makespan,tardiness"}, "no job has a due date"),
        ({"front": CLASSIC, "objective": "makespan"}, "with an objective"),
        ({"front": CLASSIC, "algorithm": "paper"}, "with the paper"),
        ({"front": CLASSIC, "prove": True}, "with proving"),
        ({"front_size": 10}, "needs a front"),
        ({"front": CLASSIC, "front_size": 2}, "from 3 to 1,000"),
    ],
)
def test_what_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        solve(SHOP, **given)


@pytest.mark.processes
def test_no_kernel_is_loaded_once_the_clock_runs():
    """In a new process, each run brings in no more than its own kernels."""
    python(
        """
import gc
from numba.core.registry import CPUDispatcher
from solver import solve
from solver.model.generators.plain import generate
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from solver.running.kernels import load_kernels

def loaded():
    return sum(len(d.signatures) for d in gc.get_objects() if type(d) is CPUDispatcher)

for front in ("makespan,workload", "flow_time,makespan"):
    load_kernels(RunSpec(shop := generate(20, 12, 8), Settings(front=front), 1).kernels)
    before = loaded()
    solve(shop, front=front, generations=2)
    assert loaded() == before > 0, front
""",
        timeout=900,
    )
