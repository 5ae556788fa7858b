"""The plot of what islands earn, beside what one island earns with more time."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.parts import SCALED_PLANTS, SCALED_SECONDS
from benchmarks.report import Log, gap_and_error, references


def plot(log: Log, path: Path) -> None:
    figure, reference = Figure((9, 3.8), dpi=100, layout="constrained"), references(log)
    panels = {False: "Plain shops", True: "Plants"}
    for axes, (of_plants, title) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        columns = defaultdict[tuple[int, float], dict[str, list[float]]](lambda: defaultdict(list))
        for trial, figures in log.items():
            if trial.solver == "simulated" and (trial.instance in SCALED_PLANTS) == of_plants:
                columns[trial.islands, trial.seconds][trial.instance].append(figures["value"])
        curves = {
            f"Islands of {SCALED_SECONDS:g} s each": [c for c in columns if c[1] == SCALED_SECONDS],
            "One island, for longer": [c for c in columns if c[0] == 1],
        }
        for label, points in curves.items():
            points.sort()
            gaps, errors = zip(*(gap_and_error(columns[p], reference) for p in points), strict=True)
            spent = [islands * seconds / SCALED_SECONDS for islands, seconds in points]
            axes.errorbar(spent, gaps, errors, marker="o", capsize=3, label=label)
        seeds = fmean(len(runs) for column in columns.values() for runs in column.values())
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(title=f"{title}: simulated, {seeds:g} seeds", ylabel="Mean gap (%)")
        axes.set_xlabel(f"Islands, or multiples of {SCALED_SECONDS:g} s")
        axes.grid(color="#e6e6e6")
        axes.legend(frameon=False)
    figure.savefig(path)
