"""What each release has written must open in every later one. Add samples; never change one."""

import json
import shutil
from pathlib import Path

import pytest

from experiments.campaign import resuming
from experiments.campaign.checking import check
from experiments.campaign.driver import Driver
from experiments.campaign.export import opened
from experiments.campaign.fronts import read_indicators
from experiments.campaign.manifest import Slot
from experiments.campaign.options import read_campaign_file
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.campaign.summary import totals
from experiments.comparison.table import compare
from solver import explain, read, solve, verify
from solver.formats.schedules import read_result, read_schedules

STORED = Path(__file__).parent / "stored/1"


def test_an_instance():
    instance = read(STORED / "instance.json")
    assert (instance.name, instance.jobs) == ("sample", ("=axle", "齿轮"))
    assert (instance.machines, instance.labels) == (("lathe", "idle", "mill"), ["turn", None, None])
    assert instance.chains() == [[[(0, 9.37), (2, 12)], [(2, 2)]], [[(0, 4)]]]


@pytest.mark.parametrize("name", ["result.json", "schedule.csv", "schedule.xlsx"])
def test_a_schedule(name):
    schedules = list(read_schedules(STORED / name).values())
    assert schedules and not any(verify(read(STORED / "instance.json"), s) for s in schedules)


def test_a_result_keeps_every_field():
    now = json.loads(json.dumps(read_result(STORED / "result.json").to_dict()))
    assert json.loads((STORED / "result.json").read_bytes()).items() <= now.items()


def test_a_campaign_file():
    file = read_campaign_file(STORED / "campaign.toml")
    assert (file.instances, file.runs_of) == (["kacem4x6"], {"kacem4x6": 2})
    assert file.settings == {"default": {}, "The paper": {"algorithm": "paper"}}


def test_a_campaign_folder_can_be_resumed_and_compared():
    store = Store(STORED / "campaign")
    manifest = store.read_manifest()
    driver = Driver(store, manifest, resuming.reload(manifest, CampaignRequest()), print)
    assert driver.remaining == [Slot("The paper", "kacem4x6", 2)]
    assert "lost 3 times" in store.failure(driver.remaining[0])
    assert totals(store.summary_path)["finished_runs"] == 3
    with pytest.warns(UserWarning):
        assert compare([store.folder])[0].names == ["default", "The paper"]


@pytest.mark.parametrize(("release", "count"), [("1", 5), ("2", 3)])
def test_runs_in_mlflow_are_known_again(here, store, release, count):
    from mlflow import MlflowClient

    from experiments.tracking.logbook import Logbook

    folder = STORED.with_name(release)
    uri, store = store, Store(Path(shutil.copytree(folder / "campaign", "campaign")))
    client = MlflowClient(uri)
    experiment = client.create_experiment("hdea")
    runs = json.loads((folder / "mlflow-runs.json").read_bytes())
    for run in runs:
        run_id = client.create_run(experiment, tags=run["tags"]).info.run_id
        for name, value in run["params"].items():
            client.log_param(run_id, name, value)
        client.set_terminated(run_id, run["status"])
    logbook = Logbook(store, uri)
    assert logbook.unlogged() == []
    logbook.close("FAILED")
    assert len(client.search_runs([experiment])) == len(runs) == count


PLANT = STORED.with_name("2")


def test_a_real_shop_as_json_and_as_tables():
    stored, instance = (
        json.loads((PLANT / "result.json").read_bytes()),
        read(PLANT / "instance.json"),
    )
    assert (
        instance.fingerprint() == read(PLANT / "plant.xlsx").fingerprint() == stored["fingerprint"]
    )
    assert (
        stored.items()
        <= json.loads(json.dumps(read_result(PLANT / "result.json").to_dict())).items()
    )
    for name in ("result.json", "schedule.csv", "schedule.xlsx"):
        schedules = list(read_schedules(PLANT / name).values())
        assert schedules and not any(verify(instance, s) for s in schedules)


@pytest.mark.parametrize("name", ["front.json", "proven.json"])
def test_a_front_and_a_proof_keep_every_field(name):
    stored, result = json.loads((PLANT / name).read_bytes()), read_result(PLANT / name)
    assert stored.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert verify(read(PLANT / "instance.json"), result) == []


def test_a_front_can_be_picked_from_and_its_workbook_read():
    instance, picked = read(PLANT / "instance.json"), read_result(PLANT / "front.json").pick(4)
    assert (picked.makespan, picked.values["changeover"]) == (4506, 20)
    schedules = [picked, *read_schedules(PLANT / "front.xlsx").values()]
    assert len(schedules) == 3 and not any(verify(instance, s) for s in schedules)


def test_a_campaign_of_fronts():
    store = Store(PLANT / "campaign")
    manifest = store.read_manifest()
    assert (
        Driver(store, manifest, resuming.reload(manifest, CampaignRequest()), print).remaining == []
    )
    with pytest.warns(UserWarning, match="front_size"):
        (row,) = compare([store.folder])[0].rows
    stored = read_indicators(store.fronts_path)
    assert [stored[slot.key]["hypervolume"] for slot in manifest.slots()] == [
        c.mean for c in row.cells
    ]


@pytest.mark.filterwarnings("ignore::solver.errors.Doubt")
def test_a_map_with_its_export_and_running_work():
    folder = STORED.with_name("3")
    stored = json.loads((folder / "result.json").read_bytes())
    hints = {"start": "2027-03-01T06:00", "ignore_columns": ["Operator"]}  # it has no people
    mapped = read(folder / "export.csv", map=folder / "columns.csv", **hints)
    instance = read(folder / "instance.json")
    assert mapped.fingerprint() == instance.fingerprint() == stored["fingerprint"]
    result = read_result(folder / "result.json")
    assert stored.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert result.doubts and verify(instance, result) == []


def test_a_shop_floor_and_its_plan():
    folder = STORED.with_name("3")
    stored = json.loads((folder / "floor-result.json").read_bytes())
    instance = read(folder / "floor.json")
    assert instance.fingerprint() == stored["fingerprint"]
    result = read_result(folder / "floor-result.json")
    assert stored.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert verify(instance, result) == verify(instance, folder / "floor-plan.csv") == []


def test_a_promise_on_a_frozen_plan_its_workbook_and_its_explanation():
    folder = STORED.with_name("3") / "day"
    shop = read(folder / "shop.json")
    past = {"start_from": folder / "before.csv", "now": "2027-03-01 08:00"}
    stored = json.loads((folder / "promise.json").read_bytes())
    result = read_result(folder / "promise.json")
    assert stored.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert result.promise and result.changes["shifted"]
    assert verify(shop, result, **past) == verify(shop, folder / "promise.xlsx", **past) == []
    told = json.loads((folder / "explain.json").read_bytes())
    assert told.items() <= explain(shop, result, "rush").items()


def test_a_fronts_page_still_hands_its_plans_over():
    folder = STORED.with_name("3") / "day"
    front = read_result(folder / "front.html")
    assert len(front.front) > 1 and verify(read(folder / "shop.json"), front.pick(2)) == []


def test_a_tuning_with_an_own_algorithm_and_an_export_of_a_share():
    folder = STORED.with_name("3") / "lab"
    assert read_campaign_file(folder / "tune.toml").tune["trials"] == 1
    tuned = json.loads((folder / "tuning.json").read_bytes())
    assert tuned["format"] == 1 and tuned["winner"].keys() == {"F"}
    with opened(folder / "share.zip") as share:
        manifest = Store(share).read_manifest()
        assert (manifest.shard, manifest.instances[0].own) == ([1, 2], {"target": 17})
        assert check(share) == (2, 0, [])
        assert compare([share])[0].names == ["F=0.2", "F=0.8"]


def test_a_campaign_that_keeps_its_shop_and_its_code():
    store = Store(STORED.with_name("4") / "campaign")
    manifest = store.read_manifest()
    (instance,) = resuming.reload(manifest, CampaignRequest(), store.folder).values()
    assert instance.jobs == ("A", "B")
    assert check(store.folder) == (2, 0, [])
    assert {path.name for path in store.folder.rglob("*.py")} == {"rule.py", "spread.py"}


@pytest.mark.parametrize("name", ["promised.json", "promised.xlsx"])
def test_a_plan_that_remembers(name):
    folder = STORED.with_name("4") / "day"
    shop = read(folder / "shop.json")
    assert (shop.rules.as_of, shop.rules.return_date) == (60, {2: 600})
    assert verify(shop, folder / name) == []
    again = solve(shop, start_from=folder / name, generations=1)
    assert (again.now, again.jobs[2]["due"], again.jobs[2]["promised"]) == (90, 150, 150)
    assert [operation.step for operation in again.operations[:2]] == ["20", "30"]
    assert (again.operations[1].pinned, again.operations[1].added) == ("machine", {"Bin": "7a"})
