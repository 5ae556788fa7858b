"""The tables and the plot of benchmarks.quality."""

import functools
import json
import math
from collections import defaultdict
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.parts import Trial, instance_of
from benchmarks.rigid_shops import is_rigid_shop
from benchmarks.shapes import is_shaped_shop
from experiments import tabulating
from solver.model.flat.arrays import shortest_times

Log = dict[Trial, dict[str, Any]]
Column = tuple[str, str]  # solver and budget


def percent_above(value: float, reference: float) -> float:
    return 100 * (value / reference - 1) if reference else math.inf if value else 0.0


def read_log(path: Path) -> Log:
    lines = map(json.loads, path.read_text().splitlines()) if path.exists() else ()
    return {Trial(*line.pop("trial")): line for line in lines}


@functools.cache
def reference(name: str) -> float:
    """The listed best; or for a generated shop, the workload bound."""
    instance = instance_of(name)
    flat = instance.flat
    if instance.published.best_known is not None:
        return instance.published.best_known
    return float(shortest_times(flat).sum() / flat.num_machines)


def _is_made_up(name: str) -> bool:
    return is_rigid_shop(name) or is_shaped_shop(name) or name.startswith("plant")


def references(log: Log) -> dict[str, float]:
    """No bound is near on a made-up shop or plant, so there it is the best of any run."""
    best = defaultdict[str, float](lambda: math.inf)
    for trial, figures in log.items():
        if figures["value"] is not None:
            best[trial.instance] = min(best[trial.instance], figures["value"])
    return {
        name: best[name] if _is_made_up(name) else reference(name)
        for name in {trial.instance for trial in log}
    }


def _columns(log: Log) -> dict[Column, dict[str, list[float]]]:
    columns = defaultdict[Column, dict[str, list[float]]](lambda: defaultdict(list))
    for trial, figures in log.items():
        columns[trial.solver, trial.budget][trial.instance].append(
            math.inf if figures["value"] is None else figures["value"]
        )
    return columns


def table(log: Log) -> str:
    columns, reference = _columns(log), references(log).__getitem__
    rows = [["instance", "reference", *map(" ".join, columns)]]
    for name in dict.fromkeys(trial.instance for trial in log):
        cells = (
            f"{fmean(c[name]):.1f} (best {min(c[name])}, "
            f"{percent_above(fmean(c[name]), reference(name)):+.2f}%)"
            if name in c
            else ""
            for c in columns.values()
        )
        rows.append([name, f"{reference(name):g}", *cells])
    rows.append(["mean gap", "", *(_mean_gap(c, references(log)) for c in columns.values())])
    below = (sum(min(runs) < reference(name) for name, runs in c.items()) for c in columns.values())
    rows.append(["below", "", *map(str, below)])
    reached = (
        sum(min(runs) <= reference(name) for name, runs in c.items()) for c in columns.values()
    )
    rows.append(["at or below", "", *map(str, reached)])
    sums = (
        percent_above(sum(map(fmean, c.values())), sum(map(reference, c))) for c in columns.values()
    )
    rows.append(["gap of the sums", "", *(f"{gap:+.2f}%" for gap in sums)])
    rows.append(["bound over value", "", *(_bounds(log, c) for c in columns)])
    return tabulating.text([*rows, ["million moves", "", *(_moves(log, c) for c in columns)]])


def _bounds(log: Log, column: Column) -> str:
    own = (f for t, f in log.items() if (t.solver, t.budget) == column)
    shares = [f["lower_bound"] / f["value"] for f in own if "lower_bound" in f and f["value"]]
    return f"{min(shares):.2f} to {max(shares):.2f}" if shares else ""


def _moves(log: Log, column: Column) -> str:
    """The mean of a run: the work that equal generations stand for."""
    moves = [f.get("moves", 0) for t, f in log.items() if (t.solver, t.budget) == column]
    return f"{fmean(moves) / 1e6:.2f}" if any(moves) else ""


def gap_and_error(
    column: dict[str, list[float]], reference: dict[str, float]
) -> tuple[float, float]:
    """The mean gap, and its standard error over the seeds, which is NaN without several."""
    gaps = [[percent_above(m, reference[name]) for m in runs] for name, runs in column.items()]
    mean = fmean(map(fmean, gaps))
    if min(map(len, gaps)) < 2 or math.isinf(mean):
        return mean, math.nan
    return mean, math.sqrt(sum(stdev(sample) ** 2 / len(sample) for sample in gaps)) / len(gaps)


def _mean_gap(column: dict[str, list[float]], reference: dict[str, float]) -> str:
    mean, error = gap_and_error(column, reference)
    return f"{mean:+.3f}%" + ("" if math.isnan(error) else f" ± {error:.3f}")


def ratios(log: Log) -> str:
    columns = _columns(log)
    ours, theirs = ([c for c in columns if c[0] == solver] for solver in ("hdea", "cpsat"))
    pairs = [(a, b) for a in ours for b in theirs]
    if not pairs:
        return ""
    rows = [["instance", *(f"hdea {a[1]} / cpsat {b[1]}" for a, b in pairs)]]
    for name in columns[theirs[0]]:
        if all(name in columns[a] and name in columns[b] for a, b in pairs):
            cells = (fmean(columns[a][name]) / fmean(columns[b][name]) for a, b in pairs)
            rows.append([name, *(f"{ratio:.3f}" for ratio in cells)])
    return "\nRatios of mean values; below 1, hdea's is better\n" + tabulating.text(rows)


def plot(log: Log, path: Path) -> None:
    """A curve begins when all its trials have a schedule, so the latest starters are left out."""
    # A run of so many generations may have shared its cores, so its clock says nothing.
    log = {trial: figures for trial, figures in log.items() if not trial.generations}
    late = {
        t.instance for t, f in log.items() if not f["curve"] or f["curve"][0][0] > t.seconds / 2
    }
    log = {trial: figures for trial, figures in log.items() if trial.instance not in late}
    figure = Figure((8, 4.2), dpi=100, layout="constrained")
    axes = figure.add_subplot()
    for solver, seconds in dict.fromkeys((trial.solver, trial.seconds) for trial in log):
        trials = [trial for trial in log if (trial.solver, trial.seconds) == (solver, seconds)]
        moments = np.geomspace(0.01, seconds, 200)
        gaps = [
            fmean(
                percent_above(
                    min((m for at, m in log[t]["curve"] if at <= moment), default=math.nan),
                    reference(t.instance),
                )
                for t in trials
            )
            for moment in moments
        ]
        name = "CP-SAT" if solver == "cpsat" else solver
        axes.plot(moments, gaps, label=f"{name}, runs of {seconds:g} s")
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Seconds of search on two cores", ylabel="Mean gap to the listed best (%)")
    count = len({trial.instance for trial in log})
    axes.set_title(f"{count} instances" + (f", without {', '.join(sorted(late))}" if late else ""))
    axes.set_yticks([-1, 0, 1, 3, 10, 30])
    axes.set_ylim(bottom=-1)
    axes.grid(color="#e6e6e6")
    axes.legend(frameon=False)
    figure.savefig(path)
