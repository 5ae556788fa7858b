"""The rules of a real shop: how they are read, refused, written and verified."""

import copy
import json
import pickle
import tracemalloc
import warnings

import pytest

from solver import InputError, Instance, Result, solve, verify
from solver.model.check.inspection import Inspection
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from tests.plants import Oracle, tiny_plant

NIGHTS = [{"days": ["Thu", "Fri"], "from": "22:00", "to": "06:00"}]
SHOP = {
    "start": "2026-12-31T20:00",  # a Thursday
    "unit": "hour",
    "machines": ["saw", {"name": "oven", "family": "cold", "shifts": NIGHTS, "closed": [[4, 5]]}],
    "jobs": [
        {
            "name": "part",
            "release": 0.5,
            "operations": [
                {"name": "cut", "times": {"saw": 1}, "wait": 0.25},
                {"name": "bake", "times": {"oven": 7}, "family": "hot"},
            ],
        },
        {
            "name": "whole",
            "after": ["part"],
            "due": "2027-01-01",
            "weight": 1.5,
            "operations": [{"times": {"oven": 2}, "unbroken": True}],
        },
    ],
    "changeovers": [{"times": {"cold": {"*": 0.5}}}],
    "transport": {"saw": {"oven": 0.125}},
}
GOOD = [
    ("part", 1, "saw", 0.5, 1.5),
    ("part", 2, "oven", 2.5, 26.5),
    ("whole", 1, "oven", 26.5, 28.5),
]


def shop(*path, **changes):
    inner = whole = copy.deepcopy(SHOP)
    for key in path:
        inner = inner[key]
    inner.update(changes)
    return whole


def listed(rows):
    return [
        dict(zip(("job", "operation", "machine", "start", "end"), row, strict=True)) for row in rows
    ]


def test_a_night_shift_over_new_year_worked_out_by_hand():
    result = solve(Instance.from_dict(SHOP), objective="tardiness=0.1,flow_time=1", generations=1)
    assert [tuple(o)[:5] for o in result.operations] == GOOD
    _, bake, last = result.operations
    assert (bake.changeover, bake.start_at, last.end_at) == (
        0.5,
        "2026-12-31T22:30:00",
        "2027-01-02T00:30:00",
    )
    assert (result.values["tardiness"], result.values["flow_time"], result.value) == (
        0.75,
        68.75,
        68.825,
    )
    assert result.jobs[1] == {
        "job": "whole",
        "end": 28.5,
        "due": 28,
        "tardiness": 0.5,
        "weight": 1.5,
    }
    assert result.calendars == [{"machines": ["oven"], "closed": [[0, 2], [4, 5], [10, 26]]}]
    for back in (
        Result.from_dict(json.loads(json.dumps(result.to_dict()))),
        pickle.loads(pickle.dumps(result)),
    ):
        assert back.to_dict() == result.to_dict() and len(back.operations[1]) == 6


@pytest.mark.parametrize(
    ("given", "index", "times", "kind"),
    [
        (SHOP, 0, (0, 1), "release"),
        (SHOP, 0, (1.375, 2.375), "wait"),
        (SHOP, 0, (1.25, 2.25), "transport"),
        (SHOP, 1, (2.25, 26.25), "changeover"),
        (SHOP, 1, (2.5, 26.25), "duration"),
        (SHOP, 2, (32, 35), "closed"),
        (SHOP, 2, (33, 171), "unbroken"),
        (shop("jobs", 1, operations=[{"times": {"saw": 2}}]), 2, ("saw", 26, 28), "order"),
    ],
)
def test_each_new_violation_is_named(given, index, times, kind):
    rows = [*GOOD[:index], (*GOOD[index][: -len(times)], *times), *GOOD[index + 1 :]]
    assert [violation.kind for violation in verify(Instance.from_dict(given), listed(rows))] == [
        kind
    ]


def test_a_false_value_is_a_violation():
    claimed = {"operations": listed(GOOD), "values": {"tardiness": 0, "workload": 10}}
    assert [violation.kind for violation in verify(Instance.from_dict(SHOP), claimed)] == ["value"]


def test_closed_time_agrees_with_the_oracle_hour_by_hour():
    for seed in range(60):
        oracle, seen = Oracle(given := tiny_plant(seed)), Inspection(Instance.from_dict(given), [])
        for name in oracle.machines:
            closed = {
                h for a, b in seen.open_time(name).closed_periods(0, 400) for h in range(a, b)
            }
            assert closed == {hour for hour in range(400) if not oracle.is_open(name, hour)}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (shop("jobs", 0, after=["whole"]), "cycle: job 'part', operation 1 .* follows job 'whole'"),
        (shop("jobs", 0, "operations", 0, after=["bake"]), "cycle.*cut.*bake"),
        (shop("jobs", 1, after=["prat"]), "'whole' is after 'prat'.*Nearest names: part"),
        (shop("jobs", 0, "operations", 1, after=[3]), "'part', operation 2: it is after '3'"),
        (shop(transport={"saw": {"owen": 0}}), "'owen', which is no machine. Nearest names: oven"),
        (shop("changeovers", 0, machines=["kiln"]), "'kiln', which is no machine"),
        (shop("machines", 1, shifts=[]), "'oven': it is never open"),
        (
            shop("jobs", 1, "operations", 0, times={"oven": 9}),
            "'whole', operation 1 is unbroken.*oven",
        ),
        (shop("machines", 1, closed=[[5, 4]]), "'oven'.*ends before it begins"),
        (shop("machines", 1, "shifts", 0, days=["Fry"]), "'fry' is not a day"),
        (shop("jobs", 1, due="2027-01-01T10:00Z"), "'whole', due.*time zone"),
        (shop("jobs", 1, due="soon"), "'soon' is not a date"),
        (shop("jobs", 1, weight=-1), "'whole', weight"),
        (shop("jobs", 0, "operations", 0, wait=-1), "the wait -1 is negative"),
        (shop("jobs", 0, release=10**13), "horizon's limit"),
        (shop(start=None), 'need the shop\'s "start"'),
        (shop(unit=None), 'needs a "unit"'),
        (shop(objective="tardyness"), "Nearest names: tardiness"),
        (shop(objective="tardiness=2,makespan"), "makespan needs a weight"),
        (shop(objective="changeover", changeovers=[]), "no meaning"),
    ],
)
def test_bad_input_names_what_is_concerned(given, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(given)


def test_any_field_may_be_damaged_without_a_traceback():
    def places(value, path=()):
        for key in (
            value
            if isinstance(value, dict)
            else range(len(value))
            if isinstance(value, list)
            else ()
        ):
            yield (*path, key)
            yield from places(value[key], (*path, key))

    refused = 0
    for *path, key in places(SHOP):
        for junk in (None, True, -1, 1e300, float("nan"), "", "x", [], [[]], [None], {}, {"x": {}}):
            inner = whole = shop()
            for step in path:
                inner = inner[step]
            inner[key] = junk
            try:
                with warnings.catch_warnings(action="ignore"):
                    solve(Instance.from_dict(whole), algorithm="paper", target=10**12, population=2)
            except InputError:
                refused += 1
    assert refused > 300


def test_a_shop_comes_back_from_its_dict():
    for given in (SHOP, *map(tiny_plant, range(30))):
        first = Instance.from_dict(given)
        second = Instance.from_dict(json.loads(json.dumps(first.to_dict())))
        assert (first.rules, first.fingerprint()) == (second.rules, second.fingerprint())


def test_each_rule_changes_the_fingerprint_and_nothing_else_does():
    changed = [
        *(
            shop("jobs", 1, **{field: value})
            for field, value in (("due", 9), ("weight", 2), ("after", []))
        ),
        *(shop("machines", 1, family="hot"), shop("machines", 1, closed=[]), shop(transport={})),
        *(
            shop("jobs", 0, "operations", 0, wait=1),
            shop("jobs", 1, "operations", 0, unbroken=False),
        ),
    ]
    assert len({Instance.from_dict(given).fingerprint() for given in (SHOP, *changed)}) == 9
    renamed = json.loads(
        json.dumps(shop(objective="flow_time")).replace("cold", "icy").replace("saw", "blade")
    )
    assert Instance.from_dict(renamed).fingerprint() == Instance.from_dict(SHOP).fingerprint()
    plain = generate(3, 3, 3)
    given = plain.to_dict() | {"format": 2, "unit": "hour"}
    given["jobs"][0]["operations"][0]["family"] = "red"
    assert Instance.from_dict(given).fingerprint() == plain.fingerprint()
    assert Instance.from_dict(given).to_dict()["format"] == 1


def test_format_1_still_passes_over_what_the_first_release_did():
    with pytest.warns(UserWarning, match="'due'.*\"format\": 4"):
        instance = Instance.from_dict(
            {"format": 1, "jobs": [{"due": "soon", "operations": [{"times": {"m": 1}}]}]}
        )
    assert instance.fingerprint() == Instance([[{"m": 1}]]).fingerprint()


def test_memory_grows_neither_with_the_horizon_nor_with_families_squared():
    n = 4000
    jobs = [
        {"release": 10**9, "operations": [{"times": {"oven": 60}, "family": f"F{j}"}]}
        for j in range(n)
    ]
    table = {"*": {f"F{j}": j % 7 for j in range(n)}}
    tracemalloc.start()
    Instance.from_dict(shop(unit="second", jobs=jobs, changeovers=[{"times": table}]))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 15 * 2**20


def test_a_generated_plant_uses_the_rules_and_repeats():
    plant = generate_plant(16, 4, 8, seed=3)
    assert (
        len(plant.rules.in_use()) == 12
        and plant.to_dict() == generate_plant(16, 4, 8, seed=3).to_dict()
    )


@pytest.mark.parametrize("field", ["closed", "open"])
def test_a_calendar_that_reaches_too_far_is_refused_before_it_is_built(field):
    machines = [
        {"name": f"m{n}", "shifts": NIGHTS, field: [[n + 3, n + 4], "3500-01-01"]}
        for n in range(60)
    ]
    jobs = [{"operations": [{"times": {"m0": 1}}]}]
    tracemalloc.start()
    with pytest.raises(InputError, match="shifts before the machines' last"):
        Instance.from_dict(shop(machines=machines, jobs=jobs, transport={}))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5 * 2**20
