"""Running work and material dates, against the exhaustive search."""

import pytest

from solver import InputError, Instance, read, solve, verify
from solver.formats.writing import write
from tests.plants import OBJECTIVES, Oracle, tiny_plant, under_way

SHOP = {
    "machines": [{"name": "saw", "family": "oak"}, "mill"],
    "changeovers": [{"times": {"*": {"*": 5}}}],
    "jobs": [
        {"name": "A", "operations": [{"times": {"saw": 9}, "family": "ash", "running": True}]},
        {
            "name": "B",
            "operations": [{"times": {"saw": 1}, "family": "ash"}, {"times": {"mill": 20}}],
        },
    ],
}


@pytest.mark.parametrize("seed", range(24))
def test_the_best_is_found_and_no_bound_is_false(seed):
    shop = under_way(tiny_plant(seed, operations=5), seed)
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    best = min(values[objective] for values in Oracle(shop).all_values())
    instance = Instance.from_dict(shop)
    result = solve(instance, objective=objective, generations=5, seed=1)
    assert result.lower_bound <= best == result.value
    assert verify(instance, result.to_dict()) == []


@pytest.mark.parametrize("seed", range(8))
def test_it_comes_back_from_a_workbook(here, seed):
    write(instance := Instance.from_dict(under_way(tiny_plant(seed), seed)), here / "shop.xlsx")
    again = read(here / "shop.xlsx")
    assert (again.fingerprint(), again.rules.note) == (instance.fingerprint(), instance.rules.note)


def test_running_work_goes_first_though_waiting_would_pay():
    instance = Instance.from_dict(SHOP)
    result = solve(instance, generations=2)
    assert (result.makespan, result.operations[0][3:5]) == (30, (0, 9))
    a, b, c = result.operations
    sooner = [a._replace(start=1, end=10), b._replace(start=0, end=1), c._replace(start=1, end=21)]
    assert "must stay" in verify(instance, sooner)[0].message


def test_it_goes_on_from_now_whatever_the_earlier_plan_assumed():
    earlier = [
        {"job": "B", "operation": 1, "machine": "saw", "start": 99, "end": 101},
        {"job": "A", "operation": 1, "machine": "saw", "start": 0, "end": 30},
    ]
    result = solve(Instance.from_dict(SHOP), start_from=earlier, now=100, generations=2)
    assert [operation[3:5] for operation in result.operations] == [
        (100, 109),
        (109, 110),
        (110, 130),
    ]


@pytest.mark.parametrize(
    ("operations", "cause"),
    [
        ([{"times": {"saw": 1, "mill": 1}, "running": True}], "name one of"),
        ([{"times": {"mill": 1}}, {"times": {"mill": 1}, "running": True}], "cannot wait"),
        ([{"times": {"mill": 1}, "running": True, "release": 4}], "release"),
        ([{"times": {"saw": 1}, "running": True}], "both running"),
    ],
)
def test_what_cannot_be_running(operations, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_dict(SHOP | {"jobs": [SHOP["jobs"][0], {"operations": operations}]})
