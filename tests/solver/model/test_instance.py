import hashlib

import numpy as np
import pytest

from solver import InputError, Instance, solve, verify
from solver.errors import InputWarning
from solver.model.generators.plain import generate


def test_lists_pairs_and_dicts_give_the_same_instance():
    by_dict = Instance([[{1: 3, 2: 5}, {2: 4}]])
    by_pairs = Instance([[[(2, 5), (1, np.int64(3))], [[2, 4.0]]]])
    named = Instance({"shaft": {"turn": {"M2": 3, "M10": 5}, "grind": {"M10": 4}}})
    assert by_dict.chains() == by_pairs.chains() == named.chains() == [[[(0, 3), (1, 5)], [(1, 4)]]]
    assert (named.jobs, named.machines, named.labels) == (
        ("shaft",),
        ("M2", "M10"),
        ["turn", "grind"],
    )


def test_the_fingerprint_numbers_only_the_machines_in_use():
    expected = hashlib.sha256(b"[[[[1,3],[2,5]],[[2,4]]]]").hexdigest()[:16]
    assert Instance([[{7: 5, 3: 3}, {7: 4}]], machines=range(9)).fingerprint() == expected


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ([], "the jobs must not be empty"),
        ([[{1: 1}], []], "job '2' must not be empty"),
        ([[{1: 1}, {}]], "job '1', operation 2: no machine"),
        ([[{1: -1}]], "negative"),
        ([[{1: None}]], "missing"),
        ([[{1: float("nan")}]], "not a number"),
        ([[{1: True}]], "not a number"),
        ([[[(1, 2), (1, 3)]]], "listed twice"),
        ([[5]], "expected machines"),
        ({"\x1b[31m": [{1: 1}]}, "cannot be a name"),
        ([[{1: 6 * 10**14}] * 2], "over the limit"),
    ],
)
def test_bad_data_is_refused(jobs, message):
    with pytest.raises(InputError, match=message):
        Instance(jobs)


def test_decimal_times_stay_exact():
    instance = Instance([[{1: 0.1}, {1: 0.2}, {1: "9.3699999999999992"}]])
    result = solve(instance, generations=1)
    assert [o.end for o in result.operations] == [0.1, 0.3, 9.67]
    assert result.makespan == 9.67 and result.optimal and not verify(instance, result)


def test_endless_decimals_are_rounded_with_a_warning():
    with pytest.warns(InputWarning, match="rounded to 6 decimals"):
        assert Instance([[{1: 1 / 3}]]).chains() == [[[(0, 0.333333)]]]


def test_generated_shops_follow_their_seed_and_recipe():
    shop = generate(6, 7, 8, flexibility=3, seed=5)
    assert shop.fingerprint() == generate(6, 7, 8, flexibility=3, seed=5).fingerprint()
    assert shop.fingerprint() != generate(6, 7, 8, flexibility=3, seed=6).fingerprint()
    operations = [[time for _, time in options] for chain in shop.chains() for options in chain]
    assert len(operations) == 42 and set(map(len, operations)) == {1, 2, 3}
    assert all(min(times) >= 5 and max(times) <= min(90, 1.5 * min(times)) for times in operations)
