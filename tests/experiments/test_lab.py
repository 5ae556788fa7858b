"""A researcher's way from an algorithm to a reviewer's zip file, on real Ray and MLflow."""

import json
import zipfile
from pathlib import Path

import pytest

from experiments import load_instance, run_campaign
from solver import read_result
from tests.commands import BIN, hdea, hdea_json, logged_runs, start

pytestmark = [pytest.mark.processes, pytest.mark.usefixtures("store", "shared_ray")]
MINE = """
import time
from dataclasses import dataclass
from helper import shaken

@dataclass
class Jitter:
    spread: float = 0.1

    def evolve(self, population, island):
        if self.spread < 0:
            time.sleep(999)
        trials = [island.decode(shaken(m.keys, 1 / (1 / self.spread), island)) for m in population]
        return [min(pair, key=lambda m: m.cost) for pair in zip(trials, population)]
"""
OWN = "--algorithm", "mine.py:Jitter", "--evaluations", 400, "--islands", 2, "--no-stop-at-bound"


@pytest.fixture(autouse=True)
def mine(here):
    Path("mine.py").write_text(MINE)
    shaken = "def shaken(keys, by, island): return keys + island.random.normal(0, by, len(keys))"
    Path("helper.py").write_text(shaken)


def runs_in(folder):
    return {p.name: read_result(p).operations for p in Path(folder, "runs").iterdir()}


def test_shards_and_further_seeds_give_the_same_runs_and_a_reviewer_can_check_them(here):
    hdea("campaign", "case2", *OWN, "--runs", 2, "--out", "whole")
    refusal = hdea("campaign", "--resume", "whole", "--runs", 3, code=2).stderr
    assert "mine.py:Jitter" in refusal and "--allow-code" in refusal
    hdea("campaign", "--resume", "whole", "--runs", 3, "--allow-code")
    for share in (1, 2):
        hdea("campaign", "case2", *OWN, "--runs", 3, "--shard", f"{share}/2", "--out", f"s{share}")
    assert hdea_json("merge", "s1", "s2", "--out", "joined")["lacking"] == 0
    assert runs_in("joined") == runs_in("whole") and len(runs_in("whole")) == 3

    Path("helper.py").write_text("open('ran', 'w')\n" + Path("helper.py").read_text())
    hdea("export", "joined", "--out", "paper.zip")
    assert hdea_json("verify", "paper.zip")["runs"] == 3
    hdea("compare", "whole", "paper.zip")
    with zipfile.ZipFile("paper.zip") as archive:
        text = "".join(archive.read(name).decode() for name in archive.namelist())
    assert str(here) not in text and '"user"' not in text and not Path("ran").exists()
    more = "campaign", "--resume", "whole", "--runs", 4
    assert "unlike code" in hdea(*more, *OWN, code=2).stderr
    assert json.loads(Path("whole/campaign.json").read_bytes())["runs"] == 3
    assert "use the copy" in hdea(*more, "--allow-code").stderr
    assert len({read_result(path).code for path in Path("whole/runs").iterdir()}) == 1


def test_an_error_and_a_hang_fail_their_runs_alone(store):
    sweep = "--set", "spread=[0, -1, 0.1, 0.2]", "--hang-timeout", 4, "--islands", 1
    out, _ = start("campaign", "case2", *OWN, *sweep, "--json", "--out", "out").communicate(
        timeout=300
    )
    failed = {run["setting"]: run["error"] for run in json.loads(out)["failed"]}
    assert failed.keys() == {"spread=0", "spread=-1"} and "hangs" in failed["spread=-1"]
    assert "1 / (1 / self.spread)" in failed["spread=0"] and len(runs_in("out")) == 2
    client, (parent,), children = logged_runs(store)
    assert {run.data.params.get("spread") for run in children} >= {"0.1", "0.2"}
    logged = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert {"convergence.pdf", "time-to-target.png", "ranks.pdf", "comparison.tex"} <= logged


def test_objects_baselines_and_targets_from_python(here):
    class Still:
        def evolve(self, population, island):
            return [island.improve(member) for member in population]

    Path("solver.sh").write_text('#!/bin/sh\nexec "$@"\n')
    Path("solver.sh").chmod(0o755)
    program = [
        "./solver.sh",
        BIN / "hdea",
        "solve",
        "{instance}",
        "--islands",
        "1",
        "--out",
        "{out}",
    ]
    settings = {
        "mine": {"algorithm": Still()},
        "cpsat": {"algorithm": "cpsat", "islands": 2},
        "program": {"command": program},
    }
    shop = load_instance("case1")
    asked = {"islands": 1, "target": "best-known", "time_limit_of": {"case1": 200}}
    ended = run_campaign([shop], settings=settings, out="out", **asked)
    assert [(run.setting, run.value) for run in ended.runs] == [(name, 23) for name in settings]
    results = [read_result(run.result) for run in ended.runs]
    assert {r.parameters["time_limit"] for r in results} == {200} and results[1].parameters[
        "cores"
    ] == 2
    hdea("verify", "out")


def test_tuning_resumes_and_tests_its_winner_on_fresh_seeds(store):
    file = """instances = ["case2"]
algorithm = "mine.py:Jitter"
evaluations = 200
islands = 1
[tune]
test = ["kacem4x6"]
test_runs = 2
at_once = 2
trials = %d
[tune.ranges]
spread = { low = 0.01, high = 1, log = true }
population = [5, 10]
"""
    Path("tune.toml").write_text(file % 2)
    assert "--allow-code" in hdea("tune", "tune.toml", code=2).stderr
    hdea("tune", "tune.toml", "--out", "t", "--allow-code")
    first = Path("t/training/trials.csv").read_text()
    Path("tune.toml").write_text(file % 3)
    tuned = hdea_json("tune", "tune.toml", "--resume", "t", "--allow-code")
    trials = Path("t/training/trials.csv").read_text()
    assert trials.startswith(first) and len(trials.splitlines()) == 4
    assert [line["setting"] for line in tuned["test"]] == ["defaults", "winner"]
    results = list(map(read_result, Path("t", tuned["test_folder"], "runs").glob("winner*")))
    assert {r.seed for r in results} == {2, 3} and tuned["winner"].items() <= results[
        0
    ].parameters.items()
    client, parents, _ = logged_runs(store)
    (training,) = (run for run in parents if run.info.run_name == "training")
    assert len(client.get_metric_history(training.info.run_id, "trial_score")) == 3
