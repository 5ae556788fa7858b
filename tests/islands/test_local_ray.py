import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from solver.formats.writing import write
from solver.model.generator import generate
from tests.commands import (
    alive,
    descendants,
    finish,
    hdea,
    hdea_json,
    let_it_report,
    searching,
    start,
    until,
)

pytestmark = pytest.mark.processes

# Records, and refuses, each attempt of any Python process to reach another host.
WATCH = """
import os, socket, sys
def watch(event, args):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        place = args if event == "socket.getaddrinfo" else args[1]
        host = place[0] if type(place) is tuple else ""
        if host and not str(host).startswith(("127.", "::1", "localhost", socket.gethostname())):
            open(os.environ["CALLS"], "a").write(f"{host}\\n")
            raise OSError("not loopback")
sys.addaudithook(watch)
"""


@pytest.fixture
def shop(here):
    write(generate(15, 10, 10, flexibility=2), here / "shop.fjs")
    return "shop.fjs", "--no-stop-at-bound", "--json"


def islands_of(process, count=2):
    return until(lambda: len(found := searching(descendants(process.pid))) == count and found)


def test_local_ray_stays_local_and_leaves_nothing_behind(here, shop):
    """In a folder whose own modules have the names of our packages."""
    for name in ("solver", "experiments", "islands"):
        (here / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (here / "site").mkdir()
    (here / "site/sitecustomize.py").write_text(WATCH)
    watched = {"PYTHONPATH": str(here / "site"), "CALLS": str(here / "calls")}
    process = start(
        "campaign", *shop, "--islands", 2, "--time-limit", 3, "--migration-interval", 1, env=watched
    )
    workers = islands_of(process)
    family = descendants(process.pid)
    sockets = [c for p in [psutil.Process(process.pid), *family] for c in p.net_connections()]
    listening = {c.laddr.ip.removeprefix("::ffff:") for c in sockets if c.status == "LISTEN"}
    assert listening and listening <= {"127.0.0.1", "::1"}
    assert {worker.nice() for worker in workers} == {psutil.Process().nice()}
    (run,) = json.loads(finish(process).stdout)["runs"]
    result = json.loads((here / run["result"]).read_text())
    assert {island["pid"] for island in result["islands"]} == {worker.pid for worker in workers}
    assert all(island["moves"] and island["migrants_sent"] for island in result["islands"])
    assert not (here / "calls").exists()
    until(lambda: not alive(family), 10)


def test_killed_and_hung_islands_are_replaced_and_change_nothing(shop):
    flags = "--islands 2 --generations 100 --population 8 --hang-timeout 2"
    undisturbed = hdea_json("solve", *shop, *flags.split())
    process = start("solve", *shop, *flags.split())
    killed = islands_of(process)[0]
    killed.kill()
    until(lambda: not alive([killed]))
    hung = islands_of(process)[0]
    hung.suspend()
    ended = finish(process)
    result = json.loads(ended.stdout)
    assert "stopped answering" in ended.stderr and "died" in ended.stderr
    assert sum(island["restarts"] for island in result["islands"]) >= 2
    assert result["operations"] == undisturbed["operations"]
    assert not alive([hung])


def test_a_time_limit_ends_a_run_whose_island_is_silent(shop):
    process = start("solve", *shop, "--islands", 2, "--time-limit", 2, "--hang-timeout", 1000)
    islands_of(process)[0].suspend()
    assert json.loads(finish(process).stdout)["stop_reason"] == "time_limit"


def test_more_islands_than_cores_share_them_with_a_warning():
    one_core = (
        ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if sys.platform == "linux" else []
    )
    count = 2 if one_core else os.cpu_count() + 1
    ended = hdea(
        "solve", "case1", "--algorithm", "paper", "--islands", count, "--json", prefix=one_core
    )
    assert f"{count} islands share" in ended.stderr
    assert len({island["pid"] for island in json.loads(ended.stdout)["islands"]}) == count


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_best_so_far(here, shop, number):
    process = start("solve", *shop, "--islands", 2, "--time-limit", 1000, "--out", "best.csv")
    let_it_report(islands_of(process)[0])
    family = descendants(process.pid)
    os.killpg(process.pid, number) if number == signal.SIGINT else process.terminate()
    assert json.loads(finish(process, 130).stdout)["stop_reason"] == "interrupted"
    hdea("verify", "shop.fjs", "best.csv")
    until(lambda: not alive(family), 10)


def test_a_killed_driver_leaves_no_process_and_no_token(shop):
    process = start("solve", *shop, "--islands", 2, "--time-limit", 1000)
    scratch = islands_of(process)[0].cwd()
    family = descendants(process.pid)
    assert os.path.exists(f"{scratch}/.ray/auth_token")
    process.kill()
    finish(process, -signal.SIGKILL)
    until(lambda: not alive(family), 15)
    assert not os.path.exists(scratch)


def test_a_cluster_that_cannot_be_reached_is_named():
    assert (
        "127.0.0.1:1" in hdea("solve", "case1", code=2, env={"RAY_ADDRESS": "127.0.0.1:1"}).stderr
    )
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"127.0.0.1:{mute.getsockname()[1]}"
        assert address in hdea("solve", "case1", "--address", address, code=2).stderr


def test_the_python_api_starts_ray_twice_in_one_process(here):
    program = """
import experiments, islands, solver
shop = solver.Instance([[{1: 3, 2: 5}, {2: 4}], [{1: 2, 2: 2}]])
result = islands.solve(shop, islands=2, generations=2, stop_at_bound=False)
assert (result.makespan, len(result.islands), solver.verify(shop, result)) == (7, 2, [])
campaign = experiments.run_campaign("kacem4x6", runs=2, islands=1, out="out")
assert [(run.seed, run.makespan) for run in campaign.runs] == [(1, 17), (2, 17)]
assert all(run.result.exists() for run in campaign.runs)
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=240)
    assert (here / "mlflow.db").exists()
