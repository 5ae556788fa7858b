import copy
import random
import warnings

import pytest

from solver import InputError, Instance, solve, verify
from tests.plants import OBJECTIVES, tiny_plant

pytestmark = pytest.mark.filterwarnings("ignore:.*is unbroken")
SHOP = {
    "machines": [{"name": "saw", "family": "a"}, {"name": "mill"}],
    "jobs": [
        {"name": "A", "due": 12, "operations": [{"times": {"saw": 4}}, {"times": {"mill": 4}}]},
        {"name": "B", "due": 12, "operations": [{"times": {"saw": 4, "mill": 5}, "family": "b"}]},
    ],
    "changeovers": [{"times": {"a": {"b": 3}}}],
}


def booked(*rows):
    return [
        dict(zip(("job", "operation", "machine", "start", "end"), row, strict=True)) for row in rows
    ]


PLAN = booked(("A", 1, "saw", 0, 4), ("A", 2, "mill", 4, 8), ("B", 1, "saw", 4, 8))


def places(result):
    return {(o.job, o.operation): (o.machine, o.start, o.end) for o in result.operations}


def broken(machine, begin, end):
    shop = copy.deepcopy(SHOP)
    shop["machines"][machine]["closed"] = [[begin, end]]
    return Instance.from_dict(shop)


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_the_past_stays_and_a_feasible_plan_is_never_made_worse(seed, algorithm):
    draw, instance = random.Random(seed), Instance.from_dict(tiny_plant(seed, 9))
    old = solve(instance, objective=draw.choice(OBJECTIVES), generations=1, seed=seed)
    objective = draw.choice([*OBJECTIVES, "reassigned"])
    now = draw.choice([None, *(abs(o.start + draw.randint(-1, 1)) for o in old.operations), 9999])
    new = solve(
        instance, objective=objective, generations=1, start_from=old, now=now, algorithm=algorithm
    )
    assert verify(instance, new, start_from=old, now=now) == verify(instance, new) == []
    assert new.values[objective] <= old.values.get(objective, 0)
    for key, (_, start, end) in places(old).items() if now is not None else ():
        if start < now or end <= now:
            assert places(new)[key] == places(old)[key]
        else:
            assert places(new)[key][1] >= now


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_a_breakdown_and_a_rush_order(seed):
    draw, shop = random.Random(seed), tiny_plant(seed, 9)
    old = solve(Instance.from_dict(shop), generations=1)
    now = draw.choice(old.operations).start + 1
    draw.choice(shop["machines"]).setdefault("closed", []).append([now, now + 6])
    shop["jobs"].append(
        {"name": "rush", "due": now, "operations": [{"times": {"x": 2}, "family": "c"}]}
    )
    instance = Instance.from_dict(shop)
    new = solve(instance, objective="tardiness,reassigned", generations=2, start_from=old, now=now)
    assert verify(instance, new, start_from=old, now=now) == []
    assert places(new)["rush", 1][1] >= now
    moved = [key for key, place in places(old).items() if places(new)[key][0] != place[0]]
    assert new.values["reassigned"] == len(moved)


def test_what_is_under_way_gets_a_new_end_and_the_rest_moves():
    new = solve(broken(0, 2, 12), objective="tardiness", start_from=PLAN, now=2, generations=2)
    assert places(new) == {
        ("A", 1): ("saw", 0, 14),
        ("A", 2): ("mill", 14, 18),
        ("B", 1): ("mill", 2, 7),
    }
    assert new.changes["newly_late"] == ["A"] and len(new.changes["reassigned"]) == 1
    kept = solve(
        broken(0, 2, 12), objective="reassigned,tardiness", start_from=PLAN, now=2, generations=2
    )
    assert places(kept)["B", 1] == ("saw", 14, 18)


def test_what_took_longer_stays_as_it_happened():
    plan, instance = [*booked(("A", 1, "saw", 0, 6))], Instance.from_dict(SHOP)
    new = solve(instance, start_from=plan, now=6, generations=1)
    assert (places(new)["A", 1], new.makespan) == (("saw", 0, 6), 10)
    assert verify(instance, new.operations) and not verify(instance, new, start_from=plan, now=6)


def test_a_new_changeover_begins_now_and_an_old_one_counts():
    shop = SHOP | {"jobs": [{"name": "B", "operations": [{"times": {"saw": 4}, "family": "b"}]}]}
    instance = Instance.from_dict(shop)
    assert solve(instance, now=5, generations=1).makespan == 12
    assert (
        solve(instance, start_from=booked(("B", 1, "saw", 6, 10)), now=5, generations=1).makespan
        == 10
    )
    assert verify(instance, booked(("B", 1, "saw", 3, 7)), now=5)[0].kind == "now"


def test_verify_sees_a_changed_past():
    other = booked(("A", 1, "saw", 1, 5), ("A", 2, "mill", 5, 9), ("B", 1, "saw", 5, 9))
    assert {v.kind for v in verify(Instance.from_dict(SHOP), other, start_from=PLAN, now=2)} == {
        "past"
    }


def test_a_past_that_contradicts_itself_is_refused():
    plan = booked(("A", 1, "saw", 0, 5), ("A", 2, "mill", 4, 8), ("B", 1, "saw", 4, 8))
    with pytest.raises(InputError, match=r"(?s)had not ended.*both on saw"):
        solve(Instance.from_dict(SHOP), start_from=plan, now=9)


def test_a_vanished_job_is_dropped_with_a_warning():
    with warnings.catch_warnings(record=True, action="always") as caught:
        new = solve(
            Instance.from_dict(SHOP), start_from=PLAN + booked(("Z", 1, "saw", 8, 9)), generations=1
        )
    assert len(new.operations) == 3 and "job Z" in str(caught[0].message)
