"""A front as a picture: two objectives on the axes, and a third as colour."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.plots.canvas import picture, shortened
from experiments.plots.scene import front_axes
from solver.errors import InputError
from solver.model.schedule.front import extent
from solver.model.schedule.result import Result

CLEARANCE = 0.045  # between two numbered points, as a share of the axes
NUMBER = 0.03  # how far a number lies from its point, and how far it reaches


class _Ticks(MaxNLocator):
    """At round numbers of the axis's unit. The points stay in the shop's, for those who draw on."""

    def __init__(self, per: float, integer: bool) -> None:
        super().__init__(7, integer=integer, steps=[1, 2, 5, 10], min_n_ticks=1)
        self.per = per
        self.labels = FuncFormatter(lambda value, _: f"{value / per:,.10g}")

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        return [tick * self.per for tick in super().tick_values(vmin / self.per, vmax / self.per)]


def require_front(result: Result) -> None:
    if not result.front:
        raise InputError("this result has no front to draw; --front searches for one")


def render(result: Result, format: str) -> bytes:
    return picture(lambda figure: draw(new_axes(figure), result), [result.instance], format)


def new_axes(figure: Figure) -> Axes:
    figure.set_size_inches(8, 5)
    figure.set_layout_engine("constrained")
    return figure.add_subplot()


def draw(axes: Axes, result: Result) -> None:
    titles, per = zip(*front_axes(result), strict=True)
    points = np.array(result.points, float)
    x, y, *third = points.T
    whole = [bool((values % 1 == 0).all()) for values in (points / per).T]
    if third:
        dots = axes.scatter(x, y, c=third[0], edgecolors="#333333", linewidths=0.5, zorder=2)
        ticks = _Ticks(per[2], whole[2])
        axes.figure.colorbar(dots, ax=axes, label=titles[2], ticks=ticks, format=ticks.labels)
    else:
        axes.step(x, y, "o-", where="post", linewidth=0.8, markersize=5)
    scaled = points[:, :2] / extent(points[:, :2])
    numbered = list[int]()
    for i in dict.fromkeys([0, *points.argmin(axis=0).tolist(), *range(len(points))]):
        is_free = np.abs(np.delete(scaled, i, axis=0) - scaled[i] - NUMBER).max(axis=1) > NUMBER
        if is_free.all() and all(np.abs(scaled[i] - scaled[j]).max() > CLEARANCE for j in numbered):
            numbered.append(i)
            axes.annotate(str(i + 1), (x[i], y[i]), (4, 4), textcoords="offset points", size=8)
    for axis, ticks in zip((axes.xaxis, axes.yaxis), map(_Ticks, per, whole), strict=False):
        axis.set_major_locator(ticks)
        axis.set_major_formatter(ticks.labels)
    axes.margins(0.07)
    axes.set(xlabel=titles[0], ylabel=titles[1])
    axes.set_title(f"{shortened(result.instance)}: a front of {len(points)}", loc="left")
