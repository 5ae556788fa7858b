"""What the driver costs: python -m benchmarks.driver [busy | logging | reports | memory]..."""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

import psutil

from benchmarks.parts import instance_of
from benchmarks.sizes import HDEA
from experiments.campaign.store import Store
from experiments.tracking.uri import environment
from islands import scratch
from islands.driver_main import start_local_ray
from islands.driver_process import driver_environment
from islands.messages import Request
from islands.settings import Connection, IslandSettings
from solver.running.spec import RunSpec
from solver.search.settings import Settings


def _campaign(folder: str, words: str) -> "subprocess.Popen[bytes]":
    command = [HDEA, "campaign", *words.split(), "--no-stop-at-bound", "--out", "out"]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def busy() -> None:
    """The share of the time in which islands search, with MLflow and the charts at work beside."""
    for seconds, runs in ((10, 2), (2, 20)):
        with tempfile.TemporaryDirectory() as folder:
            _campaign(folder, f"mk10 --islands 2 --time-limit {seconds} --runs {runs}").wait()
            ended = time.time()
            paths = sorted(Path(folder).glob("out/runs/*.json"), key=lambda p: p.stat().st_mtime)
            results = [json.loads(path.read_text()) for path in paths]
            whole = ended - paths[0].stat().st_mtime + results[0]["search_seconds"]
        in_runs = sum(result["search_seconds"] for result in results)
        for what in ("busy_seconds", "cpu_seconds"):
            spent = sum(fmean(island[what] for island in result["islands"]) for result in results)
            print(
                f"{len(results)} runs of {seconds} s, {what}: {spent / in_runs:.1%} of the runs, "
                f"{spent / whole:.1%} of the time from the first run's start to the command's end"
            )


def logging(runs: int = 11) -> None:
    """The CPU time of a run's charts and records, once the first has loaded the libraries."""
    os.environ.update(environment())
    from experiments.tracking.logbook import Logbook

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _campaign(folder, f"mk10 --islands 2 --time-limit 0.2 --runs {runs}").wait()
        logbook = Logbook(Store(Path("out")), f"sqlite:///{folder}/again.db")
        marks = []
        for slot in logbook.unlogged():
            logbook.log(slot)
            marks.append(time.process_time())
    print(f"mk10: {(marks[-1] - marks[0]) / (len(marks) - 1):.2f} s of CPU per run")


def reports(islands: int = 32) -> None:
    from islands.archipelago import Archipelago, RunningRay
    from islands.run import Run

    if "HDEA_BENCHMARK_DRIVER" not in os.environ:
        # The traffic is counted inside the driver, so this part takes the driver process's place.
        with ExitStack() as stack:
            stack.callback(scratch.sweep, folder := scratch.new_folder())
            own = driver_environment(folder, local=True) | {"HDEA_BENCHMARK_DRIVER": "1"}
            own |= {"HDEA_DATA": os.path.abspath(data)} if (data := own.get("HDEA_DATA")) else {}
            subprocess.run(
                [sys.executable, "-m", "benchmarks.driver", "reports"], cwd=folder, env=own
            )
        return
    start_local_ray(islands)
    cluster = RunningRay(Connection(), can_grow=False)
    for name, seconds in (("mk10", 12), ("500x20x50", 60)):
        spec = RunSpec(instance_of(name), Settings(time_limit=seconds, stop_at_bound=False), 1)
        archipelago = Archipelago(cluster, [Request(spec, IslandSettings(islands))], 0)
        traffic, marks = archipelago.traffic, []
        driver = threading.Thread(
            target=archipelago.serve, args=(lambda *_: None, threading.Event())
        )
        driver.start()
        while not traffic.reports:
            time.sleep(0.1)
        for pause in (0.3 * seconds, 0.6 * seconds):  # once every population is complete
            time.sleep(pause)
            marks.append((time.process_time(), traffic.reports, traffic.bytes))
        driver.join()
        cpu, count, size = (after - before for before, after in zip(*marks, strict=True))
        interval = Run(spec, IslandSettings(1), 0).report_interval(1000)
        print(
            f"{name}: {1000 * cpu / count:.2f} ms of CPU and "
            f"{size / count / 1000:.1f} kB per report, "
            f"over {count} reports. Projected for 1,000 islands, "
            f"reporting every {interval:.1f} s: "
            f"{1000 * cpu / count / interval:.0%} of a core and "
            f"{size / count / interval / 1000:.1f} MB/s"
        )


def memory(runs: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        process = _campaign(folder, f"kacem4x6 --islands 1 --time-limit 0.02 --runs {runs}")
        for done in (runs // 10, runs // 4, runs // 2, 3 * runs // 4, runs - 10):
            while len(list(Path(folder).glob("out/runs/*.json"))) < done and process.poll() is None:
                time.sleep(0.05)
            print(
                f"after {done} runs: {psutil.Process(process.pid).memory_info().rss / 2**20:.1f} MB"
            )
        process.terminate()  # or it would go on until MLflow has caught up
        process.wait()


def main() -> None:
    parts = {"busy": busy, "logging": logging, "reports": reports, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for part in parser.parse_args().parts:
        parts[part]()


if __name__ == "__main__":
    main()
