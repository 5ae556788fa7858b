"""The populations that race the annealing: on the sequences, serial, and on the plain shop."""

import pickle

import numpy as np
import pytest

from benchmarks.kept_rules import with_rules
from benchmarks.shapes import shaped_shop
from solver import InputError, Instance, solve, verify
from solver.formats.hints import Hints
from solver.formats.reading import parse
from solver.model.flat.arrays import INFEASIBLE
from solver.model.schedule.operations import operations_of
from solver.running.spec import RunSpec
from solver.search.algorithms.memetic.search import MemeticSearch
from solver.search.budget import Budget
from solver.search.proposers.open_time import in_open_time
from solver.search.proposers.sequences.search import SequencesSearch
from solver.search.proposers.serial.search import SerialSearch
from solver.search.settings import Settings
from tests.floors import tiny_floor
from tests.searches import allowance, local_of, shop_of

pytestmark = pytest.mark.slow
KNOWN = ("nights", "release", "deadline", "downtime", "jig", "people", "wait", "pin", "changeover")


@pytest.fixture(scope="module")
def plain():
    shop = shaped_shop("unlike-12x5-1")
    return shop, solve(shop, generations=8)


def with_kept(plain, *rules):
    shop, result = plain
    return with_rules(shop, [o.to_dict() for o in result.operations], "test", rules)


@pytest.mark.parametrize("rule", KNOWN)
def test_the_sequences_are_timed_as_the_engine_times_them_and_get_shorter(plain, rule):
    local = local_of(shop := with_kept(plain, rule.upper()))
    search = SequencesSearch(local.founders, Settings(), 0)
    before = local.schedule(genes := local.founders.shuffled(np.random.default_rng(1)))
    assert search.improve(genes, 1.0, True, allowance(1))[0] > 100
    after = local.schedule(genes)
    assert after.cost < before.cost and not verify(shop, operations_of(shop, after))
    assert rule == "nights" or search.network.end[:-2:2].tolist() == after.end.tolist()


@pytest.mark.parametrize("kind", [SequencesSearch, SerialSearch])
def test_neither_makes_a_schedule_worse_or_false_whatever_rules_it_does_not_know(kind):
    better = 0
    for seed in range(40):
        try:
            shop = Instance.from_dict(tiny_floor(seed, operations=24, horizon=120))
            local = local_of(shop, objective="makespan")
        except InputError:
            continue
        search = kind(local.founders, Settings(), *[0][: kind is SequencesSearch])
        before = local.schedule(genes := local.founders.shuffled(np.random.default_rng(1)))
        search.improve(genes, 1.0, True, allowance(seed, moves=500))
        after = local.schedule(genes)
        assert after.cost <= before.cost
        assert after.cost[0] >= INFEASIBLE or not verify(shop, operations_of(shop, after))
        better += after.cost < before.cost
    assert better > 5


def test_serial_booking_reaches_a_projects_proven_optimum():
    draw = np.random.default_rng(1)
    rows = [
        [draw.integers(1, 9), *draw.integers(0, 7, 2), *([1, v + 6] if v < 14 else [0])]
        for v in range(20)
    ]
    text = "20 2\n9 11\n" + "\n".join(" ".join(map(str, row)) for row in rows)
    local = local_of(shop := parse(text.encode(), "project", Hints("project")))
    search, values = SerialSearch(local.founders, Settings()), []
    for seed in range(10):
        genes = local.founders.shuffled(np.random.default_rng(seed))
        search.improve(genes, 1.0, True, allowance(seed))
        values.append(local.schedule(genes).cost[0])
    proven = solve(shop, prove=True, time_limit=30)
    assert proven.optimal and min(values) == proven.value


def test_in_open_time_only_what_one_machine_has_of_its_own_is_left():
    machines = [{"name": "a", "closed": [[10, 20]]}, {"name": "b", "closed": [[10, 20], [30, 35]]}]
    job = {"release": 25, "due": 15, "operations": [{"times": {"a": 1, "b": 1}}]}
    view = in_open_time(
        shop_of(Instance.from_dict({"machines": machines, "jobs": [job]})), 99
    ).plant
    assert view.calendar.tolist() == [-1, 0] and view.calendars.end[1] == 20
    assert view.earliest_start.tolist() == [15, 15] and view.due.tolist() == [10]


@pytest.mark.parametrize("rules", [["shipment"], ["nights"], ["release", "jig", "deadline"]])
def test_rules_that_a_known_schedule_keeps_cost_next_to_nothing(plain, rules):
    shop = with_kept(plain, *rules)
    known = shop.published.best_known
    assert solve(shop, generations=12, target=known).value <= 1.015 * known


def test_a_race_of_populations_is_restored_and_takes_migrants(plain):
    settings = Settings(generations=3, stop_at_bound=False)
    flat, budget = RunSpec(with_kept(plain, "JIG"), settings, 0).flat, Budget(settings)
    whole, broken, other = (MemeticSearch(flat, settings, 1, island) for island in (0, 0, 1))
    teams = set()
    while not whole.finished(budget):
        whole.step(budget), other.step(budget), broken.step(budget)
        migrants = other.emigrants(1)
        teams |= {each.team for each in migrants}
        assert whole.immigrate(migrants, budget) == broken.immigrate(migrants, budget)
        snapshot = pickle.dumps(broken.snapshot())
        (broken := MemeticSearch(flat, settings, 1, 0)).restore(pickle.loads(snapshot))
    assert (whole.cost, whole.evaluations) == (broken.cost, broken.evaluations)
    assert teams == {"", "sequences", "plain", "serial"}
