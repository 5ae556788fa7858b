import pytest

from experiments.catalog import files
from experiments.catalog.entries import entries
from solver import Instance
from solver.model.bounds.makespan import lower_bound
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from tests.shops import optimum, random_shop


@pytest.mark.parametrize(
    ("jobs", "bound"),
    [
        pytest.param([[{1: 4, 2: 5}, {3: 6}], [{2: 1}]], 10, id="the longest job"),
        pytest.param([[{1: 3, 2: 4}]] * 3, 5, id="all work over all machines"),
        pytest.param([[{1: 15, 2: 15}]] * 3, 30, id="times in quarters of an hour"),
        pytest.param([[{j: 2}, {9: 5}, {j: 3}] for j in (1, 2)], 15, id="heads and tails"),
        pytest.param([[{1: 4, 2: 4}]] * 4 + [[{3: 1, 4: 1, 5: 1}]], 8, id="a set of machines"),
        pytest.param([[{j: 5}, {9: 3}] for j in (1, 2)] + [[{9: 1}]], 11, id="late arrivals"),
    ],
)
def test_bounds_worked_out_by_hand(jobs, bound):
    assert lower_bound(Instance(jobs).flat) == bound


def test_no_bound_exceeds_the_optimum():
    shops = [random_shop(seed, jobs=2 + seed % 3) for seed in range(200)]
    pairs = [(lower_bound(shop.flat), optimum(shop)) for shop in shops]
    assert all(bound <= best for bound, best in pairs)
    assert sum(bound == best for bound, best in pairs) > 100


@pytest.mark.slow
def test_no_bound_exceeds_a_best_known_value():
    at_hand = [entry for entry in entries().values() if files.at_hand(entry)]
    assert len(at_hand) >= 3
    for entry in at_hand:
        assert RunSpec(files.load(entry), Settings(), 0).bounds[0] <= entry.best_known, entry.name
