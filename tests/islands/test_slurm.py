"""The batch scripts as they are shipped, under a real Slurm."""

import json
import time

import pytest

from solver import read_result
from tests.commands import ROOT, empty_store
from tests.islands.network import or_skip
from tests.islands.slurm import Slurm

pytestmark = [pytest.mark.processes, pytest.mark.cluster, pytest.mark.xdist_group("slurm")]
SCRIPTS = ROOT / "slurm"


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


def test_two_clusters_on_the_same_nodes_do_not_meet(slurm):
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


def test_an_arrays_shares_resume_at_their_time_limit_and_merge(slurm):
    """The runs only sleep, so that they outlast the limit at no cost."""
    (slurm.home / "shares").mkdir()
    for share in (1, 2):
        empty_store(slurm.home, f"shares/share-{share}.db")
    (slurm.home / "mine.py").write_text(
        "import time\nclass Slow:\n    def evolve(self, population, island):\n"
        "        time.sleep(1)\n        return population\n"
    )
    words = "case2", "--runs", 24, "--generations", 5, "--algorithm", "mine.py:Slow"
    limits = "--array=1-2", "--cpus-per-task=1", "--time=2", "--signal=B:USR1@60"
    slurm.ask("sbatch", *limits, SCRIPTS / "array.sbatch", "shares", *words)
    until_idle(slurm, 600)
    assert "Restarts=0" not in slurm.ask("scontrol", "show", "job", "3"), slurm.said()
    shares = sorted(slurm.home.glob("shares/share-*/"))
    merged = json.loads(slurm.ask("hdea", "merge", *shares, "--out", "all", "--json"))
    assert (merged["runs"], merged["lacking"]) == (24, 0), slurm.said()
    assert "all 24 runs are feasible" in slurm.ask("hdea", "verify", "all")
