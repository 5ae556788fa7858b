import json
import re
import subprocess
import time

import pytest
import yaml

from experiments.catalog.builtin import built_in
from solver import verify
from solver.formats.schedules import read_result
from tests.commands import ROOT, alive, copy_of_the_project, until
from tests.islands.network import or_skip
from tests.islands.ssh_hosts import USER, Hosts


def test_the_cluster_file_meets_rays_schema_and_keeps_authentication_on(monkeypatch):
    from ray.autoscaler._private.util import prepare_config, validate_config

    monkeypatch.chdir(ROOT)
    config = yaml.safe_load((ROOT / "ray_cluster.yaml").read_text())
    starts = [config[f"{role}_start_ray_commands"][-1] for role in ("head", "worker")]
    validate_config(prepare_config(config))
    assert all("RAY_AUTH_MODE=token" in command for command in starts)
    assert "~/.ray/auth_token" in config["file_mounts"]


@pytest.fixture
def hosts():
    hosts = or_skip(Hosts)
    yield hosts
    hosts.close()


@pytest.mark.processes
@pytest.mark.cluster
def test_the_manual_as_it_is_written(hosts):
    """MLflow is on the head's loopback, where no worker can reach it."""
    addresses = [hosts.add_server() for _ in range(3)]
    home, run = hosts.add_laptop()
    clone = copy_of_the_project(home / "hdea")
    (clone / "results").mkdir()
    (clone / "results/private.txt").write_text("stays at home")
    text = (clone / "ray_cluster.yaml").read_text().replace("USER", USER)
    for blank, address in zip(("HEAD", "WORKER_1", "WORKER_2"), addresses, strict=True):
        text = text.replace(f"{blank}_ADDRESS", address)
    (clone / "ray_cluster.yaml").write_text(text)
    run(f"mkdir .ssh; cp {hosts.key} .ssh/hdea; cd hdea")

    steps = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/cluster.md").read_text(), re.DOTALL)
    install, up, mlflow, status, submit, fetch_and_stop = steps
    run(install + up + mlflow)
    until(lambda: all((hosts.home_of(node) / ".bashrc").exists() for node in (2, 3)), 300)
    until(lambda: time.sleep(3) or re.search(r"Active:\s+3 local", run(status)), 300)
    assert "The runs are at http://127.0.0.1:5000/#/experiments/1/runs" in run(submit)
    search = ["curl", "-s", "127.0.0.1:5000/api/2.0/mlflow/runs/search", "--json"]
    logged = subprocess.check_output([*hosts.inside(1), *search, '{"experiment_ids": ["1"]}'])
    assert [run["info"]["status"] for run in json.loads(logged)["runs"]] == ["FINISHED"] * 3
    run(fetch_and_stop)

    results = [read_result(path) for path in clone.glob("results/trial/runs/*.json")]
    assert len(results) == 2 and not any(verify(built_in("case2"), r) for r in results)
    assert {island.node for result in results for island in result.islands} == set(addresses)
    assert not list(hosts.home.glob("*/hdea/source/results"))
    for node in (1, 2, 3):
        until(
            lambda n=node: (
                not {"raylet", "gcs_server"} & {p.name() for p in alive(hosts.processes(n))}
            ),
            100,
        )
