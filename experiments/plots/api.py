"""A result's pictures on Matplotlib axes: the caller's, or those of a new pyplot figure."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.plots import convergence, front, gantt
from experiments.plots.canvas import literally
from experiments.plots.scene import can_be_coloured, colouring, require_colouring
from solver.errors import InputError, quote
from solver.model.schedule.result import Result


def plot_gantt(
    result: Result, ax: Axes | None = None, *, colour_by: str = "job", fold: bool = False
) -> Axes:
    """Draw the schedule, coloured by "job", "family" or "lateness". Returns the axes.

    `fold` folds nights and weekends away.
    """
    _require(result, ax)
    require_colouring(colour_by, *can_be_coloured(result))
    colours = colouring(result, colour_by)
    ax = ax or gantt.new_axes(_new_figure(), result, colours)
    with literally(ax, gantt.names_in(result, colours)):
        gantt.draw(ax, result, colours, stamped=False, fold=fold)
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each island's best value against time. Returns the axes."""
    _require(result, ax)
    ax = ax or convergence.new_axes(_new_figure())
    with literally(ax, [result.instance]):
        convergence.draw(ax, result)
    return ax


def plot_front(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the front, with the numbers that `result.pick` takes. Returns the axes."""
    _require(result, ax)
    front.require_front(result)
    ax = ax or front.new_axes(_new_figure())
    with literally(ax, [result.instance]):
        front.draw(ax, result)
    return ax


def _require(result: object, ax: object) -> None:
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, as solve returns it, not {quote(result)}")
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {quote(ax)}")


def _new_figure() -> Figure:
    from matplotlib import pyplot  # which chooses a backend, so only when it is needed

    return pyplot.figure()
