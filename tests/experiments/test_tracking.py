"""Logging a finished campaign's folder to real stores, in this process."""

import json
import shutil
from pathlib import Path

import pytest
from mlflow import MlflowClient
from mlflow.tracking._tracking_service.utils import _artifact_repos_cache

from experiments.campaign import moving, planning, resuming
from experiments.campaign.manifest import Slot
from experiments.campaign.request import CampaignRequest
from experiments.campaign.store import Store
from experiments.campaign.summary import Score, as_csv, summarise
from experiments.tracking.logbook import Logbook
from experiments.tracking.uri import local_path, resolve
from solver import solve
from tests.commands import empty_store, logged_runs


@pytest.fixture(autouse=True)
def _small_charts(monkeypatch):
    """test_campaigns.py logs real ones."""
    monkeypatch.setenv("MLFLOW_ALLOW_FILE_STORE", "true")
    for chart in ("gantt", "convergence"):
        monkeypatch.setattr(f"experiments.plots.{chart}.render", lambda *_: b"png")


def begin(project, monkeypatch, uri=None):
    """A campaign of two seeds, of which the first is done."""
    project.mkdir()
    monkeypatch.chdir(project)
    if not uri:
        empty_store(project)
    Path("shop.csv").write_text("job,op,machine,time\nA,1,M,3\n")
    manifest, _ = planning.plan(CampaignRequest(["shop.csv"], {"runs": 2}), resolve(uri))
    store = Store.create(Path("results/a"))
    manifest.folder = str(store.folder.absolute())
    store.prepare(1)
    store.write_manifest(manifest)
    return go_on(1)


def go_on(seed):
    _artifact_repos_cache.clear()  # a campaign logs from a fresh process
    store = Store(Path("results/a"))
    manifest = store.read_manifest()
    moving.follow(manifest, store.folder)
    store.write_manifest(manifest)
    result = solve(resuming.reload(manifest, CampaignRequest(["shop.csv"]))["shop"])
    store.save(slot := Slot("", "shop", seed), result)
    store.summary_path.write_bytes(as_csv(summarise(manifest, [Score.of(slot, result)])))
    logbook = Logbook(store, manifest.tracking_uri)
    for slot in logbook.unlogged():
        logbook.log(slot)
    logbook.close("FINISHED")
    return manifest.tracking_uri


def assert_whole(uri, experiment="hdea"):
    client, (parent,), children = logged_runs(uri, experiment)
    assert [child.data.tags["mlflow.parentRunId"] for child in children] == [parent.info.run_id] * 2
    for child in children:
        assert len(client.list_artifacts(child.info.run_id)) == 4
        assert local_path(child.info.artifact_uri).is_relative_to(Path.cwd())
        assert len(client.get_metric_history(child.info.run_id, "makespan")) == 1
    return client, parent, children


@pytest.mark.parametrize(
    ("first", "second", "uri", "release"),
    [
        ("a", "b", None, 2),
        ("my%20shop", "what?", None, 2),
        ("a", "b c", None, 1),
        ("a", "b#", "runs", 2),
    ],
)
@pytest.mark.slow
def test_a_project_that_was_moved(tmp_path, monkeypatch, first, second, uri, release):
    begin(tmp_path / first, monkeypatch, uri)
    if release == 1:
        manifest = json.loads(Path("results/a/campaign.json").read_text())
        del manifest["folder"], manifest["origin"]
        Path("results/a/campaign.json").write_text(json.dumps(manifest))
    monkeypatch.chdir((tmp_path / first).rename(tmp_path / second))
    assert_whole(go_on(2))
    assert [path.name for path in tmp_path.iterdir()] == [second]


def test_a_copy_leaves_the_original_alone(tmp_path, monkeypatch):
    original = begin(tmp_path / "a", monkeypatch)
    monkeypatch.chdir(shutil.copytree(tmp_path / "a", tmp_path / "b"))
    assert_whole(go_on(2))
    assert len(logged_runs(original)[2]) == len(list(tmp_path.glob("a/**/gantt.png"))) == 1


def test_artifacts_lie_beside_the_database(tmp_path, monkeypatch):
    empty_store(tmp_path, "x.db")
    begin(tmp_path / "a", monkeypatch, "sqlite:///../x.db")
    assert list(tmp_path.glob("mlruns/**/gantt.png")) and not Path("mlruns").exists()


def test_a_deleted_parent_and_then_a_deleted_experiment(tmp_path, monkeypatch):
    client, (parent,), _ = logged_runs(uri := begin(tmp_path / "a", monkeypatch))
    client.delete_run(parent.info.run_id)
    assert_whole(go_on(2))
    client.delete_experiment(parent.info.experiment_id)
    with pytest.warns(UserWarning, match="'hdea-2'. --experiment"):
        go_on(2)
    assert_whole(uri, "hdea-2")


def test_a_batch_that_was_cut_off_is_completed(tmp_path, monkeypatch):
    whole = MlflowClient.log_batch

    def half(client, run, metrics, params, tags):
        whole(client, run, metrics[:2], params[:2])
        raise ConnectionError

    with monkeypatch.context() as patch, pytest.raises(ConnectionError):
        patch.setattr(MlflowClient, "log_batch", half)
        begin(tmp_path / "a", monkeypatch)
    _, _, (one, other) = assert_whole(go_on(2))
    for part in ("metrics", "params", "tags"):
        assert getattr(one.data, part).keys() == getattr(other.data, part).keys()


def test_the_parent_follows_a_campaign_that_has_grown(tmp_path, monkeypatch):
    client, (parent,), _ = logged_runs(begin(tmp_path / "a", monkeypatch))
    client.log_param(parent.info.run_id, "mine", "kept")
    store = Store(Path("results/a"))
    manifest = store.read_manifest()
    resuming.reload(manifest, CampaignRequest([], {"runs": 5}))
    store.write_manifest(manifest)
    _, parent, _ = assert_whole(go_on(2))
    assert {"runs": "5", "mine": "kept"}.items() <= parent.data.params.items()


def test_runs_that_were_logged_twice_go_even_across_pages(tmp_path, monkeypatch):
    client, _, (child,) = logged_runs(begin(tmp_path / "a", monkeypatch))
    for _ in range(7):
        client.create_run(child.info.experiment_id, tags=child.data.tags)
    monkeypatch.setattr("experiments.tracking.logbook.PAGE", 2)
    assert_whole(go_on(2))


def test_mlflows_conventions(tmp_path, monkeypatch):
    begin(tmp_path / "a", monkeypatch)
    client, parent, children = assert_whole(go_on(2))
    assert {"mlflow.user", "mlflow.source.name", "mlflow.source.type"} < children[
        0
    ].data.tags.keys()
    (used,) = children[0].inputs.dataset_inputs
    assert (used.dataset.name, used.dataset.digest) == (
        "shop",
        children[0].data.params["fingerprint"],
    )
    assert "| shop | 1 | 3 |" in parent.data.tags["mlflow.note.content"].replace("&emsp;", "")
    table = client.load_table(parent.info.experiment_id, "summary.json")
    assert table[["instance", "best"]].values.tolist() == [["shop", 3]]
