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


def planned(*words):
    return hdea_json(*words, *HERE)


def replanned(first, then, *words):
    hdea("solve", first, *HERE, "--out", "p.xlsx")
    return planned(*then.split(), "--from", "p.xlsx", *words)


def ends(result):
    return {each["job"]: each["end_at"][5:16] for each in result["operations"]}


def test_a_plans_own_now_holds():
    words = (
        "promise",
        "now-forgotten/rush.json",
        "--from",
        "now-forgotten/plan.xlsx",
        "--job",
        "Rush",
    )
    assert ends(planned(*words))["Rush"] > "03-05"
    assert "was made at" in hdea(*words, "--now", "2027-03-02", code=2).stderr


@pytest.mark.parametrize("then", ["solve restart", "promise restart-rush --job Rush"])
def test_the_same_export_does_no_work_again(then):
    found = ends(replanned("restart", then, "--now", "2027-03-01T11:00"))
    assert (found["A"], found["B"]) == ("03-01T08:00", "03-01T09:00")


def test_parts_at_a_subcontractor_stay_out_since_they_went():
    result = replanned("coater-mon", "solve coater-wed", "--now", "2027-03-03T06:00")
    assert set(ends(result).values()) == {"03-04T06:00"}


def test_steps_keep_the_exports_numbers():
    result = replanned("steps-mon", "solve steps-tue", "--now", "2027-03-01T07:00")
    assert [each["step"] for each in result["operations"]] == ["20", "30"]
    assert not result["changes"]["shifted"] and not result["changes"]["reassigned"]


def test_running_work_needs_no_setter():
    hdea("solve", "running-setter", *HERE, "--out", "p.xlsx")
    for command in ("verify", "explain"):
        hdea(command, "running-setter", "p.xlsx")


def test_a_changeover_that_has_begun_goes_on():
    folder = Path("changeover-under-way")
    result = planned("solve", folder / "rush.json", "--from", folder / "plan.json", "--now", 20)
    assert [each["start"] for each in result["operations"]] == [0, 30, 20]


def test_a_frozen_load_stays():
    past = "--from", "freeze-breaks-load/plan.json", "--now", 10, "--freeze", 50
    changes = planned("solve", "freeze-breaks-load/shop.json", *past)["changes"]
    assert changes["not_kept"] == changes["shifted"] == []


def test_work_of_no_length_in_an_oven():
    past = "--from", "bug-zero-in-oven/plan.json", "--now", 0
    result = planned("solve", "bug-zero-in-oven/shop.json", *past)
    assert [each["start"] for each in result["operations"]] == [0, 1]


def test_one_pin_moves_only_what_must_give_way():
    changes = planned("solve", "builder.xlsx", "--from", "builder-one-pin.xlsx")["changes"]
    assert len(changes["shifted"]) + len(changes["reassigned"]) < 20


def test_a_pinned_person_does_the_work():
    result = planned("solve", "builder.xlsx", "--from", "builder-other-person.xlsx")
    (pinned,) = (each for each in result["operations"] if each.get("pinned") is True)
    assert [use["resource"] for use in pinned["uses"]] == ["Carl"]


def test_an_actual_end_counts_and_a_comment_stays():
    past = "--from", "edited-plan/actual.xlsx", "--now", "2027-03-01T09:00"
    hdea("solve", "edited-plan/shop.json", *past, *HERE, "--out", "p.xlsx")
    a, b, _ = planned("solve", "edited-plan/shop.json", "--from", "p.xlsx")["operations"]
    assert a["end"] == 120 <= b["start"] and b["added"] == {"Comment": "call customer"}


def test_a_promise_holds_another_new_order_to_its_due_date():
    folder = Path("promise-harms-other-new")
    result = planned(
        "promise", folder / "rush.json", "--from", folder / "plan.json", "--job", "Rush"
    )
    assert result["promise"] == 15 and not result["changes"]["newly_late"]


def test_a_part_has_the_slack_of_its_assembly():
    result = replanned("part-promise", "promise part-promise-rush --job RUSH")
    assert ends(result)["RUSH"] == "03-01T06:30"


def test_a_promise_is_a_due_date_from_then_on():
    hdea("solve", "promise-lost", *HERE, "--out", "p.xlsx")
    hdea("promise", "promise-lost", "--from", "p.xlsx", "--job", "RUSH", *HERE, "--out", "q.xlsx")
    hdea("verify", "promise-lost", "q.xlsx")
    for earlier, later in ("qr", "rs"):
        words = "solve", "promise-lost-down", "--from", f"{earlier}.xlsx", "--out", f"{later}.xlsx"
        rush = planned(*words)["jobs"][1]
        assert rush["due"] == rush["promised"] == rush["end"] == 60
        hdea("verify", "promise-lost-down", f"{later}.xlsx")


def test_a_mould_in_a_broken_press_is_the_root():
    words = "explain", "trapped-mould.xlsx", "trapped-mould-plan.xlsx"
    assert hdea_json(*words)["bottlenecks"][0]["name"] == "M-05"
    said = hdea(*words).stdout
    assert "M-05 is held for 2 d 3 h in the broken IM2" in said
    assert "as stopped" in said and "end all lateness" in said


def test_a_late_delivery_is_the_root():
    hdea("solve", "late-material", "--start", "2027-03-01", *HERE, "--out", "p.xlsx")
    assert "WO2's material comes on Tue 9 Mar" in hdea("explain", "late-material", "p.xlsx").stdout


def test_nights_and_weekends_are_no_breakdown():
    if not (plants := os.environ.get("HDEA_PLANTS")):
        pytest.skip("set HDEA_PLANTS")
    result = hdea_json("solve", Path(plants, "plant1000.json"), "--islands", 1, "--time-limit", 0.2)
    closed, down = (
        max(len(each["closed"]) for each in result.get(name, [{"closed": []}]))
        for name in ("calendars", "downtime")
    )
    assert down <= 3 < closed


def test_running_work_goes_on_from_its_actual_start():
    rows = "A,10,Saw,80,Running,2027-03-01 05:30\nB,10,Mill,9,Finished,2027-02-26 08:00\n"
    Path("e.csv").write_text(f"Order,Op,Machine,Time (min),Status,Actual start\n{rows}")
    assert planned("solve", "e.csv", "--start", "2027-03-01T06:00")["makespan"] == 50
