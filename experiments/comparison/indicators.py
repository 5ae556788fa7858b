"""How good each of several fronts of one instance is, all on one scale."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from solver.model.schedule.front import Point, extent

MARGIN = 1.1  # the reference point, beyond the worst so that a front's ends count too


class Quality(NamedTuple):
    hypervolume: float  # the share of the box up to the reference point that the front covers
    igd_plus: float  # its mean shortfall from the reference set's points


def measure(fronts: Sequence[Sequence[Point]]) -> tuple[list[Quality], Quality]:
    """Each front's quality, and that of the reference set: the best of all of them together.

    Each objective is scaled from 0 to 1 between the best and the worst value in any of the fronts.
    """
    every = np.concatenate(fronts).astype(float)
    scaled = [(np.array(front, float) - every.min(axis=0)) / extent(every) for front in fronts]
    reference = moocore.filter_dominated(np.concatenate(scaled))
    corner = [MARGIN] * every.shape[1]
    *each, best = (
        Quality(
            round(moocore.hypervolume(front, ref=corner) / MARGIN ** len(corner), 9),
            round(moocore.igd_plus(front, ref=reference), 9),
        )
        for front in (*scaled, reference)
    )
    return each, best
