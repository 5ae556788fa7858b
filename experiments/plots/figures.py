"""A comparison's figures: convergence, time to target, performance profiles and ranks."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.comparison.entrants import Sample
from experiments.comparison.table import Comparison, Row
from experiments.plots import comparison as gaps
from experiments.plots.canvas import picture, shortened, width_of

TOLERANCES = (0, 1, 5)  # targets, in percent above the reference
MOST_PANELS = 12  # of convergence: all instances together, and then the first ones
_DASHES = ("-", "--", "-.", ":")


def figures(
    comparisons: Sequence[Comparison], formats: Sequence[str]
) -> Iterator[tuple[str, bytes]]:
    """By file name, those that have a meaning here."""
    first = comparisons[0]
    drawings: dict[str, Callable[[Figure], object]] = {}
    if first.measure == "value":
        drawings["convergence"] = partial(_convergence, first)
        drawings["time-to-target"] = partial(_time_to_target, first)
    are_ranked = len(first.complete(first.ranked_by)) > 1
    if are_ranked and first.measure == "value":
        drawings["profiles"] = partial(_profiles, first)
    for each in comparisons if are_ranked else ():
        drawings["ranks" + f"-{each.measure}" * (len(comparisons) > 1)] = partial(_ranks, each)
    names = [*first.names, *(row.instance for row in first.rows)]
    for format in formats:
        yield f"gaps.{format}", gaps.render(comparisons, format)
        for name, draw in drawings.items():
            yield f"{name}.{format}", picture(draw, names, format)


def _style(column: int) -> dict[str, Any]:
    """They can be told apart in black and white too."""
    return {"color": f"C{column % 10}", "linestyle": _DASHES[column % 4], "linewidth": 1.4}


def _panels(
    figure: Figure, count: int, comparison: Comparison, columns: Sequence[int]
) -> list[Axes]:
    across = min(3, count)
    down = -(-count // across)
    figure.set_size_inches(max(6.5, 3.4 * across), 1.2 + 2.6 * down + 0.2 * (len(columns) // 3))
    figure.set_layout_engine("constrained")
    lines = [Line2D([], [], **_style(column)) for column in columns]
    names = [shortened(comparison.names[column]) for column in columns]
    figure.legend(lines, names, loc="outside upper center", ncols=min(3, len(names)), frameon=False)
    panels = [figure.add_subplot(down, across, place + 1) for place in range(count)]
    for axes in panels:
        axes.grid(color="#e6e6e6")
    return panels


def _timed(comparison: Comparison) -> tuple[list[int], Any]:
    """The entrants that were run here, and moments from their first schedule to their last end."""
    columns = [c for c, own in enumerate(comparison.rows[0].samples) if own and own[0].convergence]
    runs = [run for row in comparison.rows for c in columns for run in row.samples[c]]
    last = max(0.01, *(max(run.seconds or 0, run.convergence[-1][0]) for run in runs))
    first = max(last / 1e4, min(run.convergence[0][0] for run in runs))
    return columns, np.geomspace(min(first, last / 10), last, 200)


def _in_seconds(axes: Axes, moments: Any) -> None:
    """Matplotlib's own labels are formulas, which these pictures do not parse."""
    axes.set(xscale="log", xlim=(moments[0], moments[-1]))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def _curve(run: Sample, row: Row, moments: Any) -> Any:
    """Its gap at each moment; NaN before its first schedule."""
    seconds, values = np.array(run.convergence, float).T
    at = np.append(np.nan, values)[seconds.searchsorted(moments, "right")]
    return 100 * (at - row.reference) / row.scale


def _convergence(comparison: Comparison, figure: Figure) -> None:
    rows = comparison.rows
    groups = [("All instances", rows)] * (len(rows) > 1) + [(row.instance, [row]) for row in rows]
    columns, moments = _timed(comparison)
    panels = _panels(figure, min(MOST_PANELS, len(groups)), comparison, columns)
    for axes, (title, own) in zip(panels, groups, strict=False):
        for column in columns:
            curves = [
                np.array([_curve(r, row, moments) for r in row.samples[column]]) for row in own
            ]
            mean = np.mean([each.mean(axis=0) for each in curves], axis=0)
            spread = np.mean([each.std(axis=0, ddof=len(each) > 1) for each in curves], axis=0)
            style = _style(column)
            axes.fill_between(
                moments, mean - spread, mean + spread, color=style["color"], alpha=0.15, lw=0
            )
            axes.plot(moments, mean, **style)
            if np.isnan(mean[-2]):  # it has a schedule only at its end, as a program does
                axes.plot(moments[-1], mean[-1], "o", color=style["color"], clip_on=False)
        _in_seconds(axes, moments)
        axes.set_title(shortened(title), loc="left", size=10)
    figure.supxlabel("Seconds of search", size=10)
    figure.supylabel("Mean gap (%) ± deviation", size=10)


def _time_to_target(comparison: Comparison, figure: Figure) -> None:
    columns, moments = _timed(comparison)
    panels = _panels(figure, len(TOLERANCES), comparison, columns)
    for axes, tolerance in zip(panels, TOLERANCES, strict=True):
        for column in columns:
            reached = [
                np.mean(
                    [_curve(run, row, moments) <= tolerance + 1e-9 for run in row.samples[column]],
                    axis=0,
                )
                for row in comparison.rows
            ]
            axes.step(moments, 100 * np.mean(reached, axis=0), where="post", **_style(column))
        _in_seconds(axes, moments)
        axes.set(ylim=(-3, 103), xlabel="Seconds of search")
        title = f"Within {tolerance}% of the reference" if tolerance else "At the reference"
        axes.set_title(title, loc="left", size=10)
    panels[0].set_ylabel("Runs that have reached it (%)")


def _profiles(comparison: Comparison, figure: Figure) -> None:
    """Dolan and Moré's (2002), of the values by which the entrants are ranked."""
    columns = comparison.complete(by := comparison.ranked_by)
    values = 100 + np.array([[row.cells[c].gap_of(by) for c in columns] for row in comparison.rows])
    ratios = np.sort(values / np.maximum(1e-9, values.min(axis=1, keepdims=True)), axis=0)
    (axes,) = _panels(figure, 1, comparison, columns)
    most = 1 + 1.05 * max(0.01, ratios.max() - 1)
    shares = 100 * np.arange(len(ratios) + 1) / len(ratios)
    for column, own in zip(columns, ratios.T, strict=True):
        axes.step([1, *own, most], [*shares, 100], where="post", **_style(column))
    axes.set(ylim=(-3, 103), ylabel="Instances (%)")
    axes.set_xlabel(f"Its {by} value is within this factor of the best entrant's")


def _ranks(comparison: Comparison, figure: Figure) -> None:
    """Demšar's diagram (2006). A bar joins entrants that the test cannot tell apart."""
    test = comparison.friedman
    order = sorted(comparison.complete(comparison.ranked_by), key=test.mean_ranks.__getitem__)
    ranks = [test.mean_ranks[column] for column in order]
    names = [f"{shortened(comparison.names[c])} ({test.mean_ranks[c]:.2f})" for c in order]
    count = len(ranks)
    reach = [max(r for r in ranks if r - rank < test.critical_difference) for rank in ranks]
    bars = [
        (a, b)
        for n, (a, b) in enumerate(zip(ranks, reach, strict=True))
        if b not in reach[:n] and ranks[n + 1 :] and ranks[n + 1] <= b
    ]
    half = -(-count // 2)
    depth = 0.5 * len(bars) + half + 0.6
    figure.set_size_inches(5 + max(map(width_of, names)) / 3.5, 1.3 + 0.27 * depth)
    figure.set_layout_engine("constrained")
    axes = figure.add_subplot(xlim=(1, count), ylim=(depth, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, -(-count // 15)))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    for place, (rank, name) in enumerate(zip(ranks, names, strict=True)):
        is_left = place < half
        y = 0.5 * len(bars) + 1 + (place if is_left else count - 1 - place)
        edge = 1 - 0.03 * count if is_left else 1.03 * count
        axes.plot([rank, rank, edge], [0, y, y], color="#333333", linewidth=0.9, clip_on=False)
        axes.text(edge, y, f" {name} ", ha="right" if is_left else "left", va="center")
    for place, (a, b) in enumerate(bars):
        axes.plot([a, b], [0.5 * place + 0.5] * 2, color="black", linewidth=3.5, clip_on=False)
    p = "" if test.p_value is None else f"; Friedman's p = {test.p_value:.3g}"
    axes.set_title(f"Mean rank. Critical difference {test.critical_difference:.2f}{p}", size=10)
