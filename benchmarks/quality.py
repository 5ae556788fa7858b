"""Values beside a peer: python -m benchmarks.quality PART...

One trial runs at a time, on two cores; of simulated ones, one on each. Each is appended to a log as
it ends, and a trial that is in the log is not run again, so the work can be stopped and resumed.
"""

import argparse
import itertools
import json
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks import iterated_greedy, records, releases, report, restarts, scaling
from benchmarks.parts import CORES, PARTS, Trial, instance_of
from benchmarks.simulation import simulate
from islands.cluster import connect
from islands.messages import Request
from islands.settings import Connection, IslandSettings
from solver.errors import RunFailed
from solver.model.schedule.result import Infeasible, Result
from solver.running.spec import RunSpec
from solver.search.settings import Settings

PEERS = ("cpsat", "greedy", "restarts", "peer")
_SETTINGS: dict[str, dict[str, Any]] = {
    "paper": {"algorithm": "paper"},
    "no-differential": {"differential": 0.0},
    "differential": {"differential": 0.4},
    "fixed-differential": {"differential": 0.4, "adapt_differential": False},
}


def _spec(trial: Trial) -> RunSpec:
    instance = instance_of(trial.instance)
    settings = Settings(
        target=instance.published.best_known if trial.solver == "to-listed" else None,
        time_limit=trial.seconds or None,
        generations=trial.generations,
        **_SETTINGS.get(trial.solver.removeprefix("simulated "), {}),
    )
    return RunSpec(instance, settings, trial.seed)


def _figures(result: Result) -> dict[str, Any]:
    return {
        "value": result.value,
        "curve": result.convergence,
        "optimal": result.optimal,
        "lower_bound": result.lower_bound,
        "search_seconds": result.search_seconds,
        "busy_seconds": fmean(island.busy_seconds for island in result.islands),
        "cpu_seconds": fmean(island.cpu_seconds for island in result.islands),
        "moves": sum(island.moves for island in result.islands),
    }


def _on_islands(trials: Sequence[Trial], count: int) -> Iterator[tuple[Trial, dict[str, Any]]]:
    with connect(Connection("local"), count) as cluster:
        for trial in trials:  # one by one, or with more cores they would run side by side
            topology = "none" if trial.solver == "no-migration" else "pool"
            request, ended = (
                Request(_spec(trial), IslandSettings(count, topology)),
                dict[int, Any](),
            )
            cluster.run([request], ended.__setitem__, threading.Event(), time.monotonic())
            if isinstance(result := ended[0], Infeasible):
                yield trial, {"value": None, "curve": []}
                continue
            if isinstance(result, RunFailed):
                raise result
            if trial.solver in ("hdea", "to-listed"):
                records.keep(result)
            yield trial, _figures(result)


def _simulated(trial: Trial) -> dict[str, Any]:
    return _figures(simulate(_spec(trial), IslandSettings(trial.islands)))


def measure(trials: Sequence[Trial]) -> Iterator[tuple[Trial, dict[str, Any]]]:
    simulated = [trial for trial in trials if trial.solver.startswith("simulated")]
    with ProcessPoolExecutor(CORES, get_context("forkserver")) as pool:
        yield from zip(simulated, pool.map(_simulated, simulated), strict=True)
    on_ray = [t for t in trials if t.solver not in PEERS and t not in simulated]
    for count in sorted({trial.islands for trial in on_ray}):
        yield from _on_islands([trial for trial in on_ray if trial.islands == count], count)
    if theirs := [trial for trial in trials if trial.solver == "peer"]:
        yield from releases.measure(theirs)
    for trial in trials:
        if trial.solver == "restarts":
            yield trial, restarts.solve(_spec(trial), CORES)
        elif trial.solver == "greedy":
            yield (
                trial,
                iterated_greedy.solve(instance_of(trial.instance), trial.seconds, trial.seed),
            )
        elif trial.solver == "cpsat":
            from benchmarks import cpsat, floor_cpsat, plant_cpsat

            instance = instance_of(trial.instance)
            peer = plant_cpsat if instance.rules.in_use() else cpsat
            peer = floor_cpsat if instance.floor else peer
            yield trial, peer.solve(instance, trial.seconds, trial.seed, CORES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--log", type=Path, default=Path("results/benchmarks.jsonl"))
    parser.add_argument("--most", type=int, help="stop after this many trials")
    parser.add_argument("--plot", type=Path, help="draw gap against time; needs hard and cpsat")
    parser.add_argument("--plot-islands", type=Path, help="needs islands and islands-plants")
    arguments = parser.parse_args()
    arguments.log.parent.mkdir(parents=True, exist_ok=True)
    done = report.read_log(arguments.log)
    wanted = dict.fromkeys(itertools.chain(*(PARTS[part] for part in arguments.parts)))
    for trial, figures in measure([t for t in wanted if t not in done][: arguments.most]):
        done[trial] = figures
        print(
            trial.solver,
            trial.instance,
            trial.budget,
            trial.seed,
            "->",
            figures["value"],
            flush=True,
        )
        with open(arguments.log, "a") as log:
            print(json.dumps({"trial": trial} | figures), file=log)
    for part in arguments.parts:
        if finished := {trial: done[trial] for trial in PARTS[part] if trial in done}:
            print(f"\n{part}: {len(finished)} of {len(PARTS[part])} trials")
            print(report.table(finished))
    both = {trial: done[trial] for trial in wanted if trial in done}
    print(report.ratios(both))
    if arguments.plot:
        report.plot(both, arguments.plot)
    if arguments.plot_islands:
        scaling.plot(both, arguments.plot_islands)


if __name__ == "__main__":
    main()
