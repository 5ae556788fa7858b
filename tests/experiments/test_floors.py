"""Shop floors through the command, the islands and the charts."""

import json

import pytest
from playwright.sync_api import expect

from experiments.plots import gantt, lanes, scene
from solver import Instance, read, solve, verify
from solver.formats.books import workbook_sheets
from tests.commands import ROOT, hdea, hdea_json
from tests.experiments.test_charts import open_chart, tab, texts  # noqa: F401

TOOL = "</script><b>"
SHOP = {
    "machines": ["m", {"name": "oven", "batch": True, "capacity": 2}],
    "resources": [{"name": TOOL, "count": 2, "closed": [[2, 4]]}],
    "jobs": [
        {
            "name": "A",
            "operations": [
                {"times": {"m": 4}, "needs": [{"any": [TOOL]}], "blocking": True},
                {"times": {"oven": 4}, "pin": {"start": 8}},
            ],
        },
        {"name": "B", "operations": [{"times": {"oven": 2}, "release": 7}]},
    ],
}


@pytest.fixture(scope="module")
def result():
    return solve(Instance.from_dict(SHOP), objective="flow_time", generations=3)


@pytest.mark.slow
def test_a_picture_has_resources_loads_blocked_time_and_pins(result):
    shown = texts(gantt.render(result, "svg"))
    assert {f"{TOOL} ×2", "blocked", "pinned"} <= set(shown)
    assert sorted(lanes.lanes(result).values()) == [(0, 0.5), (0.5, 1)]
    assert lanes.holds(result) == [(0, 2, 0, 6, (0.5, 1))]
    assert scene.ClosedTime(result).work_of(result.operations[0]) == [(0, 2), (4, 6)]


@pytest.mark.processes
def test_and_so_has_the_page(tab, result, tmp_path):  # noqa: F811
    trouble, chart = open_chart(tab, result, tmp_path)
    chart.hover(position={"x": 200, "y": 195})
    expect(tab.locator("#details")).to_contain_text(f"Holds {TOOL} from 0 to 6")
    expect(tab.locator("#details")).to_contain_text("Blocks its machine until 8")
    for y, job in ((100, "Job B"), (130, "Job A")):
        chart.hover(position={"x": 1200, "y": y})
        expect(tab.locator("#details")).to_contain_text(job)
    expect(tab.locator("#legend")).to_contain_text("pinned")
    assert not trouble


@pytest.mark.processes
def test_islands_plan_the_machine_shop_and_each_person_gets_a_list(here, shared_ray):
    shop = ROOT / "examples/machine-shop"
    said = hdea("solve", shop, "--islands", 2, "--generations", 3, "--out", "plan.xlsx").stdout
    assert "Scarcest resource: " in said
    hdea("verify", shop, "plan.xlsx")
    sheets = {sheet.name: sheet for sheet in workbook_sheets((here / "plan.xlsx").read_bytes())[0]}
    rows = [row.cells for row in sheets["By resource"].rows()]
    assert {(row[0], row[7]) for row in rows} >= {("Early setter", "set up"), ("Inspector", "run")}


@pytest.mark.processes
def test_with_no_feasible_schedule_only_what_is_asked_for_is_saved(here, shared_ray):
    jobs = [{"deadline": 8, "operations": [{"times": {"m": time}}]} for time in (4, 5)]
    (here / "s.json").write_text(json.dumps({"jobs": jobs}))
    done = hdea("solve", "s.json", "--islands", 2, "--generations", 1, code=1)
    assert "deadline of 8" in done.stderr and "bug" not in done.stderr and not done.stdout
    assert [path.name for path in here.iterdir()] == ["s.json"]
    files = "--out", "p.json", "--gantt", "p.svg"
    hdea("solve", "s.json", "--islands", 2, "--generations", 1, *files, code=1)
    assert json.loads((here / "p.json").read_text())["violations"][0]["kind"] == "deadline"
    assert "NOT FEASIBLE" in (here / "p.svg").read_text()
    hdea("verify", "s.json", "p.json", code=1)


@pytest.mark.processes
def test_a_generated_floor_has_a_schedule(here):
    rules = "setters,operators,tools,batches,waits,blocking"
    hdea("generate", "--jobs", 12, "--machines", 12, "--with", rules, "--out", "s.json")
    result = hdea_json("solve", "s.json", "--islands", 1, "--generations", 1)
    assert len(read("s.json").rules.in_use()) > 14 and not verify(read("s.json"), result)
