"""A head and two workers. Tests that take a node away put a new one in its place."""

import json
import os
import random
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from islands.run import Run
from islands.settings import IslandSettings
from solver import read
from solver.formats.writing import write
from solver.model.generators.plain import generate
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from tests.commands import (
    BIN,
    ROOT,
    empty_store,
    finish,
    searching,
    start,
    until,
)
from tests.islands.network import Network, or_skip
from tests.islands.test_run import play

pytestmark = [pytest.mark.processes, pytest.mark.cluster, pytest.mark.xdist_group("nodes")]
REPEATABLE = (
    "shop.fjs",
    "--no-stop-at-bound",
    "--islands",
    2,
    "--generations",
    20,
    "--population",
    6,
)


@pytest.fixture(scope="module")
def network():
    network = or_skip(Network)
    try:
        network.workers = [network.add(cpus) for cpus in (0, 2, 2)][1:]
        write(generate(15, 10, 10, flexibility=2), network.private / "shop.fjs")
        empty_store(network.private)
        yield network
    finally:
        network.close()


@pytest.fixture(scope="module")
def at_home(network):
    """What seed 1 gives with both islands in this process."""
    spec = RunSpec(
        read(network.private / "shop.fjs"),
        Settings(generations=20, population=6, stop_at_bound=False),
        1,
    )
    return play(Run(spec, IslandSettings(2), 0.0), random.Random(1)).to_dict()["operations"]


def drive(network, *words, **env):
    where = {"prefix": network.inside(1), "cwd": network.private, "env": network.env | env}
    return start(*words, "--address", network.address, "--json", **where)


def results(ended):
    return [json.loads(Path(run["result"]).read_text()) for run in json.loads(ended.stdout)["runs"]]


def on_head(network, *command):
    options = {
        "env": os.environ | network.env,
        "capture_output": True,
        "text": True,
        "timeout": 240,
    }
    run = subprocess.run([*network.inside(1), *map(str, command)], **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_runs_go_side_by_side_across_nodes_that_cannot_see_the_files(network, at_home):
    runs = results(finish(drive(network, "campaign", *REPEATABLE, "--runs", 6)))
    assert len(runs) == 6
    assert runs[0]["operations"] == at_home
    assert len({island["pid"] for run in runs for island in run["islands"]}) == 4
    assert {"10.77.0.2", "10.77.0.3"} in [{i["node"] for i in run["islands"]} for run in runs]


def test_a_wrong_token_is_refused(network):
    assert (
        network.address
        in finish(drive(network, "solve", "case1", RAY_AUTH_TOKEN="wrong"), 2).stderr
    )


def test_a_run_without_enough_cpus_says_so_and_fails(network):
    said = finish(drive(network, "solve", "case1", "--islands", 5, "--cpu-wait", 3), 1).stderr
    assert "Waiting up to 3 s for 5 CPUs" in said and "the cluster has 4" in said


@pytest.mark.parametrize("fault", ["kill", "cut_off"])
def test_a_lost_node_changes_no_result(network, at_home, fault):
    process = drive(network, "campaign", *REPEATABLE, "--runs", 2, "--hang-timeout", 3)
    victim = network.workers.pop(0)
    until(lambda: len(searching(network.processes(victim))) == 2)
    getattr(network, fault)(victim)
    runs = results(finish(process))
    assert len(runs) == 2 and runs[0]["operations"] == at_home
    assert sum(island["restarts"] for run in runs for island in run["islands"]) >= 1
    network.kill(victim)
    # The run that waits is on the autoscaler's list, and starts when a node joins.
    process = drive(network, "solve", "case1", "--islands", 4)
    until(
        lambda: (
            time.sleep(2)
            or "{'CPU': 1.0}: "
            in on_head(network, BIN / "ray", "status", "--address", network.address)
        )
    )
    network.workers.append(network.add(2))
    nodes = {island["node"] for island in json.loads(finish(process).stdout)["islands"]}
    assert nodes == {f"10.77.0.{node}" for node in network.workers}


@pytest.mark.parametrize("has", ["another version", "nothing"])
def test_a_worker_with_other_code_is_named(network, tmp_path, has):
    if has == "nothing":
        (tmp_path / "islands.py").write_text(
            "raise ModuleNotFoundError(\"No module named 'islands'\")"
        )
    else:
        shutil.copytree(ROOT / "islands", tmp_path / "islands")
        (tmp_path / "islands/newer.py").write_text("NEW = True")
    node = network.add(1, PYTHONPATH=str(tmp_path))
    said = finish(drive(network, "solve", "case1", "--islands", 5), 1).stderr
    network.kill(node)
    assert f"the worker at 10.77.0.{node}" in said
    assert ("no usable hdea" in said) == (has == "nothing")
