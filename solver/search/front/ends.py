"""The ends of a front at which time counts. The search for one objective finds those best."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.model.flat import Flat, FlatPlant, textbook, under
from solver.model.objectives import CHANGEOVER, MAKESPAN
from solver.search.budget import Budget, Goal
from solver.search.settings import Settings

SHARE = 0.25  # of the budget, for all of them


class End(NamedTuple):
    flat: Flat
    settings: Settings
    floor: float
    begins: float  # seconds into the run

    def budget(self, whole: Budget) -> Budget:
        goal = Goal(bounds=(self.floor,))
        return Budget(self.settings, goal, whole.began + self.begins, whole.watch)


def ends_of(plant: FlatPlant, settings: Settings) -> list[End]:
    terms = plant.factors.argmax(axis=1)
    levels = np.flatnonzero(terms < CHANGEOVER).tolist()
    share = SHARE / max(1, len(levels))
    own = replace(
        settings,
        front=None,
        front_size=None,
        time_limit=settings.time_limit and share * settings.time_limit,
        generations=settings.generations and math.ceil(share * settings.generations),
    )
    return [
        End(
            (terms[level] == MAKESPAN and textbook(plant)) or under(plant, level),
            own,
            float(plant.floor[level]),
            turn * (own.time_limit or 0),
        )
        for turn, level in enumerate(levels)
    ]
