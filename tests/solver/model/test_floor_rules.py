import pickle

import pytest

from solver import Infeasible, InputError, Instance, read, solve, verify
from solver.formats.schedules import read_result, write_schedule
from solver.model.bounds.plant import lower_bounds

PEOPLE = ["p", {"name": "q", "count": 2}]
OVEN = {"name": "oven", "batch": True, "capacity": 2}


def shop_of(*operations, machines=("m", "n", OVEN), resources=PEOPLE, **job):
    listed = [{"times": {"m": 4}} | operation for operation in operations]
    return Instance.from_dict(
        {"machines": machines, "resources": resources, "jobs": [{"operations": listed, **job}]}
    )


@pytest.mark.parametrize(
    ("operations", "others", "cause"),
    [
        ([{"setup": 5}], {}, "job '1', operation 1: its setup of 5 is longer"),
        ([{"wait": 3, "max_wait": 2}], {}, "max_wait of 2 is below its wait of 3"),
        ([{"needs": [{"any": ["q"], "amount": 3}]}], {}, "amount of 3 of q"),
        ([{"needs": [{"any": ["pp"]}]}], {}, "'pp', which is no resource. Nearest names: p"),
        ([{"needs": [{"any": ["p"]}] * 2}], {}, "too few resources"),
        ([{"needs": [{"any": ["p"], "four": "setup"}]}], {}, 'a need has "any"'),
        ([{"needs": [{"any": ["p"]}] * 21}], {}, "21 needs is over the limit"),
        ([{"times": {"oven": {"p": 1}}}], {}, "cannot use the batch machine oven"),
        ([{"times": {"oven": 1}, "size": 3}], {}, "size of 3, above the capacity of oven"),
        ([{}], {"machines": [{"name": "m", "batch": True}]}, "needs a capacity"),
        ([{}], {"resources": [{"name": "p", "count": 0}]}, "resource 'p': a count"),
        ([{}], {"resources": ["p", "p"]}, "listed twice"),
        ([{"pin": {"machine": "n"}}], {}, "pinned to 'n', but runs only on m"),
        ([{}, {"pin": {"start": 3}}], {}, "operation 2 has a pin at 3, but cannot start before 4"),
        ([{"pin": {"start": 0}}, {"pin": {"start": 3}, "after": []}], {}, "overlap on m at 3"),
        ([{"pin": {"start": 1}}], {"machines": [{"name": "m", "closed": [[0, 2]]}]}, "is closed"),
        ([{}, {}], {"deadline": 7}, "cannot end before 8.*deadline is 7"),
    ],
)
def test_rules_that_cannot_hold_are_refused(operations, others, cause):
    with pytest.raises(InputError, match=cause):
        shop_of(*operations, **others)


def test_a_setup_that_no_need_is_for_changes_nothing():
    plain, stated = (shop_of(own, machines=["m"], resources=[]) for own in ({}, {"setup": 2}))
    assert (stated.to_dict(), stated.fingerprint()) == (plain.to_dict(), plain.fingerprint())


def test_a_fingerprint_does_not_depend_on_the_resources_names():
    one, other = (shop_of({"needs": [{"any": [name]}]}, resources=[name]) for name in "pq")
    assert one.fingerprint() == other.fingerprint() != shop_of({}).fingerprint()


@pytest.mark.parametrize(
    ("format", "text", "makespan"),
    [
        ("workers", "2 2 2\n1 1 1 2 1 3 2 9\n1 1 2 1 1 4\n", 7),
        ("tools", "2 2 1 0 1 0 0 0 0\n1 1\n1 1\n0 0 1 1 1 1 3\n0 0 2 1 1 2 4 -1 1 2 1\n", 7),
        ("batch", "2 1 1\nTWT\n0 9 1 1 0\n1 9 1 1 0\n2\n1 0 5\n0\n", 6),
        ("blocking", "3 2\n0 1 1 5\n0 1 1 5\n0 8 1 1\n", 15),
        ("nowait", "3 2\n0 1 1 5\n0 1 1 5\n0 8 1 1\n", 15),
    ],
)
@pytest.mark.xdist_group("floor")
def test_published_formats(here, format, text, makespan):
    (here / "f.txt").write_text(text)
    assert (
        solve(read("f.txt", format=format), objective="makespan", generations=3).value == makespan
    )
    for damaged in (text + "7\n", text[:-3]):
        (here / "f.txt").write_text(damaged)
        with pytest.raises(InputError, match=r"line \d"):
            read("f.txt", format=format)


@pytest.mark.xdist_group("floor")
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_plan_keeps_its_resources(here, suffix):
    needs = [{"any": ["p"], "for": "setup"}, {"any": ["q"], "amount": 2}]
    shop = shop_of(
        {"needs": needs, "setup": 1, "blocking": True}, {"times": {"n": 1}, "release": 6}
    )
    result = solve(shop, generations=1)
    assert [tuple(use.values()) for use in result.operations[0].uses] == [
        ("p", 1, 0, 1),
        ("q", 2, 0, 4),
    ]
    assert result.operations[0].leaves == 6 and result.scarcest_resource[0] == "q"
    write_schedule(result, path := here / f"plan{suffix}")
    assert not verify(shop, path)
    assert (
        solve(shop, start_from=path, now=2, generations=1).operations[0].uses
        == result.operations[0].uses
    )


@pytest.mark.xdist_group("floor")
def test_with_no_feasible_schedule_the_closest_names_what_it_breaks(here):
    jobs = [
        {"name": name, "deadline": 8, "operations": [{"times": {"m": t}}]}
        for name, t in (("A", 4), ("B", 5))
    ]
    shop = Instance.from_dict({"jobs": jobs})
    with pytest.raises(Infeasible, match=r"job . ends at 9, after its deadline of 8") as failure:
        solve(shop, generations=1)
    result = pickle.loads(pickle.dumps(failure.value)).result
    assert [violation["kind"] for violation in result.violations] == ["deadline"]
    assert not result.optimal and "NOT FEASIBLE" in repr(result)
    write_schedule(result, here / "closest.json")
    assert read_result(here / "closest.json").violations == result.violations


def test_no_bound_takes_a_load_for_operations_in_a_row():
    jobs = [
        {"due": 0, "operations": [{"times": {"oven": 100}}, {"times": {f"m{j}": 1}}]}
        for j in range(4)
    ]
    machines = [{"name": "oven", "batch": True, "capacity": 4}, *(f"m{j}" for j in range(4))]
    shop = Instance.from_dict({"machines": machines, "jobs": jobs})
    bounds = lower_bounds(shop, shop.plant.earliest_start, ["tardiness"])
    assert (bounds["makespan"], bounds["tardiness"], bounds["workload"]) == (101, 404, 104)
