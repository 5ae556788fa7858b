"""A time axis from which nights and weekends are folded away."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from experiments.plots.scene import Period, between
from solver.model.schedule.result import Result

SEAMS = 0.04  # the share of the open time that all folds together still take up


class Folding(NamedTuple):
    """The first and the last moment of each fold, and where they lie on the axis."""

    moments: list[float]
    places: list[float]

    def place_of(self, moment: Any) -> Any:
        return _along(moment, self.moments, self.places)

    def moment_at(self, place: Any) -> Any:
        return _along(place, self.places, self.moments)

    def hides(self, moment: float) -> bool:
        return bool(np.searchsorted(self.moments, moment, "right") % 2)


UNFOLDED = Folding([], [])


def _along(value: Any, given: list[float], wanted: list[float]) -> Any:
    return value + np.interp(value, given, np.subtract(wanted, given)) if given else value


def folding_of(result: Result) -> Folding:
    """It folds when all machines that ever close are closed, unless some work begins or ends then.

    So an oven that runs through the night keeps no night open. A front's members share one.
    """
    calendars = [c["closed"] for c in result.calendars or () if c["machines"]]
    plans = result.front or [result]
    end = max(plan.values["makespan"] for plan in plans)
    opened = sorted(period for closed in calendars for period in between(closed, 0, end))
    moments = np.unique([t for plan in plans for o in plan.operations for t in (o.start, o.end)])
    folds: list[Period] = []
    reached = 0.0
    for begin, stop in opened:
        inside = moments[moments.searchsorted(reached, "right") : moments.searchsorted(begin)]
        after = float(inside[-1]) if len(inside) else reached
        folds += [(after, begin)] * (after < begin)
        reached = max(reached, stop)
    return _folded(folds, end)


def _folded(folds: Sequence[Period], end: float) -> Folding:
    seam = SEAMS * (end - sum(b - a for a, b in folds)) / max(8, len(folds))
    folding = Folding([], [])
    saved = 0.0
    for begin, stop in (fold for fold in folds if fold[1] - fold[0] > seam > 0):
        folding.moments.extend((begin, stop))
        folding.places.extend((begin - saved, begin - saved + seam))
        saved += stop - begin - seam
    return folding
