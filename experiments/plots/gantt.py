"""A Gantt chart as a picture: a row per machine, and the makespan marked."""

import textwrap
from datetime import time

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from experiments.plots.bars import RED, bar_labels, draw_bars
from experiments.plots.canvas import picture, shortened, width_of
from experiments.plots.labels import write_labels
from experiments.plots.lanes import row_names
from experiments.plots.scene import Colouring, colouring, warnings_of
from solver.model.schedule.result import Result
from solver.model.shop.times import show

LABEL_POINTS = 8
MOST_IN_LEGEND = 40
MOST_LABELS = 2000


def render(result: Result, format: str, colour_by: str = "job") -> bytes:
    colours = colouring(result, colour_by)
    return picture(
        lambda figure: draw(new_axes(figure, result, colours), result, colours, format == "png"),
        names_in(result, colours),
        format,
    )


def names_in(result: Result, colours: Colouring) -> list[str]:
    labels = {text for o in result.operations for text in (o.job, o.label or "")}
    return [result.instance, *colours.legend, *row_names(result), *labels, *warnings_of(result)]


def _legend(colours: Colouring, inches_high: float) -> tuple[list[str], int]:
    """Its names, and its columns."""
    names = [
        shortened(name, 30) for name in colours.legend if len(colours.legend) <= MOST_IN_LEGEND
    ]
    return names, -(-len(names) // max(1, int(inches_high / 0.21 + 1e-6) - 1))


def new_axes(figure: Figure, result: Result, colours: Colouring) -> Axes:
    """Sizes the figure, in inches. Matplotlib's automatic layout would draw everything twice."""
    rows = len(row_names(result))
    plot_width = float(np.clip(0.5 * len(result.operations) / rows + 5, 10, 20))
    plot_height = float(np.clip(0.45 * rows, 1.5, 14))
    legend, columns = _legend(colours, plot_height)
    left = 0.6 + max(width_of(shortened(machine)) for machine in row_names(result)) * 10 / 72
    right = 0.4 + columns * (0.55 + max(map(width_of, legend), default=0) * 9 / 72)
    doubts = _doubts(result, plot_width)
    below = 0.6 + 0.16 * len(doubts) + 0.1 * bool(doubts)
    width = left + plot_width + right
    height = below + plot_height + 0.65
    figure.set_size_inches(width, height)
    if doubts:
        text = "\n".join(doubts)
        figure.text(left / width, 0.08 / height, text, color=RED, fontsize=8, parse_math=False)
    return figure.add_axes((left / width, below / height, plot_width / width, plot_height / height))


def draw(axes: Axes, result: Result, colours: Colouring, stamped: bool) -> None:
    rows = len(row_names(result))
    machines = [shortened(machine) for machine in row_names(result)]
    plot_width, plot_height = (pixels / axes.figure.dpi for pixels in axes.bbox.size)
    legend, columns = _legend(colours, plot_height)
    span = 1.01 * (result.makespan or 1)
    points_per_time = 72 * plot_width / span
    marks = draw_bars(axes, result, colours, points_per_time)
    if 72 * plot_height / rows >= 1.4 * LABEL_POINTS and len(result.operations) <= MOST_LABELS:
        write_labels(
            axes,
            list(
                bar_labels(
                    result, points_per_time / LABEL_POINTS, plot_height * 72 / rows / LABEL_POINTS
                )
            ),
            LABEL_POINTS,
            stamped,
        )
    every = -(-rows // 80)
    axes.set_yticks(range(0, rows, every), machines[::every])
    axes.set(xlim=(0, span), ylim=(rows - 0.5, -0.5), ylabel="Machine")
    if result.resources:
        axes.set_ylabel("Machines, and below them resources")
        axes.axhline(len(result.machines) - 0.5, color="#333333", linewidth=0.8)
    _time_axis(axes, result, plot_width)
    if marks:
        below = axes.legend(
            handles=marks,
            loc="lower right",
            bbox_to_anchor=(1, -0.6 / plot_height),
            ncols=6,
            fontsize=9,
            frameon=False,
            borderaxespad=0,
        )
        if legend:  # which would take its place
            axes.add_artist(below).set_clip_on(False)
    axes.set_title(_title(result), loc="left", y=1, pad=20)
    axes.axvline(result.makespan, color=RED, linestyle="--", linewidth=1.2)
    axes.text(
        result.makespan,
        1 + 0.04 / plot_height,
        f"makespan {show(result.makespan)}",
        transform=axes.get_xaxis_transform(),
        color=RED,
        ha="right",
        va="bottom",
    )
    if legend:
        axes.legend(
            [Patch(facecolor=colour) for colour in colours.legend.values()],
            legend,
            title=colours.title,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=columns,
            fontsize=9,
            frameon=False,
            handlelength=1.2,
            columnspacing=1,
            borderpad=0,
        )


def _title(result: Result) -> str:
    proof = "optimal" if result.optimal else f"lower bound {show(result.lower_bound)}"
    if result.objective != "makespan":
        proof = f"{result.value_name} {show(result.value)}, {proof}"
    if number := 1 if result.front else result.parameters.get("pick"):
        names = result.objective.split(",")
        proof = f"schedule {number}: " + ", ".join(f"{n} {show(result.values[n])}" for n in names)
    if result.violations:
        proof = "NOT FEASIBLE"
    return f"{shortened(result.instance, 60)}: {result.algorithm}, seed {result.seed}, {proof}"


def _doubts(result: Result, inches: float) -> list[str]:
    """The lines below the chart."""
    doubts = warnings_of(result)
    what = "" if result.violations else " doubts"
    more = [f"and {len(doubts) - 4} more{what}"] if len(doubts) > 5 else doubts[4:]
    return [line for text in doubts[:4] + more for line in textwrap.wrap(text, int(15 * inches))]


def _time_axis(axes: Axes, result: Result, inches: float) -> None:
    clock = result.clock
    if clock is None or (last := clock.date_of(1.01 * (result.makespan or 1))) is None:
        axes.set_xlabel(f"Time ({result.unit}s)" if result.unit else "Time")
        return
    locator = AutoDateLocator(minticks=3, maxticks=max(4, int(0.8 * inches)))
    ticks = [num2date(tick).replace(tzinfo=None) for tick in locator.tick_values(clock.start, last)]
    ticks = [tick for tick in ticks if clock.start <= tick <= last]
    form = "%a %d %b" if all(tick.time() == time() for tick in ticks) else "%a %d %b %H:%M"
    form += ":%S" if any(tick.second for tick in ticks) else ""
    places = [float(clock.time_of(tick)) for tick in ticks]
    axes.set_xticks(places, [tick.strftime(form) for tick in ticks], fontsize=8.5)
    axes.set_xlabel(f"From {clock.start:%a %d %b %Y %H:%M}", loc="left")
