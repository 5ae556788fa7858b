"""Displacement, freezes and promises, against exhaustive search and on plants."""

import functools
import random
from datetime import timedelta

import pytest

from solver import Infeasible, InputError, Instance, solve, verify
from solver.model.generators.floor import with_floor
from solver.model.generators.plant import generate_plant
from tests.floors import FloorOracle, tiny_floor
from tests.solver.search.test_replanning import booked, places

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*(is unbroken|dropped)")]


@functools.cache
def every_plan(seed):
    """The oracle, and each feasible plan with its values and ends, however long it waits."""
    oracle = FloorOracle(tiny_floor(seed))
    plans = [(plan, values) for plan in oracle.plans({}) if (values := oracle.values(plan))]
    return oracle, [(plan, values, oracle.ends(plan)[0]) for plan, values in plans]


def rows_of(plan, ends, shifts=None):
    rows = []
    for (job, place), choice in plan.items():
        by = shifts[job, place] if shifts else 0
        row = booked((job, place, choice.machine, choice.start + by, ends[job, place] + by))[0]
        rows.append(row | {"uses": [{"resource": name} for name in choice.resources]})
    return rows


def tiny(seed):
    oracle, plans = every_plan(seed)
    if not plans:
        pytest.skip("this shop has no schedule")
    return Instance.from_dict(oracle.shop), plans, random.Random(seed)


@pytest.mark.parametrize("seed", range(24))
def test_displacement_is_the_least_there_is(seed):
    shop, plans, draw = tiny(seed)
    plan, _, ends = draw.choice(plans)
    shifts = {key: max(-choice.start, draw.randint(-3, 3)) for key, choice in plan.items()}
    old = rows_of(plan, ends, shifts)

    def moved(other):
        return sum(abs(other[key].start - plan[key].start - shifts[key]) for key in plan)

    for objective, best in {
        "displacement": min((moved(p),) for p, _, _ in plans),
        "makespan,displacement": min((v["makespan"], moved(p)) for p, v, _ in plans),
    }.items():
        new = solve(shop, start_from=old, objective=objective, generations=25)
        found = tuple(new.values[name] for name in objective.split(","))
        assert found <= best and new.lower_bound <= found[0]
        assert not verify(shop, new, start_from=old)


@pytest.mark.parametrize("seed", range(24))
def test_a_promise_is_the_earliest_there_is(seed):
    shop, plans, draw = tiny(seed)
    plan, _, old_ends = draw.choice(plans)
    job = draw.choice(shop.jobs)
    due = {each["name"]: each["due"] for each in every_plan(seed)[0].shop["jobs"]}

    def end(ends, name):
        return max(own for (other, _), own in ends.items() if other == name)

    limits = {name: max(due[name], end(old_ends, name)) for name in shop.jobs if name != job}
    allowed = (e for _, _, e in plans if all(end(e, n) <= limit for n, limit in limits.items()))
    new = solve(shop, start_from=rows_of(plan, old_ends), promise=job, generations=15)
    assert new.promise <= min(end(ends, job) for ends in allowed)
    assert all(each["end"] <= limits.get(each["job"], new.promise) for each in new.jobs)
    assert not verify(shop, new)


def line(*jobs, **more):
    """Each job is a name, and its operations' times."""
    listed = [{"name": name, "operations": [{"times": t} for t in times]} for name, *times in jobs]
    return Instance.from_dict({"jobs": listed} | more)


@pytest.mark.parametrize("more", [{}, {"algorithm": "paper"}, {"prove": True}])
def test_an_operation_waits_just_long_enough(more):
    shop = line(("A", {"m": 4}), ("B", {"m": 6}))
    old = booked(("A", 1, "m", 10, 14), ("B", 1, "m", 14, 18), ("Z", 1, "m", 0, 1))
    old[1] |= {"start": 12}
    new = solve(shop, start_from=old, objective="displacement", generations=3, **more)
    assert new.value == 2 and places(new)["A", 1][1] in (8, 9, 10)


def test_a_front_trades_lateness_for_displacement():
    jobs = [
        {"name": n, "due": d, "operations": [{"times": {"m": 4}}]} for n, d in (("A", 8), ("B", 4))
    ]
    old = booked(("A", 1, "m", 0, 4), ("B", 1, "m", 4, 8))
    shop = Instance.from_dict({"jobs": jobs})
    new = solve(shop, start_from=old, front="tardiness,displacement", generations=2)
    assert new.points == [(0, 8), (4, 0)] and not verify(shop, new, start_from=old)


def test_a_freeze_keeps_what_it_can_and_names_the_rest():
    """A overruns. B cannot stay, and must not push C; but it fits in before its next step."""
    shop = line(
        ("A", {"m": 4}), ("B", {"m": 2, "k": 3}, {"n": 1}), ("C", {"m": 2}), ("D", {"m": 1})
    )
    old = booked(("A", 1, "m", 0, 5), ("B", 1, "m", 4, 6), ("B", 2, "n", 8, 9), ("C", 1, "m", 6, 8))
    old += booked(("D", 1, "m", 20, 21))
    new = solve(shop, start_from=old, now=3, freeze=6, generations=2)
    assert new.changes["not_kept"] == [{"job": "B", "operation": 1}]
    assert (places(new)["C", 1], places(new)["B", 2]) == (("m", 6, 8), ("n", 8, 9))
    assert new.makespan == 9 and not verify(shop, new, start_from=old, now=3)


def test_a_deadline_goes_before_a_freeze():
    shop = line(("A", {"m": 4}), ("B", {"m": 4})).to_dict() | {"format": 3}
    shop["jobs"].append({"name": "rush", "deadline": 6, "operations": [{"times": {"m": 3}}]})
    old = booked(("A", 1, "m", 1, 5), ("B", 1, "m", 5, 9))
    new = solve(Instance.from_dict(shop), start_from=old, freeze=10, generations=2)
    assert new.changes["not_kept"] == [{"job": "A", "operation": 1}]


@pytest.mark.parametrize("rules", [[], ["setters", "tools"], ["batches"], ["operators", "waits"]])
def test_on_a_plant_a_freeze_holds_and_survives_a_breakdown(rules):
    shop = with_floor(generate_plant(20, 4, 6, tightness=2), rules, 1)
    old = solve(shop, generations=2)
    now = sorted(o.start for o in old.operations)[20] - 1
    new = solve(shop, start_from=old, now=now, freeze=timedelta(2), generations=1, seed=2)
    frozen = {k: p for k, p in places(old).items() if now <= p[1] < now + new.parameters["freeze"]}
    assert len(frozen) > 5 and frozen.items() <= places(new).items()
    assert new.changes["not_kept"] == []

    broken = shop.to_dict()
    machine, start, _ = min(frozen.values(), key=lambda place: -place[1])
    (entry,) = (m for m in broken["machines"] if m["name"] == machine)
    entry["closed"] = [*entry.get("closed", ()), [start - 1, start + 120]]
    shop = Instance.from_dict(broken)
    new = solve(shop, start_from=old, now=now, freeze="2d", generations=2)
    lost = {(o["job"], o["operation"]) for o in new.changes["not_kept"]}
    assert lost == {key for key, place in frozen.items() if places(new)[key][:2] != place[:2]}
    assert 0 < len(lost) <= 3 and not verify(shop, new, start_from=old, now=now)


def test_a_pin_in_the_plan_stays_from_one_plan_to_the_next():
    shop = line(("A", {"m": 4, "n": 9}), ("B", {"m": 2}))
    plan = booked(("A", 1, "n", 7, 16), ("B", 1, "m", 0, 2))
    plan[0]["pinned"] = True
    for now in (1, 3):
        plan = solve(shop, start_from=(old := plan), now=now, generations=1)
        assert places(plan)["A", 1] == ("n", 7, 16) and plan.operations[0].pinned is True
    free = booked(("A", 1, "m", 3, 7), ("B", 1, "m", 0, 2))
    assert [v.kind for v in verify(shop, free, start_from=old, now=3)] == ["pin"]


def test_a_promise_from_a_plan_that_no_longer_holds_says_so():
    shop = line(("A", {"m": 9}), ("B", {"m": 2}))
    with pytest.raises(Infeasible, match=r"(?s)job A ends at 9.*plan again first"):
        solve(shop, start_from=booked(("A", 1, "m", 0, 4)), promise="B", generations=1)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"freeze": "soon"}, "a length such as 8h"),
        ({"freeze": "8h"}, "no unit"),
        ({"freeze": -1}, "negative"),
        ({"promise": "Z"}, "'Z' is no order"),
        ({"promise": "A", "front": "makespan,workload"}, "cannot be combined"),
        ({"objective": "promise"}, "hdea promise"),
        ({"freeze": 1, "start_from": None}, "needs an earlier plan"),
    ],
)
def test_refusals(asked, message):
    with pytest.raises(InputError, match=message):
        solve(line(("A", {"m": 1})), **{"start_from": booked(("A", 1, "m", 0, 1))} | asked)
