"""A Gantt chart as a picture: a row per machine, a colour per job, and the makespan marked."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from experiments.plots.canvas import picture, shortened, width_of
from experiments.plots.colours import job_colour
from experiments.plots.labels import Label, write_labels
from solver.model.result import Result
from solver.model.times import show

DPI = 100
LABEL_POINTS = 8
MOST_IN_LEGEND = 40
MOST_LABELS = 2000


def render(result: Result, format: str) -> bytes:
    jobs = list(dict.fromkeys(operation.job for operation in result.operations))
    labels = {operation.label or "" for operation in result.operations}
    return picture(
        lambda: _figure(result, jobs, format),
        [result.instance, *jobs, *result.machines, *labels],
        format,
    )


def _figure(result: Result, jobs: list[str], format: str) -> Figure:
    rows = len(result.machines)
    machines = [shortened(machine) for machine in result.machines]
    legend = [shortened(job, 30) for job in jobs] if len(jobs) <= MOST_IN_LEGEND else []
    # All in inches. Matplotlib's automatic layout would draw everything twice.
    plot_width = float(np.clip(0.5 * len(result.operations) / rows + 5, 10, 20))
    plot_height = float(np.clip(0.45 * rows, 1.5, 14))
    columns = -(-len(legend) // max(1, int(plot_height / 0.21) - 1))
    left = 0.6 + max(map(width_of, machines)) * 10 / 72
    right = 0.4 + columns * (0.55 + max(map(width_of, legend), default=0) * 9 / 72)
    width, height = left + plot_width + right, plot_height + 1.25
    figure = Figure((width, height), dpi=DPI)
    axes = figure.add_axes((left / width, 0.6 / height, plot_width / width, plot_height / height))

    span = 1.01 * (result.makespan or 1)
    colours = {job: job_colour(index) for index, job in enumerate(jobs)}
    points_per_time = 72 * plot_width / span
    _bars(axes, result, colours, points_per_time)
    if 72 * plot_height / rows >= 1.4 * LABEL_POINTS and len(result.operations) <= MOST_LABELS:
        write_labels(axes, list(_labels(result, points_per_time)), LABEL_POINTS, format)
    every = -(-rows // 70)
    axes.set_yticks(range(0, rows, every), machines[::every])
    axes.set(xlim=(0, span), ylim=(rows - 0.5, -0.5), xlabel="Time", ylabel="Machine")
    axes.set_title(_title(result), loc="left", y=1, pad=20)
    axes.axvline(result.makespan, color="#c00000", linestyle="--", linewidth=1.2)
    axes.text(
        result.makespan,
        1 + 0.04 / plot_height,
        f"makespan {show(result.makespan)}",
        transform=axes.get_xaxis_transform(),
        color="#c00000",
        ha="right",
        va="bottom",
    )
    if legend:
        axes.legend(
            [Patch(facecolor=colour) for colour in colours.values()],
            legend,
            title="Job",
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=columns,
            fontsize=9,
            frameon=False,
            handlelength=1.2,
            columnspacing=1,
            borderpad=0,
        )
    return figure


def _title(result: Result) -> str:
    proof = "optimal" if result.optimal else f"lower bound {show(result.lower_bound)}"
    return f"{shortened(result.instance, 60)}: {result.algorithm}, seed {result.seed}, {proof}"


def _bars(axes: Axes, result: Result, colours: dict[str, str], points_per_time: float) -> None:
    row = {machine: index for index, machine in enumerate(result.machines)}
    operations = result.operations
    start, end, y = np.array([(o.start, o.end, row[o.machine]) for o in operations], float).T
    corners = np.array([(start, y - 0.4), (end, y - 0.4), (end, y + 0.4), (start, y + 0.4)])
    roomy = np.median(end - start) * points_per_time > 4
    bars = PolyCollection(
        corners.transpose(2, 0, 1),  # type: ignore[arg-type]
        facecolors=[colours[operation.job] for operation in operations],
        edgecolors="#333333",
        linewidths=0.4 if roomy else 0,
    )
    axes.add_collection(bars, autolim=False)


def _labels(result: Result, points_per_time: float) -> Iterator[Label]:
    """For each bar, the fullest label that fits, if any does."""
    row = {machine: index for index, machine in enumerate(result.machines)}
    for operation in result.operations:
        room = (operation.end - operation.start) * points_per_time / LABEL_POINTS - 0.15
        steps = operation.label or operation.operation, operation.operation
        texts = *(f"{operation.job}·{step}" for step in steps), operation.job
        if text := next((text for text in texts if width_of(text) <= room), None):
            yield Label(text, (operation.start + operation.end) / 2, row[operation.machine])
