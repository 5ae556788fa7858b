"""Unbroken operations that fit only into overtime."""

import pytest

from solver import InputError, Instance, solve, verify
from tests.plants import OBJECTIVES, Oracle, tiny_plant


def kiln(*jobs):
    shifts = [{"days": "Mon-Fri", "from": "08:00", "to": "14:00"}]
    return Instance.from_dict(
        {
            "start": "2027-05-03T08:00",
            "unit": "hour",
            "machines": [{"name": "kiln", "shifts": shifts, "open": [[6, 11]]}, "pit"],
            "jobs": [{"operations": [{"times": times, "unbroken": True}]} for times in jobs],
        }
    )


@pytest.mark.parametrize("options", [{}, {"algorithm": "paper"}, {"prove": True}])
def test_the_overtime_is_used_by_as_many_as_fit(options):
    assert solve(kiln({"kiln": 9}), generations=2, **options).makespan == 9
    assert solve(kiln({"kiln": 9, "pit": 30}), generations=2, **options).makespan == 9
    both = kiln({"kiln": 9, "pit": 30}, {"kiln": 9, "pit": 20})
    assert solve(both, generations=4, objective="workload", **options).value == 29


def test_a_front_has_no_member_that_misses_its_overtime():
    both = kiln({"kiln": 9, "pit": 30}, {"kiln": 9, "pit": 20})
    assert solve(both, generations=2, front="makespan,workload").points == [(20, 29)]


def test_where_none_is_found_the_operation_is_named():
    with pytest.raises(RuntimeError, match=r"(?s)no schedule was found.*operation 1 .*kiln"):
        solve(kiln({"kiln": 9}, {"kiln": 8}), generations=2)
    with pytest.raises(RuntimeError, match="misses the overtime"):
        solve(kiln({"kiln": 9}), generations=2, now=3)
    with pytest.raises(InputError, match="fits into no open period of kiln"):
        kiln({"kiln": 12})


@pytest.mark.slow
def test_a_schedule_is_found_wherever_one_exists():
    found = tight = 0
    for seed in range(120):
        shop = tiny_plant(seed, operations=4, always_feasible=False)
        schedules, objective = Oracle(shop).all_values(), OBJECTIVES[seed % len(OBJECTIVES)]
        try:
            instance = Instance.from_dict(shop)
            result = solve(instance, objective=objective, generations=3, population=5)
        except (InputError, RuntimeError) as error:
            assert not schedules and "unbroken" in str(error), seed
            continue
        best = min(values[objective] for values in schedules)
        assert result.lower_bound <= result.value == best and not verify(instance, result), seed
        plant, found = instance.plant, found + 1
        longest = [*plant.calendars.longest, 99]
        tight += any(
            plant.unbroken[v]
            and o.end - o.start > longest[plant.calendar[instance.machines.index(o.machine)]]
            for v, o in enumerate(result.operations)
        )
    assert found > 80 and tight > 2
