"""Campaigns on real Ray and a real MLflow store, and what goes wrong in the night."""

import csv
import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
import pytest

from tests.commands import (
    alive,
    descendants,
    driver_of,
    finish,
    free_port,
    hdea,
    hdea_json,
    let_it_report,
    logged_runs,
    mlflow_server,
    searching,
    start,
    until,
)

pytestmark = pytest.mark.processes
SHORT = "case2", "--islands", 1, "--time-limit", 0.3

# Makes the search fail on seed 2, in every Python process that has this on its path.
SABOTAGE = """
import os, sys
if os.environ.get("RAY_JOB_ID") or "default_worker" in " ".join(sys.orig_argv):
    from islands.island_search import IslandSearch
    settle = IslandSearch._settle
    IslandSearch._settle = lambda self, setup: 1 / 0 if setup.seed == 2 else settle(self, setup)
"""


def send(processes, number):
    for process in processes:
        process.send_signal(number)


def saved(folder="out"):
    return sorted(Path(folder).glob("runs/*.json"))


def assert_logged_once(uri, count):
    client, parents, children = logged_runs(uri)
    assert [parent.info.status for parent in parents] == ["FINISHED"]
    assert sorted(int(child.data.params["seed"]) for child in children) == list(range(1, count + 1))
    for child in children:
        assert (
            child.info.status == "FINISHED" and len(client.list_artifacts(child.info.run_id)) == 4
        )
        assert len(client.get_metric_history(child.info.run_id, "makespan")) == 1


def test_two_campaigns_share_a_new_store_and_log_everything(here, shared_ray):
    Path("c.toml").write_text(
        "instances = ['case1', 'kacem4x6']\nislands = 1\nalgorithm = 'paper'\n"
        "[[settings]]\nname = 'gaps'\n[[settings]]\nname = 'no gaps'\nfill_gaps = false\n"
    )
    other = start("campaign", "c.toml", "--experiment", "other", "--out", "both")
    answer = hdea_json("campaign", "case1", "kacem4x6", "--runs", 2, "--seed", 5, "--islands", 2)
    assert "no gaps" in finish(other).stdout and Path("both/comparison.png").exists()
    assert (answer["format"], answer["missing"], Path(answer["folder"]).parent) == (
        1,
        [],
        here / "results",
    )
    runs = {(run["instance"], run["seed"]): run for run in answer["runs"]}
    assert sorted(runs) == [("case1", 5), ("case1", 6), ("kacem4x6", 5), ("kacem4x6", 6)]
    hdea("verify", "case1", runs["case1", 6]["result"])
    with open(Path(answer["folder"], "summary.csv")) as file:
        assert [(row["instance"], row["best"]) for row in csv.DictReader(file)] == [
            ("case1", "23"),
            ("kacem4x6", "17"),
        ]

    assert len(logged_runs(f"sqlite:///{here}/mlflow.db", "other")[2]) == 4
    client, (parent,), children = logged_runs(f"sqlite:///{here}/mlflow.db")
    assert parent.data.metrics == {"finished_runs": 4, "mean_gap": 0, "at_best_known": 2}
    drawn = {f"{n}.{e}" for n in ("convergence", "gaps", "time-to-target") for e in ("pdf", "png")}
    logged = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert logged == {"summary.csv", "summary.json", *drawn}
    assert len(children) == 4
    for child in children:
        params, run_id = child.data.params, child.info.run_id
        result = json.loads(
            Path(runs[params["instance"], int(params["seed"])]["result"]).read_text()
        )
        assert {"algorithm", "version", *result["parameters"]} <= params.keys()
        assert (child.data.metrics["makespan"], child.data.metrics["gap"]) == (
            result["makespan"],
            0,
        )
        curve = sorted(
            client.get_metric_history(run_id, "convergence"), key=lambda point: point.step
        )
        assert curve[-1].value == result["makespan"]
        sizes = {artifact.path: artifact.file_size for artifact in client.list_artifacts(run_id)}
        assert sizes.keys() == {"gantt.png", "gantt.html", "convergence.png", "result.json"}
        assert sizes["gantt.html"] < 50_000  # every run has one, and most of it is the script


def test_a_killed_driver_is_resumed_by_one_driver_only(here, store, shared_ray):
    uri = store
    process = start("campaign", *SHORT, "--runs", 30, "--time-limit", 0.1, "--out", "out")
    until(saved)
    assert "another hdea" in hdea("campaign", "--resume", "out", code=2).stderr
    for _ in range(2):
        charts = len(list(here.glob("mlruns/**/*.png")))
        until(lambda charts=charts: len(list(here.glob("mlruns/**/*.png"))) > charts)
        family = descendants(process.pid)
        process.kill()
        finish(process, -signal.SIGKILL)
        until(lambda family=family: not alive(family), 30)
        before = {path: path.read_bytes() for path in saved()}
        assert "RUNNING" in [parent.info.status for parent in logged_runs(uri)[1]]
        process = start("campaign", "--resume", "out")
    finish(process)
    assert len(saved()) == 30 and all(path.read_bytes() == data for path, data in before.items())
    assert_logged_once(uri, 30)
    assert (
        "time_limit was 0.1"
        in hdea("campaign", "--resume", "out", "--time-limit", 1, code=2).stderr
    )


def test_a_run_that_always_fails_does_not_stop_the_others(here, store, joining):
    (here / "site").mkdir()
    (here / "site/sitecustomize.py").write_text(SABOTAGE)
    broken = {"PYTHONPATH": str(here / "site")}
    answer = hdea_json("campaign", *SHORT, "--runs", 3, "--out", "out", code=1, env=broken)
    assert [run["seed"] for run in answer["runs"]] == [1, 3]
    assert "ZeroDivisionError" in answer["failed"][0]["error"]
    (failed,) = [
        r for r in logged_runs(f"sqlite:///{here}/mlflow.db")[2] if r.info.status == "FAILED"
    ]
    assert "ZeroDivisionError" in failed.data.tags["error"]
    hdea("campaign", "--resume", "out", env=joining)
    assert_logged_once(store, 3)
    assert not list(Path("out/failed").iterdir())


def test_an_interrupted_run_is_saved_but_not_finished(here, store):
    process = start(
        "campaign", "case2", "--islands", 2, "--time-limit", 1000, "--out", "out", "--json"
    )
    let_it_report(until(lambda: searching(descendants(process.pid)))[0])
    process.terminate()
    assert json.loads(finish(process, 130).stdout)["runs"] == saved() == []
    hdea("verify", "case2", "out/interrupted/case2--seed1.json")


def test_mlflow_down_at_the_start_and_later_with_a_password_in_its_uri(here, joining):
    port, password = free_port(), "hunter2xyz"
    uri = f"http://ann:{password}@127.0.0.1:{port}"
    with tempfile.TemporaryDirectory(dir="/tmp") as ray_logs:
        words = "campaign", *SHORT, "--runs", 2, "--out", "first", "--tracking-uri", uri
        said = hdea(*words, env={"RAY_TMPDIR": ray_logs})
        written = [
            path
            for folder in (ray_logs, here)
            for path in Path(folder).rglob("*")
            if path.is_file()
        ]
        assert list(Path(ray_logs).rglob("*.log"))
        assert [path for path in written if password.encode() in path.read_bytes()] == []
    assert said.stderr.count("Warning") == 1 and password not in said.stdout + said.stderr
    assert len(saved("first")) == 2

    with mlflow_server(here, port):
        hdea("campaign", "--resume", "first", env={"MLFLOW_TRACKING_URI": uri})
        assert_logged_once(uri, 2)
        flags = f"--runs 16 --time-limit 0.5 --out out --experiment late --tracking-uri {uri}"
        process = start("campaign", *SHORT, *flags.split(), env=joining)
        until(lambda: len(saved()) > 2)
        # The driver is held while servers come and go, so that the test need not race with it.
        held = [psutil.Process(process.pid), driver_of(process)]
        send(held, signal.SIGSTOP)
        until(lambda: len(list(here.glob("files/**/result.json"))) > 2)
    send(held, signal.SIGCONT)
    assert any("cannot log to MLflow" in line for line in process.stderr)
    logger = [p for p in held[0].children() if "experiments.tracking.process" in p.cmdline()]
    send(held + logger, signal.SIGSTOP)
    with mlflow_server(here, port):
        send(held, signal.SIGCONT)
        until(lambda: len(saved()) == 16)
        time.sleep(4)  # as when a server that has just come back is slow to answer
        send(logger, signal.SIGCONT)
        assert "Warning" not in finish(process).stderr
        assert [run.info.status for run in logged_runs(uri, "late")[2]] == ["FINISHED"] * 16
    assert password.encode() not in (here / "server.db").read_bytes()


@pytest.mark.parametrize(
    ("options", "size", "cause"),
    [("ro", 64, "Read-only"), ("rw", 8, "No space left"), ("rw", 40, "No space left")],
    ids=["read-only", "full at the start", "full later"],
)
def test_a_folder_that_cannot_be_written(here, store, shared_ray, options, size, cause):
    (here / "disk").mkdir()
    mount = f"mount -t tmpfs -o {options},size={size}k none disk"
    if os.uname().sysname != "Linux" or subprocess.call(["unshare", "-m", "sh", "-c", mount]):
        pytest.skip("a small file system of the test's own needs Linux and root")
    script = f'{mount}; "$@"; code=$?; cp -r disk copy; exit $code'
    said = hdea(
        "campaign",
        *SHORT,
        "--runs",
        9,
        "--out",
        "disk/out",
        code=2,
        prefix=["unshare", "-m", "sh", "-c", script, "sh"],
    )
    assert cause in said.stderr and ("/9 runs" in said.stderr) == (size == 40)
    assert bool(saved("copy/out")) == (size == 40) and not list(here.glob("copy/**/*.partial"))
    assert all(json.loads(path.read_text())["makespan"] for path in saved("copy/out"))
