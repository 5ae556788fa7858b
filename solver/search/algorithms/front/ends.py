"""Where a search for a front begins: at its ends, which the search for one objective finds best."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import Flat, FlatShop, Floats
from solver.model.flat.kinds import for_one_objective, is_the_makespan
from solver.model.shop.objectives import OF_JOBS
from solver.search.budget import Budget, Goal
from solver.search.settings import Settings

SHARE = 0.25  # of the budget, for all of them
LEAN = 3.0  # doublings by which an end's objective outweighs the others, before a sweep
SWEPT_SHARE = 0.3  # in place of SHARE


class End(NamedTuple):
    flat: Flat
    settings: Settings
    floor: float
    begins: float  # seconds into the run

    def budget(self, whole: Budget) -> Budget:
        goal = Goal(bounds=(self.floor,))
        return Budget(self.settings, goal, whole.began + self.begins, whole.watch)


def _part_of(settings: Settings, share: float) -> Settings:
    return replace(
        settings,
        front=None,
        front_size=None,
        time_limit=settings.time_limit and share * settings.time_limit,
        generations=settings.generations and math.ceil(share * settings.generations),
        evaluations=settings.evaluations and math.ceil(share * settings.evaluations),
    )


def _in_turn(aims: list[tuple[Flat, float]], settings: Settings, share: float) -> list[End]:
    own = _part_of(settings, share / max(1, len(aims)))
    return [
        End(flat, own, floor, turn * (own.time_limit or 0))
        for turn, (flat, floor) in enumerate(aims)
    ]


def _alone(flat: FlatShop, level: int) -> tuple[Flat, float]:
    return for_one_objective(flat, level), float(flat.plant.bounds[level])


def ends_of(flat: FlatShop, settings: Settings) -> list[End]:
    """Those of the objectives that depend on time. The walks easily find the machines' own."""
    levels = np.flatnonzero(np.isin(flat.plant.factors.argmax(axis=1), OF_JOBS)).tolist()
    return _in_turn([_alone(flat, level) for level in levels], settings, SHARE)


def ends_before_a_sweep(flat: FlatShop, settings: Settings, first: int, scale: Floats) -> list[End]:
    """The one that it sets out from; and the makespan's, which tabu search finds best.

    An annealing gives up little of one objective for minding the others a little.
    """
    plant = flat.plant
    aims = [_alone(flat, level) for level in range(len(scale)) if is_the_makespan(plant, level)]
    if not is_the_makespan(plant, first):
        weights = np.where(np.arange(len(scale)) == first, 2.0**LEAN, 1.0)[None] / scale
        summed = plant._replace(factors=weights @ plant.factors, bounds=weights @ plant.bounds)
        aims.append((flat._replace(plant=summed), -1))
    return _in_turn(aims, settings, SWEPT_SHARE)
