"""Fronts and `on_improvement` on real islands."""

import json
import os
import signal

import pytest

import islands
from solver import read, verify
from solver.formats.writing import write
from solver.model.generators.plain import generate
from tests.commands import alive, descendants, finish, let_it_report, start, until
from tests.islands.test_local_ray import islands_of

pytestmark = pytest.mark.processes
SHOP = generate(20, 20, 20, flexibility=2)
LONG = {"islands": 2, "time_limit": 60, "stop_at_bound": False}


def test_each_new_best_is_told_and_true_ends_the_run(shared_ray, capsys):
    told = []

    def third_will_do(*news):
        told.append(news)
        return len(told) == 3

    result = islands.solve(SHOP, **LONG, on_improvement=third_will_do, progress=True)
    values, seconds = zip(*told, strict=True)
    assert values[0] > values[1] > values[2] >= result.value and list(seconds) == sorted(seconds)
    assert result.stop_reason == "on_improvement" and len(told) == 3
    assert f"makespan {result.value}," in capsys.readouterr().err.split("\r")[-1]


def test_an_error_reaches_the_caller_and_leaves_no_process():
    before, family = descendants(os.getpid()), []

    def fail(*_):
        family.extend(p for p in descendants(os.getpid()) if p not in before)
        raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        islands.solve(SHOP, **LONG, on_improvement=fail)
    assert len(family) > 3
    until(lambda: not alive(family), 10)


def test_a_front_survives_a_lost_island_and_ctrl_c(here):
    write(SHOP, here / "shop.fjs")
    flags = "--front makespan,workload --islands 2 --time-limit 60 --out front.json"
    process = start("solve", "shop.fjs", *flags.split())
    killed = islands_of(process)[0]
    let_it_report(killed)
    killed.kill()
    until(lambda: not alive([killed]))
    for island in islands_of(process):
        let_it_report(island)
    process.send_signal(signal.SIGINT)
    assert "a front of" in finish(process, 130).stdout
    saved = json.loads((here / "front.json").read_text())
    assert sum(island["restarts"] for island in saved["islands"]) == 1
    assert len(saved["front"]) > 1 and verify(read("shop.fjs"), saved) == []
