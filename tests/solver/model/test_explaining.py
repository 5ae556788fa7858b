from itertools import pairwise

import pytest

from solver import Infeasible, InputError, Instance, explain, solve
from solver.model.schedule.wording import Wording
from tests.floors import tiny_floor
from tests.plants import tiny_plant
from tests.solver.search.test_replanning import booked

SHOP = {
    "format": 3,
    "unit": "hour",
    "machines": ["saw", {"name": "mill", "closed": [[20, 22]], "family": "a"}, "bench"],
    "resources": ["Ann"],
    "jobs": [
        {"name": "legs", "operations": [{"times": {"saw": 3}}]},
        {"name": "rival", "due": 20, "operations": [{"times": {"saw": 2}}]},
        {"name": "chat", "operations": [{"times": {"bench": 16}, "needs": [{"any": ["Ann"]}]}]},
        {
            "name": "table",
            "release": 1,
            "due": 20,
            "weight": 2,
            "after": ["legs"],
            "operations": [
                {"times": {"saw": 2}, "wait": 1},
                {"times": {"mill": 3}, "family": "b", "release": 12, "needs": [{"any": ["Ann"]}]},
            ],
        },
    ],
    "changeovers": [{"times": {"a": {"b": 1}}}],
    "transport": {"saw": {"mill": 2}},
}
PLAN = booked(("legs", 1, "saw", 0, 3), ("rival", 1, "saw", 3, 5), ("table", 1, "saw", 5, 7))
PLAN += [
    row | {"uses": [{"resource": "Ann"}]}
    for row in booked(("chat", 1, "bench", 0, 16), ("table", 2, "mill", 18, 23))
]


def test_every_kind_of_part():
    found = explain(Instance.from_dict(SHOP), PLAN)
    (job,) = found["jobs"]
    assert (job["job"], job["end"]) == ("table", 23)
    assert [(p["from"], p["to"], p["kind"], *p.get("jobs", ())) for p in job["parts"]] == [
        (1, 3, "job", "legs"),
        (3, 5, "machine", "rival"),
        (5, 7, "work"),
        (7, 8, "wait"),
        (8, 10, "transport"),
        (10, 12, "release"),
        (12, 16, "resource", "chat"),
        (16, 17, "idle"),
        (17, 18, "changeover"),
        (18, 20, "work"),
        (20, 22, "closed"),
        (22, 23, "work"),
    ]
    costs = {each["name"]: each["tardiness"] for each in found.bottlenecks}
    assert costs == {
        "Ann": 3,
        "saw": 1.5,
        "mill": 1.5,
    } and "2 h  standing while mill is down" in str(found)
    assert "3 h late" in str(found) and "4 h  in the queue for Ann, behind chat" in str(found)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("make", [tiny_plant, pytest.param(tiny_floor, marks=pytest.mark.slow)])
def test_the_parts_cover_an_orders_time_without_gap_or_overlap(make, seed):
    try:
        shop = Instance.from_dict(make(seed))
        plan = solve(shop, generations=2)
    except (InputError, Infeasible):
        pytest.skip("this shop has no schedule")
    for job in plan.jobs:
        parts = explain(shop, plan, job["job"]).jobs[0]["parts"]
        moments = [
            job.get("release", 0),
            *(t for p in parts for t in (p["from"], p["to"])),
            job["end"],
        ]
        assert moments[::2] == moments[1::2] and all(p["from"] < p["to"] for p in parts)
        own = [o for o in plan.operations if o.job == job["job"]]
        for part in (part for part in parts if part["kind"] == "work"):
            assert any(o.start <= part["from"] and part["to"] <= o.end for o in own)
        for a, b in pairwise(parts):
            assert a["to"] == b["from"]


def test_a_plan_that_does_not_fit_and_an_unknown_order_are_refused():
    with pytest.raises(InputError, match="does not fit"):
        explain(Instance.from_dict(SHOP), PLAN[1:])
    with pytest.raises(InputError, match="Nearest names: table"):
        explain(Instance.from_dict(SHOP), PLAN, "tabel")


def test_a_planners_words():
    shop = Instance.from_dict(SHOP | {"start": "2027-03-01T00:00"})
    words = Wording("hour", shop.rules.clock, has_weights=True)
    assert (words.due(120), words.due(121)) == ("Fri 5 Mar 2027", "Sat 6 Mar 2027 01:00")
    assert [words.length(t) for t in (35.933333, 0.333333, 0)] == [
        "1 d 11 h 56 min",
        "20 min",
        "0 h",
    ]
    assert words.named("late_jobs", 4) == "weight of the late orders 4"
