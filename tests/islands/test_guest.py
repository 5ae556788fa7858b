"""The Python functions leave the calling program as they found it."""

import pytest

from tests.commands import python

pytestmark = pytest.mark.processes

SHOP = """
import experiments, islands, solver
shop = solver.Instance([[{1: 3, 2: 5}, {2: 4}], [{1: 2, 2: 2}]])
def solve():
    result = islands.solve(shop, islands=2, generations=2, stop_at_bound=False, cpu_wait=60)
    return result.makespan, len(result.islands), solver.verify(shop, result)
"""


def test_two_threads_start_ray_at_once_and_change_nothing(here, store):
    program = """
import os, pathlib, random, signal, sys, time, numpy as np
from concurrent.futures import ThreadPoolExecutor
def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    return os.getcwd(), dict(os.environ), random.getstate(), sys.excepthook, handlers, sys.path[:]
def campaign():
    return experiments.run_campaign(
        ["kacem4x6", shop, shop], runs=np.int64(2), islands=np.int32(1), time_limit=np.float32(9),
        stop_at_bound=np.True_, out="out", tracking_uri=pathlib.Path("mlflow.db"),
    )
before = state()
with ThreadPoolExecutor() as threads:
    solving, running = threads.submit(solve), threads.submit(campaign)
    while not (solving.done() and running.done()):
        assert state() == before
        time.sleep(0.01)
assert state() == before and "ray" not in sys.modules
assert solving.result() == (7, 2, [])
runs = running.result().runs
assert [(run.seed, run.makespan) for run in runs] == [(1, 17), (1, 7), (2, 17), (2, 7)]
assert all(run.result.exists() for run in runs) and running.result().logged
"""
    python(SHOP + program)


def test_the_caller_then_has_a_ray_of_its_own_and_calls_from_a_task_and_an_actor(here):
    """Of the two CPUs, the caller holds one."""
    program = """
import os, pathlib
assert solve() == (7, 2, [])
from solver.version import cache_folder
os.environ |= {"HDEA_CACHE": str(cache_folder()), "HOME": os.getcwd()}
os.environ |= {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
pathlib.Path("ray_bootstrap_config.yaml").write_text("provider: {type: local}")
import ray
ray.init(num_cpus=2, include_dashboard=False, object_store_memory=10**8)
assert ray.get(ray.remote(solve).remote()) == (7, 2, [])
@ray.remote(num_cpus=1)
class Caller:
    def call(self):
        return solve()
assert ray.get(Caller.remote().call.remote()) == (7, 2, [])
"""
    python(SHOP + program)


def test_a_programs_own_signal_handlers_are_called():
    program = """
import os, signal, sys, threading
solver.solve(shop)
heard = []
def search(handler):
    signal.signal(signal.SIGTERM, handler)
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGTERM]).start()
    return solver.solve(shop, time_limit=1000 if heard else 1, stop_at_bound=False)
assert search(lambda *_: heard.append(1)).stop_reason == "time_limit" and heard
try:
    search(lambda *_: sys.exit("mine"))
except SystemExit as stop:
    print(stop)
"""
    assert python(SHOP + program).stdout == "mine\n"
