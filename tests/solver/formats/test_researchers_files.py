"""Instances and schedules in the forms in which other people publish them."""

import json

import pytest

from solver import InputError, Instance, read, solve, verify
from tests.tables import csv_file, read_and_warnings, routes, with_warnings

HEAD = "number of jobs, number of machines, initial seed, upper bound and lower bound :"
FLOW = "1: 1 7 > 2 1; 2: 1 5 > 2 2; 3: 1 3 > 2 4"
ROWS = [
    {"job": 1, "operation": 0, "machine": 1, "duration": 4},
    {"job": 0, "operation": 1, "machine": 1, "duration": 2},
    {"job": 0, "operation": 0, "machine": 0, "duration": 3},
    {"job": 0, "operation": 0, "machine": 1, "duration": 5},
]
READ = {
    "a line per machine": ("3 2|7 5 3|1 2 4", "taillard", FLOW),
    "a line per job": ("3 2|7 1|5 2|3 4", "taillard", FLOW),
    "machines beside the times": ("3 2|0 7 1 1|0 5 1 2|0 3 1 4", "taillard", FLOW),
    "two bare blocks": ("2 2|7 1|5 2|1 2|2 1", "taillard", "1: 1 7 > 2 1; 2: 2 5 > 1 2"),
    "end marks": ("2 3|2 6 0 1 2 2 -1 -1|1 9 -1 -1", None, "1: 3 6 > 1 1 > 3 2; 2: 2 9"),
    "arcs with their job": ("3 1 2|0 1 0|1 0 6|1 1 7|1 0 8", None, "1: 1 6 > 2 7; 2: 1 8"),
    "a flat list": (json.dumps({"jobs": 2, "data": ROWS}), None, "1: 1 3/2 5 > 2 2; 2: 2 4"),
    "a bare flat list": (json.dumps(ROWS), None, "1: 1 3/2 5 > 2 2; 2: 2 4"),
}


@pytest.mark.parametrize(("text", "format", "expected"), READ.values(), ids=READ)
def test_what_is_read(here, text, format, expected):
    assert routes(read(csv_file(here, text, "shop.txt"), format=format)) == expected


def test_a_square_of_times_with_no_labels_is_a_doubt(here):
    said = read_and_warnings(csv_file(here, "2 2|7 1|5 2", "shop.txt"), format="taillard")[1]
    assert "a machine's times" in said


def test_an_open_shop_is_refused_by_name_and_its_bounds_give_it_away(here):
    text = f"{HEAD}|2 2 1 2 9 9|processing times :|6 3|3 6|machines :|1 2|1 2"
    with pytest.raises(InputError, match="open shop"):
        read(path := csv_file(here, text, "shop.txt"))
    said = with_warnings(solve, read(path, format="taillard"), generations=1)[1]
    assert "9 to 9" in said and "open shop" in said


def test_a_flow_shop_below_its_files_bound_says_why(here):
    text = f"{HEAD}|2 4 1 14 14|processing times :|1 4|4 1|4 1|1 4"
    result, said = with_warnings(solve, read(csv_file(here, text, "shop.txt")), generations=3)
    assert result.makespan == 12 and "overtake" in said


@pytest.mark.parametrize(
    ("job", "operation", "cause"),
    [
        ({}, {"due": 5}, "operation 1: 'due' would not count.*rule of the job"),
        ({"max_wait": 5}, {}, "job 1: 'max_wait' would not count.*rule of the operation"),
        ({"dueDate": 5}, {}, "'dueDate' would not count; write 'due'"),
        ({"shifts": [{}]}, {}, "rule of the machine"),
    ],
)
def test_a_rule_in_the_wrong_place_is_refused(job, operation, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_dict({"jobs": [job | {"operations": [{"times": {"a": 1}} | operation]}]})


SHOP = Instance([[{2: 3}, {3: 2}], [{3: 2}, {2: 4}]], machines=[1, 2, 3, 4])
PLAN = [(1, 1, 2, 0, 3), (1, 2, 3, 3, 5), (2, 1, 3, 0, 2), (2, 2, 2, 3, 7)]


def plan(less=(0, 0, 0, 0, 0)):
    names = "job", "operation", "machine", "start", "end"
    return [{n: v - d for n, v, d in zip(names, row, less, strict=True)} for row in PLAN]


@pytest.mark.parametrize("less", [(1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_a_plan_may_count_from_0(less):
    given = plan((*less, 0, 0))
    assert not verify(SHOP, given)
    again = solve(SHOP, start_from=given, now=1, generations=1)
    assert [o.start for o in again.operations] == [0, 3, 0, 3] and not again.changes["added"]


def test_a_solvers_noise_is_no_violation_but_a_millionth_is():
    assert not verify(SHOP, plan((0, 0, 0, 1e-13, -2e-12)))
    assert verify(SHOP, plan((0, 0, 0, 0, 1e-6)))
