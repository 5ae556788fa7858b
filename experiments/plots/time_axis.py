"""A picture's axis of time, with dates where the shop has them."""

from datetime import datetime, time, timedelta
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date

from experiments.plots.folding import Folding
from solver.model.schedule.result import Result
from solver.model.shop.dates import Clock

NAME_INCHES = 0.85  # that a day's name needs
BY_DAYS = timedelta(3), timedelta(400)  # the lengths of plan for which days are named


def draw_time_axis(axes: Axes, result: Result, folding: Folding, inches: float) -> None:
    clock, end = result.clock, axes.get_xlim()[1]
    folded = ", with closed time folded away" * bool(folding.moments)
    if clock is None or (last := clock.date_of(end)) is None:
        ticks = [tick for tick in axes.get_xticks() if 0 <= tick <= end and not folding.hides(tick)]
        if folding.moments:
            axes.set_xticks(ticks)
        axes.set_xlabel((f"Time ({result.unit}s)" if result.unit else "Time") + folded)
        return
    if BY_DAYS[0] <= last - clock.start <= BY_DAYS[1]:
        _name_days(axes, clock, last, folding, inches)
    else:
        _name_moments(axes, clock, last, folding, inches)
    axes.set_xlabel(f"From {clock.start:%a %d %b %Y %H:%M}{folded}", loc="left")


def _name_moments(
    axes: Axes, clock: Clock, last: datetime, folding: Folding, inches: float
) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=max(4, int(0.8 * inches)))
    ticks = [num2date(tick).replace(tzinfo=None) for tick in locator.tick_values(clock.start, last)]
    ticks = [
        t for t in ticks if clock.start <= t <= last and not folding.hides(float(clock.time_of(t)))
    ]
    form = "%d %b %Y" if last - clock.start > BY_DAYS[1] else "%a %d %b %H:%M"
    form += ":%S" if any(tick.second for tick in ticks) else ""
    places = [float(clock.time_of(tick)) for tick in ticks]
    axes.set_xticks(places, [tick.strftime(form) for tick in ticks], fontsize=8.5)


def _name_days(axes: Axes, clock: Clock, last: datetime, folding: Folding, inches: float) -> None:
    """A tick stands at each midnight, and a day's name between its two."""
    first = datetime.combine(clock.start.date(), time())
    days = [first + timedelta(n) for n in range((last - first).days + 1)]
    edges = [float(clock.time_of(moment)) for moment in (clock.start, *days[1:], last)]
    spans = list(pairwise(folding.place_of(edges).tolist() if folding.moments else edges))
    widest = max(b - a for a, b in spans)
    named: dict[float, str] = {}
    for day, (a, b) in zip(days, spans, strict=True):
        room = (a + b) / 2 - max(named, default=-float("inf"))
        if b - a > 0.3 * widest and room * inches / spans[-1][1] >= NAME_INCHES:
            named[(a + b) / 2] = f"{day:%a} {day.day} {day:%b}"
    axes.set_xticks(edges[1:-1] if len(days) < 100 else [], [], minor=True)
    axes.xaxis.remove_overlapping_locs = False
    axes.set_xticks(
        [float(folding.moment_at(p)) for p in named], list(named.values()), fontsize=8.5
    )
    axes.tick_params(axis="x", which="major", length=0, pad=6)
    axes.tick_params(axis="x", which="minor", length=9)
