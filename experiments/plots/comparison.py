"""Campaigns side by side: each one's mean and best gap on each instance."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.comparison.rendering import TITLES
from experiments.comparison.table import Comparison
from experiments.plots.canvas import picture, shortened, width_of

_MARKERS = "osD^vP"


def render(comparisons: Sequence[Comparison], format: str) -> bytes:
    names = [*comparisons[0].names, *(row.instance for row in comparisons[0].rows)]
    return picture(lambda figure: _draw(figure, comparisons), names, format)


def _draw(figure: Figure, comparisons: Sequence[Comparison]) -> None:
    rows = comparisons[0].rows
    names = [shortened(name) for name in comparisons[0].names]
    labels = [shortened(row.instance) for row in rows]
    height = min(60, 1.6 + len(rows) * (0.18 + 0.07 * len(names)))
    figure.set_size_inches(5 + 3 * len(comparisons) + max(map(width_of, labels)) / 8, height)
    figure.set_layout_engine("constrained")
    panels = figure.subplots(1, len(comparisons), sharey=True, squeeze=False)[0]
    for axes, comparison in zip(panels, comparisons, strict=True):
        lines = _gaps(axes, comparison)
    panels[0].set_yticks(range(len(rows)), labels)
    figure.legend(lines, names, loc="outside upper center", ncols=min(len(names), 3), frameon=False)


def _gaps(axes: Axes, comparison: Comparison) -> list[Line2D]:
    rows = comparison.rows
    count = len(comparison.names)
    lines = []
    if comparison.measure in TITLES:
        axes.set_title(f"By {TITLES[comparison.measure]}", loc="left", size=10)
    for column in range(count):
        y = [i + 0.6 * ((column + 0.5) / count - 0.5) for i in range(len(rows))]
        means, bests = np.array([row.cells[column][3:] for row in rows], float).T
        lines += axes.plot(means, y, _MARKERS[column % len(_MARKERS)], markersize=5)
        axes.hlines(y, bests, means, color=lines[-1].get_color(), linewidth=1.2)
        alone = np.where(np.isnan(means), bests, np.nan)  # a published best
        axes.plot(
            alone,
            y,
            _MARKERS[column % len(_MARKERS)],
            color=lines[-1].get_color(),
            ms=5,
            mfc="none",
        )
    axes.axvline(0, color="#555555", linewidth=0.8)
    axes.set(
        ylim=(len(rows) - 0.5, -0.5),
        xlabel="Gap (%): the mark is the mean, and its line or a hollow mark the best",
    )
    axes.grid(axis="x", color="#e6e6e6")
    return lines
