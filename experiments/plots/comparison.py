"""Campaigns side by side: each one's mean and best gap on each instance."""

from matplotlib.figure import Figure

from experiments.comparison.table import Comparison
from experiments.plots.canvas import picture, shortened, width_of

_MARKERS = "osD^vP"


def render(comparison: Comparison, format: str) -> bytes:
    names = [*comparison.names, *(row.instance for row in comparison.rows)]
    return picture(lambda: _figure(comparison), names, format)


def _figure(comparison: Comparison) -> Figure:
    rows, count = comparison.rows, len(comparison.names)
    labels = [shortened(row.instance) for row in rows]
    height = min(60, 1.6 + len(rows) * (0.18 + 0.07 * count))
    figure = Figure((8 + max(map(width_of, labels)) / 8, height), dpi=100, layout="constrained")
    axes, lines = figure.add_subplot(), []
    for column in range(count):
        y = [i + 0.6 * ((column + 0.5) / count - 0.5) for i in range(len(rows))]
        means, bests = zip(
            *((row.cells[column].gap, row.cells[column].best_gap) for row in rows), strict=True
        )
        lines += axes.plot(means, y, _MARKERS[column % len(_MARKERS)], markersize=5)
        axes.hlines(y, bests, means, color=lines[-1].get_color(), linewidth=1.2)
    axes.axvline(0, color="#555555", linewidth=0.8)
    axes.set_yticks(range(len(rows)), labels)
    axes.set(
        ylim=(len(rows) - 0.5, -0.5),
        xlabel="Gap (%): the mark is the mean, and its line reaches the best",
    )
    axes.grid(axis="x", color="#e6e6e6")
    names = [shortened(name) for name in comparison.names]
    figure.legend(lines, names, loc="outside upper center", ncols=min(count, 3), frameon=False)
    return figure
