"""The best value against time, with a line per island."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.plots.canvas import picture, shortened
from solver.model.schedule.result import Result
from solver.model.shop.times import show

MOST_IN_LEGEND = 10


def render(result: Result, format: str) -> bytes:
    return picture(lambda figure: draw(new_axes(figure), result), [result.instance], format)


def _leave_out_the_first_plunge(axes: Axes, result: Result) -> None:
    """The first schedule can be so long that it would flatten all the rest."""
    later = [m for island in result.islands for _, m in island.convergence[1:]]
    lowest, highest = axes.dataLim.intervaly
    span = max(later, default=lowest) - lowest
    if 0 < 3 * span < highest - lowest:
        axes.set_ylim(lowest - 0.1 * span, lowest + 1.6 * span)


def new_axes(figure: Figure) -> Axes:
    figure.set_size_inches(9, 4.5)
    return figure.add_axes((0.1, 0.12, 0.87, 0.79))


def draw(axes: Axes, result: Result) -> None:
    for number, island in enumerate(result.islands, 1):
        if island.convergence:
            points = [*island.convergence, (result.search_seconds, island.convergence[-1][1])]
            label = f"island {number}" if number <= MOST_IN_LEGEND else None
            seconds, values = zip(*points, strict=True)
            axes.step(seconds, values, ".-", where="post", label=label, alpha=0.8, markersize=4)
    if result.migrations:
        seconds, values = zip(*((m.seconds, m.after) for m in result.migrations), strict=True)
        axes.plot(seconds, values, "kv", fillstyle="none", label="improved by a migrant")
    if result.best_known is not None:
        label = f"best known, {show(result.best_known)}"
        axes.axhline(result.best_known, color="#555555", linestyle="--", linewidth=1, label=label)
    if result.best_known != result.lower_bound and result.value < 1.1 * result.lower_bound:
        label = f"lower bound, {show(result.lower_bound)}"
        axes.axhline(result.lower_bound, color="#555555", linestyle=":", linewidth=1, label=label)
    axes.set_xlim(left=0)
    _leave_out_the_first_plunge(axes, result)
    axes.set(xlabel="Seconds of search", ylabel=f"Best {result.value_name}")
    name = shortened(result.instance)
    title = (
        f"{name}: {result.algorithm}, seed {result.seed}, {result.value_name} {show(result.value)}"
    )
    axes.set_title(title, loc="left", y=1)
    axes.legend(loc="upper right", frameon=False)
