"""What holds for both algorithms."""

import json
import math
import pickle

import numpy as np
import pytest

from solver import InputError, Instance, solve, verify
from solver.model.flat.arrays import Index
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from solver.running.kernels import search_class
from solver.running.spec import RunSpec
from solver.search.budget import Budget, Pace
from solver.search.settings import Settings
from tests.shops import EDGE_CASES, optimum, random_shop

both = pytest.mark.parametrize("algorithm", ["memetic", "paper"])
SHOP = generate(8, 6, 5, flexibility=2)
# A plain shop, a plant with a population, and one with time for a single annealing only.
shops = pytest.mark.parametrize(
    "shop",
    [SHOP, generate_plant(12, 4, 4, tightness=3), generate_plant(40, 4, 6, tightness=3)],
    ids=["plain", "small plant", "plant"],
)


@both
@pytest.mark.parametrize("case", EDGE_CASES)
def test_edge_cases_are_solved_to_optimality(algorithm, case):
    instance = Instance(EDGE_CASES[case], machines=[0, 1, 2, 3])
    result = solve(instance, algorithm=algorithm, generations=3, stop_at_bound=False)
    assert not verify(instance, result)
    assert result.makespan == optimum(instance)


@pytest.mark.slow
def test_the_default_finds_the_optimum_of_small_shops():
    for seed in range(120):
        instance = random_shop(seed, jobs=2 + seed % 3)
        result = solve(instance, generations=3, population=4, seed=seed)
        assert result.makespan == optimum(instance), seed


def test_the_paper_is_feasible_and_never_below_the_optimum():
    for seed in range(60):
        instance = random_shop(seed)
        result = solve(instance, algorithm="paper", generations=5, population=2 + seed % 4)
        assert not verify(instance, result) and result.makespan >= optimum(instance)


@both
@shops
@pytest.mark.slow
def test_generations_and_a_seed_repeat_exactly(algorithm, shop):
    def run(seed):
        options = {"generations": 3, "population": 4, "stop_at_bound": False}
        return (
            result := solve(shop, algorithm=algorithm, seed=seed, **options)
        ).operations, result.islands[0].moves

    assert run(1) == run(1) != run(2)


@both
@shops
@pytest.mark.slow
def test_a_restored_search_goes_on_as_the_first_would_have(algorithm, shop, monkeypatch):
    """Even if it is restored anew after every step, in the middle of a generation."""
    monkeypatch.setattr("solver.search.algorithms.paper.search.GENES_PER_STEP", 1)
    settings = Settings(algorithm, generations=4, population=5)
    budget = Budget(settings)

    def new():
        return search_class(settings)(RunSpec(shop, settings, 7).flat, settings, 7, 1)

    whole, pieces = new(), new()
    whole.advance(budget, math.inf)
    while not pieces.finished(budget):
        pieces.step(budget)
        snapshot, pieces = pickle.dumps(pieces.snapshot()), new()
        pieces.restore(pickle.loads(snapshot))
    assert pieces.best.start.tolist() == whole.best.start.tolist()
    assert pieces.random.random() == whole.random.random()


@both
def test_a_better_migrant_is_accepted_once(algorithm):
    instance, settings = generate(15, 10, 8), Settings(algorithm, generations=20, population=4)
    budget = Budget(settings)
    strong, weak = (search_class(settings)(instance.flat, settings, 1, i) for i in (0, 1))
    strong.advance(budget, math.inf)
    weak.step(budget)
    assert weak.cost > strong.cost
    assert weak.immigrate(strong.emigrants(1), budget) == 1
    assert weak.cost == strong.cost
    assert weak.immigrate(strong.emigrants(1), budget) == 0


def test_the_default_time_limit_leaves_room_for_the_stall_limit():
    assert [Settings(stall_limit=seconds).time_limit for seconds in (1, 30)] == [10, 150]


def test_stop_reasons():
    easy = Instance([[{1: 2}], [{1: 3}]])
    assert (solve(easy).stop_reason, solve(easy).optimal) == ("lower_bound", True)
    assert solve(easy, generations=2, stop_at_bound=False).stop_reason == "generations"
    assert solve(easy, time_limit=0.05, stop_at_bound=False).stop_reason == "time_limit"
    stalled = solve(easy, time_limit=600, stall_limit=0.1, stop_at_bound=False)
    assert stalled.stop_reason == "stall_limit"
    assert stalled.search_seconds >= stalled.seconds_to_best + 0.1
    early = solve(SHOP, target=10_000, generations=1000)
    assert (early.stop_reason, early.islands[0].generations) == ("target", 0)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"generations": 0},
        {"population": 1},
        {"seed": -1},
        {"stall_limit": 0},
        {"algorithm": "paper", "prove": True},
        {"algorithm": "genetic"},
        {"fill_gaps": False},
        {"algorithm": "paper", "differential": 0.5},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        solve(SHOP, **options)


def test_kernels_are_tested_with_bounds_checks():
    from solver.search.algorithms.paper.operators import to_string

    with pytest.raises(IndexError):
        to_string(np.zeros(3, Index), np.zeros(3), np.zeros(2, Index))


def test_numpys_scalars_are_taken_as_pythons():
    given = {
        "seed": np.int64(3),
        "generations": np.uint8(1),
        "target": np.float32(0.1),
        "stop_at_bound": np.False_,
    }
    result = json.loads(json.dumps(solve(SHOP, **given).to_dict()))
    assert (result["seed"], result["parameters"]["target"]) == (3, 0.1)
    with pytest.raises(InputError):
        solve(SHOP, seed=np.True_)


def could_move_earlier(operations):
    """Those that fit into an earlier gap on their machine, by trying every moment that matters."""
    ends = {(o.job, o.operation): o.end for o in operations}
    for o in operations:
        ready = ends.get((o.job, o.operation - 1), 0)
        others = [p for p in operations if p.machine == o.machine and p is not o]
        for start in {ready, *(p.end for p in others if p.end > ready)}:
            end = start + o.end - o.start
            if start < o.start and not any(start < p.end and p.start < end for p in others):
                yield o


def test_no_operation_could_move_into_an_earlier_gap():
    shops = [generate(15, 10, 8, seed=seed) for seed in range(5)]
    for shop in shops + [random_shop(seed, 6, 5) for seed in range(60)]:
        assert not list(could_move_earlier(solve(shop, generations=1, population=2).operations))


def test_calls_of_a_kernel_shrink_when_its_steps_are_slow():
    pace = Pace()
    for seconds_per_step, steps in ((1e-6, 5000), (1e-3, 5), (1.0, 1)):
        for _ in range(9):
            pace.took(pace.steps, pace.steps * seconds_per_step)
        assert pace.steps == pytest.approx(steps, abs=1)
