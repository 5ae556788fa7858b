"""Every figure that a file states is checked, and no false bound is shown."""

import copy
import csv
import json

import openpyxl
import pytest

from solver import InputError, Instance, read, solve, verify
from solver.formats.schedules import read_result, read_schedules, write_schedule
from solver.model.instance import Published
from tests.solver.model.test_rules import SHOP

INSTANCE = Instance.from_dict(SHOP | {"objective": "tardiness,makespan"})


@pytest.fixture(scope="module")
def result():
    return solve(INSTANCE, generations=1)


def edited(result, *path, to):
    inner = whole = json.loads(json.dumps(result.to_dict()))
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = to
    return whole


@pytest.mark.parametrize(
    ("path", "to"),
    [
        (["value"], 0.5),
        (["values", "flow_time"], 1),
        (["lower_bound"], 99),
        (["gap_to_bound"], 55.5),
        (["jobs", 1, "end"], 3),
        (["jobs", 1, "tardiness"], 0),
        (["jobs", 1, "due"], 99),
        (["loads", 0, "busy"], 7),
        (["operations", 1, "changeover"], 2),
        (["islands", 0, "best"], 0.1),
        (["critical_path"], [0]),
        (["start"], "2027-06-01T00:00:00"),
    ],
)
def test_an_edited_figure_is_named(result, path, to):
    assert verify(INSTANCE, result.to_dict()) == []
    assert {v.kind for v in verify(INSTANCE, edited(result, *path, to=to))} == {"value"}


def test_optimal_needs_its_bound(result):
    claim = edited(result, "optimal", to=True) | {"lower_bound": 0, "gap_to_bound": None}
    assert "called optimal" in verify(INSTANCE, claim)[0].message


@pytest.mark.parametrize("path", [["value"], ["makespan"], ["values", "tardiness"]])
def test_a_saved_result_that_contradicts_itself_is_refused(result, path, tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(edited(result, *path, to=50)))
    with pytest.raises(InputError, match=r"r\.json: it contradicts itself"):
        read_result(tmp_path / "r.json")


def test_a_stored_false_bound_is_withdrawn_on_reading(result, tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(edited(result, "lower_bound", to=9)))
    with pytest.warns(UserWarning, match="lower bound of 9 was false"):
        back = read_result(tmp_path / "r.json")
    assert (back.lower_bound, back.optimal, back.operations) == (0, False, result.operations)


def test_numbers_that_disagree_with_their_dates_are_told(result, tmp_path):
    write_schedule(result, path := tmp_path / "plan.csv")
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    rows[3][3:5] = "20", "22"  # inside the operation before it
    path.write_text("\n".join(map(",".join, rows)))
    found = verify(INSTANCE, path)
    assert [v.kind for v in found] == ["date", "date"]
    assert "row 4" in found[0].message and "but start is 20" in found[0].message
    with pytest.warns(UserWarning, match="dates count before numbers: row 4"):
        solve(INSTANCE, generations=1, start_from=path)


def test_a_plan_whose_numbers_count_from_another_start_is_no_disagreement(result, tmp_path):
    shop = INSTANCE.to_dict() | {"start": "2026-12-31T18:00"}
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        write_schedule(result, tmp_path / name)
        assert verify(Instance.from_dict(shop), tmp_path / name) == []


@pytest.mark.parametrize(
    ("sheet", "label", "column"),
    [
        ("Summary", "value", 1),
        ("Summary", "flow time", 1),
        ("Summary", "oven", 2),
        ("Orders", "whole", 6),
    ],
)
def test_a_workbooks_figures_are_checked_too(result, tmp_path, sheet, label, column):
    write_schedule(result, path := tmp_path / "plan.xlsx")
    assert not any(verify(INSTANCE, plan) for plan in read_schedules(path).values())
    book = openpyxl.load_workbook(path)
    next(row for row in book[sheet].rows if row[0].value == label)[column].value = 0.25
    book.save(path)
    assert [v.kind for v in verify(INSTANCE, path)] == ["value"]


def test_a_published_bound_above_a_schedule_is_not_used():
    shop = Instance([[{1: 2}], [{1: 3}]])
    shop.published = Published(lower_bound=7)
    with pytest.warns(UserWarning, match="the catalog's lower bound is above a known schedule"):
        found = solve(shop, generations=1)
    assert found.lower_bound == found.value == 5 and found.warnings


def test_a_value_past_exact_floats_is_refused_by_its_limit():
    def shop(time):
        big = {"due": 0, "weight": 10**9, "operations": [{"times": {"a": time}}]}
        small = [{"due": 0, "weight": w, "operations": [{"times": {"b": 4}}]} for w in (1, 3, 2)]
        return Instance.from_dict({"objective": "tardiness", "jobs": [big, *small]})

    with pytest.raises(InputError, match="over the limit of 9,007,199,254,740,991"):
        solve(shop(10**7), generations=2)
    assert solve(shop(9 * 10**6), generations=2).value == 9 * 10**15 + 3 * 4 + 2 * 8 + 12


def test_the_critical_path_follows_parts_waits_and_transport():
    def job(name, machine, time, **more):
        return {"name": name, "operations": [{"times": {machine: time}, **more}]}

    shop = {
        "jobs": [
            job("dried", "a", 1, wait=9),
            job("long", "b", 8),
            job("far", "c", 2),
            job("whole", "b", 1) | {"after": ["dried", "far"]},
        ]
    }
    for trip, cause in ((1, "dried"), (20, "far")):
        found = solve(Instance.from_dict(shop | {"transport": {"c": {"b": trip}}}), generations=1)
        assert [found.operations[at].job for at in found.critical_path] == [cause, "whole"]


def test_replace_keeps_the_attributes_and_moves_the_dates(result):
    bake = copy.deepcopy(result.operations[1])
    assert bake._replace(label="x").to_dict() == bake.to_dict() | {"label": "x"}
    later = bake._replace(start=3.5, family="warm")
    assert (later.start_at, later.end_at) == ("2026-12-31T23:30:00", bake.end_at)
    assert (later.family, later.changeover, bake.family) == ("warm", 0.5, "hot")
    assert bake._replace(start_at="2026-12-31T23:00").start == 3


@pytest.mark.parametrize("name", ["Plate_x1200_A", "a_x000A_b", "_x005F_x0041_", "<r>x</r>"])
def test_a_name_that_looks_like_an_escape_survives_a_workbook(name, tmp_path):
    shop = Instance({name: [{name: 2}]})
    write_schedule(solve(shop, generations=1), tmp_path / "plan.xlsx")
    assert verify(shop, tmp_path / "plan.xlsx") == []


@pytest.mark.parametrize("now", [1798761600, 10**14])
def test_a_time_now_beyond_the_horizon_is_refused(now):
    with pytest.raises(InputError, match=f"the time now.* is {now}.*horizon's limit"):
        solve(Instance([[{1: 1.234567}]]), now=now, generations=1)


def test_a_job_shop_with_a_shorter_last_job_names_its_flag(tmp_path):
    (path := tmp_path / "s.txt").write_text("3 3\n0 1 1 2 2 3\n2 1 1 2 0 3\n1 4 0 2\n")
    with pytest.raises(InputError, match="--format jobshop"):
        read(path)
    assert read(path, format="jobshop").num_operations == 8
