import signal

import pytest

from solver import InputError, solve, verify
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant

SHOP = generate(20, 20, 20, flexibility=2)


def test_each_new_best_is_told_with_its_time(capsys):
    told = []
    result = solve(SHOP, generations=2, on_improvement=lambda v, at: told.append((at, v)) or 7)
    assert told == result.convergence and len(told) > 2
    assert result.stop_reason == "generations" and capsys.readouterr() == ("", "")


def test_true_ends_the_run():
    told = []

    def second_will_do(value, _):
        told.append(value)
        return len(told) == 2

    result = solve(SHOP, time_limit=60, stop_at_bound=False, on_improvement=second_will_do)
    assert result.stop_reason == "on_improvement" and len(told) == 2
    assert result.value <= told[-1] and verify(SHOP, result) == []


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(SHOP, time_limit=60, stop_at_bound=False, on_improvement=lambda *_: 1 / 0)
    with pytest.raises(InputError, match="must be a function"):
        solve(SHOP, on_improvement=True)


def test_ctrl_c_keeps_the_front(request):
    # A job in a shell's background starts with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def press(*_):
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as stop:
        solve(SHOP, front="makespan,workload", time_limit=60, on_improvement=press)
    assert len(stop.value.result.front) > 1 and verify(SHOP, stop.value.result) == []


def test_progress_is_one_line_that_ends_on_the_result(capsys):
    result = solve(SHOP, generations=2, progress=True)
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and f"makespan {result.value}," in err.split("\r")[-1]


def test_an_instance_and_a_result_show_as_a_line():
    plant = generate_plant(30, 4, 6, tightness=1)
    plan, front = (solve(plant, generations=1, front=f) for f in (None, "tardiness,changeover"))
    assert "30 jobs, 120 operations, 6 machines, with" in repr(plant)
    assert f"tardiness {plan.value}" in repr(plan) and "jobs late" in repr(plan)
    assert f"a front of {len(front.front)}, with tardiness {front.value} to" in repr(front)
    assert all(len(repr(shown)) < 250 for shown in (plant, plan, front, front.front[0]))
