"""Fronts in commands, campaigns and comparisons."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from experiments.campaign import planning
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.comparison import rendering
from experiments.comparison.indicators import measure
from experiments.comparison.table import compare
from experiments.plots.comparison import render
from solver import InputError, solve
from solver.formats.writing import write
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from solver.model.schedule.wording import Wording
from tests.commands import hdea, hdea_json, logged_runs


@pytest.mark.processes
def test_from_a_front_to_one_plan(here):
    write(generate_plant(12, 4, 4, tightness=3), here / "plant.json")
    flags = "--front tardiness,changeover --islands 1 --generations 2 --out front.json"
    listed = hdea("solve", "plant.json", *flags.split(), "--plot", "front.svg").stdout
    front = json.loads(Path("front.json").read_text())["front"]
    second = front[1]["values"]
    length = Wording("minute", None).length
    in_words = f"{length(second['tardiness'])} {length(second['changeover'])}"
    assert f"2 {in_words} " in " ".join(listed.split())
    assert f"a front of {len(front)}" in Path("front.svg").read_text()
    assert hdea_json("verify", "plant.json", "front.json")["front"] == len(front)

    files = "--out", "plan.xlsx", "--gantt", "plan.svg"
    assert "schedule 2 of its front" in hdea("solve", "front.json", "--pick", 2, *files).stdout
    assert hdea_json("verify", "plant.json", "plan.xlsx")["values"] == second
    assert "Orders" in openpyxl.load_workbook("plan.xlsx").sheetnames
    assert f"changeover {length(second['changeover'])}" in Path("plan.svg").read_text()
    picked = hdea_json("solve", "plant.json", "--from", "front.json", "--pick", 2)
    assert picked["operations"] == front[1]["operations"] and "front" not in picked

    for words, cause in {
        "front.json --pick 999": f"from 1 to {len(front)}",
        "front.json --pick 1 --out front.json": "is an input",
        "plant.json --pick 1": "--pick takes a front as it was saved",
        "case1 --from front.json --pick 1": "another shop",
        "plant.json --front makespan,workload --pick 1": "makes no search",
        "plant.json --plot front.png": "needs --front",
    }.items():
        assert cause in hdea("solve", *words.split(), code=2).stderr


@pytest.mark.processes
def test_a_campaign_logs_its_fronts(here, store, shared_ray):
    write(generate(8, 5, 5, flexibility=3), here / "shop.fjs")
    Path("two.toml").write_text(
        'instances = ["shop.fjs"]\nfront = ["makespan", "workload"]\ngenerations = 1\nislands = 1\n'
        '[[settings]]\nname = "few"\nfront_size = 3\n[[settings]]\nname = "all"\n'
    )
    said = hdea("campaign", "two.toml", "--out", "out").stdout
    assert "hypervolume" in said and "IGD+" in said and "rank" in said
    hdea("campaign", "--resume", "out", "--front", "makespan, workload")
    client, _, children = logged_runs(store)
    runs = {run.data.params["setting"]: run for run in children}
    few, every = runs["few"].data.metrics, runs["all"].data.metrics
    assert 3 == few["front_size"] < every["front_size"]
    assert 0 < few["hypervolume"] < every["hypervolume"] <= 1
    run_id = runs["all"].info.run_id
    assert {"front.png", "front.json"} < {file.path for file in client.list_artifacts(run_id)}
    assert len(client.get_metric_history(run_id, "hypervolume")) == 1
    rows = list(csv.DictReader(Path("out/fronts.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["hypervolume"]) for row in rows] == [every["hypervolume"], few["hypervolume"]]


def test_the_indicators_on_a_case_worked_out_by_hand():
    (ends, middle), whole = measure([[(10, 300), (20, 100)], [(15, 200)]])
    assert ends == pytest.approx((0.21 / 1.21, 0.5 / 3))
    assert middle == pytest.approx((0.36 / 1.21, 1 / 3))
    assert whole == pytest.approx((0.46 / 1.21, 0))


def test_settings_are_ranked_on_one_scale(here, monkeypatch):
    """The points are made up, so the check of stored results is left out."""
    monkeypatch.setattr("solver.formats.schedules.contradictions", lambda result: [])
    for seed in range(6):
        write(generate(3, 3, 3, seed=seed), here / f"{seed}.fjs")

    def campaign(name, front, points):
        files = [f"{seed}.fjs" for seed in range(6)]
        manifest, instances = planning.plan(CampaignRequest(files, {"front": front}))
        store = Store.create(here / name)
        store.write_manifest(manifest)
        store.prepare(1)
        for slot in manifest.slots():
            result = solve(instances[slot.instance], front=front, generations=1, target=10**6)
            values = ({"makespan": m, "workload": w, "max_load": 1} for m, w in points)
            members = [replace(result.front[0], values=own) for own in values]
            store.save(slot, replace(result, front=members))
        return store.folder

    ends = campaign("ends", "makespan,workload", [(10, 300), (20, 100)])
    middle = campaign("middle", "workload,makespan", [(15, 200)])
    volume, distance = both = compare([ends, middle])
    assert (volume.ranks, distance.ranks) == ([2, 1], [1, 2])
    assert list(volume.mean_gaps("mean").values()) == pytest.approx([100 * 25 / 46, 100 * 10 / 46])
    assert volume.pairs[0][2:6] == (0, 0, 6, pytest.approx(1 / 32))
    assert distance.pairs[0][2:5] == (6, 0, 0)
    assert all(b"IGD+" in rendering.render(both, format) for format in rendering.FORMATS)
    assert rendering.as_dict(both)["igd_plus"]["ranks"] == [1, 2] and b"IGD+" in render(both, "svg")
    with pytest.raises(InputError, match="unlike objectives"):
        compare([ends, campaign("other", "makespan,max_load", [(1, 1)])])
