import dataclasses
import pickle
import random
from dataclasses import dataclass, field

import numpy as np
import pytest

from islands.settings import IslandSettings
from solver import Infeasible, InputError, Instance, solve, verify
from solver.errors import RunFailed
from solver.model.generators.plain import generate
from solver.operators import HDEA, cross, keys_of, string_of
from solver.running.kernels import new_search
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.settings import Settings
from tests.commands import ROOT
from tests.floors import tiny_floor
from tests.plants import tiny_plant

SHOP = generate(10, 6, 5, flexibility=3)
ONCE = {"stop_at_bound": False, "population": 10}


@dataclass
class Jitter:
    spread: float = 0.1
    polish: bool = False
    history: list = field(default_factory=list, init=False)

    def evolve(self, population, island):
        self.island = island
        self.history.append(island.spent)
        spread = self.spread * (1 + len(self.history) % 3)  # so that a lost history shows
        noise = island.random.normal(0, spread, (len(population), len(population[0].keys)))
        trials = island.decode([member.keys for member in population] + noise)
        trials[0] = island.improve(trials[0]) if self.polish else trials[0]
        return [min(pair, key=lambda m: m.cost) for pair in zip(trials, population, strict=True)]


def island_of(shop, **settings):
    """With no time limit, which compiling would use up."""
    spec = RunSpec(shop, Settings(Jitter(), generations=1, **settings), 1)
    return new_search(spec.flat, spec.settings, 1, 0, spec).island


@pytest.mark.parametrize("algorithm", [Jitter(0.2), HDEA(), "paper"])
def test_a_budget_of_evaluations_is_met_exactly_and_repeats(algorithm):
    first, again = (solve(SHOP, algorithm=algorithm, evaluations=333, **ONCE) for _ in range(2))
    assert (first.evaluations, first.stop_reason) == (333, "evaluations")
    assert first.operations == again.operations and not verify(SHOP, first)


@pytest.mark.parametrize("more", [{}, {"front": "makespan,workload"}, {"objective": "flow_time"}])
def test_the_default_algorithm_repeats_under_it_too(more):
    first, again = (solve(SHOP, evaluations=9000, stop_at_bound=False, **more) for _ in range(2))
    assert first.operations == again.operations and first.evaluations == again.evaluations >= 9000


class Rule:
    """It has one schedule, in which the jobs go one after another."""

    def evolve(self, population, island):
        return [island.decode(np.arange(len(population[0].keys)))]


def test_a_run_is_credited_only_with_what_its_algorithm_decoded_or_returned():
    class Idle:
        def evolve(self, population, island):
            return [max(population, key=lambda member: member.cost)]

    own = island_of(SHOP).decode(np.arange(SHOP.num_operations)).cost
    for budget in ({"generations": 2}, {"evaluations": 20}, {"time_limit": 0.05}):
        found = solve(SHOP, algorithm=Rule(), **budget)
        assert [value for _, value in found.convergence] == [own]
    assert (
        solve(SHOP, algorithm=Idle(), generations=1).value
        > solve(SHOP, algorithm=Jitter(0), generations=1).value
    )


def test_the_class_hdea_is_as_good_as_the_papers_algorithm_from_its_first_population_on():
    shop = generate(20, 12, 15, flexibility=3)
    means = [
        np.mean([solve(shop, algorithm=each, evaluations=60, seed=s).value for s in range(8)])
        for each in ("paper", HDEA())
    ]
    assert means[1] == pytest.approx(means[0], rel=0.02)


@pytest.mark.parametrize("objective", ["makespan", "flow_time"])
def test_improving_keeps_within_the_evaluations(objective):
    asked = {"objective": objective, "evaluations": 51, **ONCE}
    assert solve(SHOP, algorithm=Jitter(polish=True), **asked).evaluations == 51


def test_decoding_follows_the_keys_as_far_as_precedence_lets_it():
    shop = Instance([[{"a": 2.5}, {"a": 1, "b": 4}], [{"a": 3}]])
    island = island_of(shop)
    member = island.decode([0.9, 0.1, 0.5])
    assert (member.cost, member.machines.tolist()) == (6.5, [0, 0, 0])
    assert island.decode([0.1, 0.2, 0.3], [0, 1, -1]).cost == 6.5
    assert island.decode(member.keys, ["a", "b", "a"]).cost == 9.5
    with pytest.raises(dataclasses.FrozenInstanceError):
        member.cost = 0
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(member)).keys[0] = 0
    for keys, machines, fault in (
        ([0, 1], None, "needs 3 keys"),
        ([0, np.nan, 1], None, "NaN"),
        ([0, 0, 0], [1, 0, 0], "operation 0 .* cannot use machine 1"),
    ):
        with pytest.raises(ValueError, match=fault):
            island.decode(keys, machines)


def test_later_objectives_break_a_costs_ties():
    shop = Instance([[{"a": 9}], [{"b": 1, "c": 2}]])
    island = island_of(shop, objective="makespan,workload", stop_at_bound=False)
    quick, slow = (island.decode([0, 0], [0, machine]).cost for machine in (1, 2))
    assert quick < slow and float(quick) == float(slow) == 9


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("make", [tiny_plant, pytest.param(tiny_floor, marks=pytest.mark.slow)])
def test_it_runs_under_every_rule(make, seed):
    objective = ("makespan", "tardiness,changeover", "flow_time=1,max_load=2")[seed % 3]
    try:
        shop = Instance.from_dict(make(seed))
        best = solve(shop, objective=objective, generations=10)
    except (InputError, Infeasible):
        pytest.skip("this shop has no schedule")
    found = solve(shop, algorithm=Jitter(0.3, polish=True), objective=objective, generations=15)
    assert not verify(shop, found) and best.lower_bound <= found.value


def test_a_restored_island_goes_on_as_it_would_have():
    spec = RunSpec(SHOP, Settings(Jitter(), generations=9, **ONCE), 1)
    whole, part, rest = (new_search(spec.flat, spec.settings, 1, 0, spec) for _ in range(3))
    whole.advance(Budget(spec.settings), 99)
    part.advance(Budget(spec.settings), 99, generation=4)
    rest.restore(part.snapshot())
    assert rest.algorithm.island is rest.island
    rest.advance(Budget(spec.settings), 99)
    assert [m.keys.tolist() for m in rest.population] == [m.keys.tolist() for m in whole.population]


@pytest.mark.parametrize("evaluations", [1500, 1501])
def test_islands_that_end_apart_still_repeat_after_losses(evaluations):
    from tests.islands.test_run import Run, play

    def outcome(losses):
        spec = RunSpec(SHOP, Settings(Jitter(), evaluations=evaluations, **ONCE), 1)
        return play(Run(spec, IslandSettings(3), 0), random.Random(losses), losses)

    calm, rough = outcome(0), outcome(0.2)
    assert calm.operations == rough.operations and rough.evaluations == evaluations


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", r"(?s)generation 1.*mine.py.*line 3.*return 1 / 0.*ZeroDivisionError"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("pass", "it returned 'None'"),
        ("return []", "one or more members"),
        ("return [m.keys for m in population]", "a list with"),
        ("return population", "never use up its evaluations"),
    ],
)
def test_an_error_or_nonsense_fails_the_run(here, body, message):
    (here / "mine.py").write_text(
        f"class A:\n  def evolve(self, population, island):\n    {body}\n"
    )
    with pytest.raises(RunFailed, match=message) as caught:
        solve(SHOP, algorithm="mine.py:A", evaluations=99, **ONCE)
    assert "solver/search" not in str(caught.value)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"algorithm": "none.py:A"}, "none.py is not there"),
        ({"algorithm": "mine.py:Jiter"}, "Nearest names: Jitter"),
        ({"algorithm": "mine.py:Jitter", "set": {"sprad": 1}}, "Nearest names: spread"),
        ({"algorithm": "broken.py:A"}, "(?s)broken.py.*line 1.*SyntaxError"),
        ({"algorithm": "os:getcwd"}, "no method evolve"),
        ({"algorithm": "paper", "set": {"Pm": 2}}, "probability"),
        ({"set": {"F": 1}}, "not memetic"),
        ({"algorithm": "cpsat", "generations": 1}, "give it a time limit"),
    ],
)
def test_refusals(here, asked, message):
    (here / "mine.py").write_text(
        "class Jitter:\n def __init__(s, spread=1): ...\n def evolve(s): ..."
    )
    (here / "broken.py").write_text("def (")
    with pytest.raises(InputError, match=message):
        solve(SHOP, **asked)


def test_the_papers_operators_make_a_variant_of_a_few_lines():
    path = ROOT / "examples/rand1.py"
    found = solve(SHOP, algorithm=f"{path}:Rand1", set={"F": 0.5}, generations=9, **ONCE)
    assert len(path.read_text().splitlines()) < 30 and found.parameters["F"] == 0.5
    assert found.value < found.convergence[0][1]
    island = island_of(Instance([[{1: 1}] * 2] * 2))
    assert string_of(island.decode(keys_of([1, 0, 0, 1])), island).tolist() == [1, 0, 0, 1]
    assert cross([0, 0, 1, 1], [1, 0, 1, 0], 1).tolist() == [1, 0, 0, 1]


def test_the_papers_pm_and_f_can_be_set():
    runs = [{}, {"Pm": 1}, {"Pm": 0, "F": 0.1}, {"Pm": 0, "F": 2}]
    found = [solve(SHOP, algorithm="paper", set=own, generations=30, **ONCE) for own in runs]
    assert len({tuple(result.operations) for result in found}) > 2
