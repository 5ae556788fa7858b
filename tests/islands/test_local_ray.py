import json
import os
import random
import select
import signal
import socket
import sys
from pathlib import Path

import psutil
import pytest

from islands.run import Run
from islands.settings import IslandSettings
from solver import read
from solver.formats.writing import write
from solver.model.generators.plain import generate
from solver.model.generators.plant import generate_plant
from solver.running.spec import RunSpec
from solver.search.settings import Settings
from tests.commands import (
    ROOT,
    alive,
    descendants,
    driver_of,
    finish,
    hdea,
    let_it_report,
    searching,
    start,
    until,
)
from tests.islands.test_run import play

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


@pytest.fixture
def proxy():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


def islands_of(process, count=2):
    return until(lambda: len(found := searching(descendants(process.pid))) == count and found)


def test_local_ray_stays_local_and_leaves_nothing_behind(here, shop, store, proxy):
    """In a folder whose own modules have the names of our packages, on an awkward machine."""
    for name in ("solver", "experiments", "islands"):
        (here / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (here / "site").mkdir()
    (here / "site/sitecustomize.py").write_text(WATCH)
    watched = {"PYTHONPATH": str(here / "site"), "CALLS": str(here / "calls")}
    (temporary := here / ("t" * 100)).mkdir()
    watched |= {
        "TMPDIR": str(temporary),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        **dict.fromkeys(
            ("http_proxy", "HTTPS_PROXY"), f"http://127.0.0.1:{proxy.getsockname()[1]}"
        ),
        **dict.fromkeys(("no_proxy", "NO_PROXY"), ""),
    }
    process = start(
        "campaign", *shop, "--islands", 2, "--time-limit", 3, "--migration-interval", 1, env=watched
    )
    workers = islands_of(process)
    family = descendants(process.pid)
    sockets = [c for p in [psutil.Process(process.pid), *family] for c in p.net_connections()]
    listening = {c.laddr.ip.removeprefix("::ffff:") for c in sockets if c.status == "LISTEN"}
    assert listening and listening <= {"127.0.0.1", "::1"}
    assert {worker.nice() for worker in workers} == {psutil.Process().nice()}
    answer = json.loads(finish(process).stdout)
    (run,) = answer["runs"]
    assert answer["logged"] and not select.select([proxy], [], [], 0)[0]
    result = json.loads((here / run["result"]).read_text())
    assert {island["pid"] for island in result["islands"]} == {worker.pid for worker in workers}
    assert all(island["moves"] and island["migrants_sent"] for island in result["islands"])
    assert not (here / "calls").exists()
    until(lambda: not alive(family), 10)


def test_killed_and_hung_islands_are_replaced_and_change_nothing(shop):
    """On a plant. test_cluster.py loses the islands of a plain shop."""
    write(generate_plant(15, 6, 6, tightness=3), Path("shop.fjs"), "json")
    flags = "--islands 2 --generations 60 --population 8 --hang-timeout 2"
    settings = Settings(generations=60, population=8, stop_at_bound=False)
    run = Run(RunSpec(read("shop.fjs"), settings, 1), IslandSettings(2), 0.0)
    undisturbed = play(run, random.Random(1)).to_dict()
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


def test_a_killed_driver_process_is_an_error_and_leaves_nothing(shop):
    process = start("solve", *shop, "--islands", 2, "--time-limit", 1000)
    scratch = until(lambda: [p for p in descendants(process.pid) if p.name() == "raylet"])[0].cwd()
    family = descendants(process.pid)
    driver_of(process).kill()
    assert "drives Ray has died" in finish(process, 1).stderr
    assert not alive(family) and not os.path.exists(scratch)


@pytest.mark.parametrize("islands", [1, 2])
def test_the_workshop_is_proven_on_ray(shared_ray, joining, islands):
    words = "solve", ROOT / "examples/workshop.xlsx", "--address", joining["RAY_ADDRESS"]
    out = hdea(*words, "--islands", islands, "--prove", "--time-limit", 200).stdout
    assert "optimal" in out and "Stopped at the lower bound" in out and "--prove" not in out
    assert ("CP-SAT" in out) == (islands == 2)


def test_a_stalled_run_on_a_small_shop_names_the_prover(shared_ray):
    words = "solve", ROOT / "examples/workshop.xlsx", "--islands", 2, "--time-limit", 200
    out = hdea(*words, "--stall-limit", 0.5).stdout
    assert "Stopped at the stall limit" in out and "The bound may be loose: --prove" in out
