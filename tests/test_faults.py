"""Inputs that once gave a wrong answer, by the commands. HDEA_FAULTS names their folder."""

import os
import shutil
from pathlib import Path

import pytest

from tests.commands import hdea, hdea_json

pytestmark = pytest.mark.processes
HERE = "--islands", 1, "--generations", 3


@pytest.fixture(autouse=True)
def faults(here):
    if not (folder := os.environ.get("HDEA_FAULTS")):
        pytest.skip("set HDEA_FAULTS")
    shutil.copytree(folder, here, dirs_exist_ok=True, copy_function=shutil.copyfile)


def test_setups_that_differ_by_machine_take_turns():
    operations = hdea_json("solve", "setup-by-machine.csv", *HERE)["operations"]
    held = sorted((use["start"], use["end"]) for each in operations for use in each.get("uses", ()))
    assert all(end - start >= 3 for start, end in held) and max(e - s for s, e in held) == 60
    assert held[0][1] <= held[1][0]


@pytest.mark.parametrize("name", ["from-zero", "noise"])
def test_a_right_plan_from_another_solver(name):
    assert hdea_json("verify", f"{name}/shop.txt", f"{name}/plan.csv")["makespan"] == 7


def test_typed_pins_are_not_overwritten():
    before = Path("edited-plan/pin.xlsx").read_bytes()
    hdea("solve", "edited-plan/shop.json", *HERE, "--out", "edited-plan/pin.xlsx", code=2)
    assert Path("edited-plan/pin.xlsx").read_bytes() == before
