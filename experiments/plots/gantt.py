"""A Gantt chart as a picture: a row per machine, and the makespan marked."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from experiments.plots.bars import NOW, RED, bar_labels, draw_bars
from experiments.plots.canvas import picture, shortened, width_of
from experiments.plots.folding import UNFOLDED, folding_of
from experiments.plots.labels import write_labels
from experiments.plots.lanes import row_names
from experiments.plots.scene import Colouring, colouring, warnings_of
from experiments.plots.time_axis import draw_time_axis
from solver.model.schedule.figures import headline, wording_of
from solver.model.schedule.result import Result

LABEL_POINTS = 8
MOST_IN_LEGEND = 40
MOST_LABELS = 2000


def render(result: Result, format: str, colour_by: str = "job", fold: bool = False) -> bytes:
    colours = colouring(result, colour_by)
    return picture(
        lambda figure: draw(
            new_axes(figure, result, colours), result, colours, format == "png", fold
        ),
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


def draw(axes: Axes, result: Result, colours: Colouring, stamped: bool, fold: bool) -> None:
    rows = len(row_names(result))
    machines = [shortened(machine) for machine in row_names(result)]
    plot_width, plot_height = (pixels / axes.figure.dpi for pixels in axes.bbox.size)
    legend, columns = _legend(colours, plot_height)
    folding = folding_of(result) if fold else UNFOLDED
    if folding.moments:
        axes.set_xscale("function", functions=(folding.place_of, folding.moment_at))
    span = 1.01 * (folding.place_of(result.makespan) or 1)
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
    axes.set(xlim=(0, folding.moment_at(span)), ylim=(rows - 0.5, -0.5), ylabel="Machine")
    if result.resources:
        axes.set_ylabel("Machines, and below them resources")
        axes.axhline(len(result.machines) - 0.5, color="#333333", linewidth=0.8)
    draw_time_axis(axes, result, folding, plot_width)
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
    words = wording_of(result)
    if result.now:
        axes.axvline(result.now, color=NOW, linewidth=1.2)
        top = axes.get_xaxis_transform()
        axes.text(result.now, 1 + 0.04 / plot_height, "now", transform=top, color=NOW, ha="center")
    axes.axvline(result.makespan, color=RED, linestyle="--", linewidth=1.2)
    axes.text(
        result.makespan,
        1 + 0.04 / plot_height,
        f"ends {words.moment(result.makespan)}"
        if result.clock
        else words.named("makespan", result.makespan),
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
    name = shortened(result.instance, 60)
    return f"{name}: {result.algorithm}, seed {result.seed}, {headline(result)}"


def _doubts(result: Result, inches: float) -> list[str]:
    """The lines below the chart."""
    doubts = warnings_of(result)
    what = "" if result.violations else " doubts"
    more = [f"and {len(doubts) - 4} more{what}"] if len(doubts) > 5 else doubts[4:]
    return [line for text in doubts[:4] + more for line in textwrap.wrap(text, int(15 * inches))]
