"""The batch scripts as they are shipped, under a real Slurm."""

import json
import subprocess
import time

import pytest

from solver import read_result
from tests.commands import ROOT, empty_store
from tests.islands.network import or_skip
from tests.islands.slurm import Slurm

pytestmark = [pytest.mark.processes, pytest.mark.cluster, pytest.mark.xdist_group("slurm")]
SCRIPTS = ROOT / "slurm"
# Its runs take 15 s each, at no cost, until the job has been queued again.
SLOW = """
import os, time
class Slow:
    def evolve(self, population, island):
        time.sleep(0 if "SLURM_RESTART_COUNT" in os.environ else 3)
        return population
"""


@pytest.fixture(scope="module")
def slurm():
    slurm = or_skip(Slurm)
    try:
        slurm.boot()
        yield slurm
    finally:
        slurm.close()


def until_idle(slurm, seconds=400):
    deadline = time.monotonic() + seconds
    while slurm.ask("squeue", "-h"):
        assert time.monotonic() < deadline, slurm.said()
        time.sleep(1)


def scratch_folders(slurm):
    """Those of the script have a node's log in them."""
    find = "sh", "-c", "ls /tmp/hdea-*/node?.log || true"
    found = (subprocess.run(slurm.on(node, *find), capture_output=True) for node in (1, 2))
    return {line for done in found for line in done.stdout.split()}


def test_two_clusters_on_the_same_nodes_do_not_meet(slurm):
    before = scratch_folders(slurm)
    for name in "ab":
        empty_store(slurm.home, f"{name}.db")
        words = name, "case2", "--islands", 2, "--time-limit", 1
        slurm.ask("sbatch", "--nodes=2", "--cpus-per-task=1", SCRIPTS / "cluster.sbatch", *words)
    until_idle(slurm)
    paths = sorted(slurm.home.glob("[ab]/runs/*.json"))
    assert len(paths) == 2, slurm.said()
    islands = [island for path in paths for island in read_result(path).islands]
    assert [island.node for island in islands].count("10.77.0.2") == 2
    assert len({island.pid for island in islands}) == 4
    left = [p for node in slurm.nodes for p in slurm.processes(node) if "ray" in p.name()]
    assert not left and "COMPLETED" in slurm.ask("scontrol", "show", "job")
    assert scratch_folders(slurm) <= before


def shown(slurm, job):
    words = slurm.ask("scontrol", "show", "job", job).split()
    return dict(word.partition("=")[::2] for word in words)


def leave_minutes(slurm, job, left):
    hours, minutes, _ = map(int, shown(slurm, job)["RunTime"].split(":"))
    slurm.ask("scontrol", "update", f"JobId={job}", f"TimeLimit={60 * hours + minutes + left}")


def test_an_arrays_shares_resume_at_their_time_limit_and_merge(slurm):
    """On a busy machine a job may take any time to start, so its limit is set after one run.

    With three minutes left, Slurm warns it within the next one.
    """
    (slurm.home / "shares").mkdir()
    for share in (1, 2):
        empty_store(slurm.home, f"shares/share-{share}.db")
    (slurm.home / "mine.py").write_text(SLOW)
    words = "shares", "case2", "--runs", 24, "--generations", 5, "--algorithm", "mine.py:Slow"
    flags = "--parsable", "--array=1-2", "--cpus-per-task=1"
    array = slurm.ask("sbatch", *flags, SCRIPTS / "array.sbatch", *words)
    shares = {f"{array}_{share}": slurm.home / f"shares/share-{share}" for share in (1, 2)}
    unlimited, limited = set(shares), set()
    deadline = time.monotonic() + 600
    while unlimited or limited:
        assert time.monotonic() < deadline, slurm.said()
        for job, folder in shares.items():
            if job in unlimited and any(folder.glob("runs/*.json")):
                leave_minutes(slurm, job, 3)
                unlimited.remove(job)
                limited.add(job)
            elif job in limited and shown(slurm, job)["Restarts"] != "0":
                leave_minutes(slurm, job, 60)
                limited.remove(job)
        time.sleep(1)
    until_idle(slurm, 600)
    assert [shown(slurm, job)["Restarts"] for job in shares] == ["1", "1"]
    merged = json.loads(slurm.ask("hdea", "merge", *shares.values(), "--out", "all", "--json"))
    assert (merged["runs"], merged["lacking"]) == (24, 0), slurm.said()
    assert "all 24 runs are feasible" in slurm.ask("hdea", "verify", "all")
