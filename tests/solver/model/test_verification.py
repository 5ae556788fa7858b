import pytest

from solver import InputError, Instance, verify
from solver.model.schedule.operations import Operation, plain_critical_path

SHOP = Instance({"A": [{"x": 3, "y": 4}, {"y": 2}], "B": [{"x": 2}, {"y": 0}]})
GOOD = [("A", 1, "x", 0, 3), ("A", 2, "y", 3, 5), ("B", 1, "x", 3, 5), ("B", 2, "y", 5, 5)]


def check(rows, makespan=None):
    operations = [Operation(*row).to_dict() for row in rows]
    return verify(SHOP, {"operations": operations, "makespan": makespan})


def changed(index, row):
    return [*GOOD[:index], row, *GOOD[index + 1 :]]


def test_a_feasible_schedule_passes_in_any_order():
    assert check(GOOD[::-1], makespan=5) == []


@pytest.mark.parametrize(
    ("rows", "kind", "words"),
    [
        (GOOD[:3], "missing", "job B, operation 2"),
        ([*GOOD, GOOD[3]], "duplicate", "job B, operation 2"),
        ([*GOOD, ("C", 1, "x", 9, 10)], "unknown", "job C"),
        (changed(2, ("B", 1, "z", 3, 5)), "machine", "machine z"),
        (changed(0, ("A", 1, "x", 0, 2)), "duration", "takes 3"),
        (changed(0, ("A", 1, "x", -1, 2)), "start", "before time 0"),
        (changed(1, ("A", 2, "y", 2, 4)), "order", "job A, operation 2"),
        (changed(2, ("B", 1, "x", 2, 4)), "overlap", "machine x"),
        (changed(1, ("A", 2, "y", 4, 6)), "overlap", "job B, operation 2 (5 to 5)"),
    ],
)
def test_each_violation_is_named(rows, kind, words):
    (violation,) = check(rows)
    assert violation.kind == kind and words in violation.message


def test_a_false_makespan_is_a_violation():
    assert [violation.kind for violation in check(GOOD, makespan=4)] == ["makespan"]


def test_a_long_operation_overlaps_all_that_lie_within_it():
    shop = Instance([[{1: 10}], [{1: 1}], [{1: 1}]])
    rows = [
        Operation("1", 1, "1", 0, 10),
        Operation("2", 1, "1", 2, 3),
        Operation("3", 1, "1", 5, 6),
    ]
    assert [violation.kind for violation in verify(shop, rows)] == ["overlap"] * 2


@pytest.mark.parametrize("entry", [{"job": "A"}, 5, Operation("A", 1, "x", float("nan"), 3)])
def test_a_malformed_entry_is_bad_input(entry):
    with pytest.raises(InputError, match="entry 1"):
        verify(SHOP, [entry])


def test_the_critical_path_follows_jobs_and_machines():
    rows = [("A", 1, "x", 0, 3), ("B", 1, "x", 3, 5), ("B", 2, "y", 5, 9), ("A", 2, "y", 3, 4)]
    assert plain_critical_path([Operation(*row) for row in rows]) == [0, 1, 2]
