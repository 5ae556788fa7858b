"""Which searches that move whole jobs suit a shop floor."""

from functools import partial

import numpy as np

from solver.model.flat.arrays import NEVER, FlatFloor, FlatInstance, Index
from solver.model.flat.kinds import kind_of, textbook
from solver.search.floor.beam.search import BeamSearch
from solver.search.floor.lines import BlockingInsertion
from solver.search.floor.timetabling import Timetabling
from solver.search.floor.tour import TourAnnealing
from solver.search.plain.whole_jobs.race import Makers, Race


def floor_specialists(shop: FlatFloor, repeats: bool = True) -> Makers:
    """They know a job shop under its makespan, in which all jobs block, or none may wait."""
    plant, floor = shop
    flat = textbook(plant) if kind_of(plant) == "graph" else None
    limits = min(floor.latest_start.min(), floor.latest_end.min()) < NEVER
    others = limits or len(floor.amount) or floor.room.any() or floor.unlimited.any()
    if flat is None or others or len(flat.time) > len(flat.job) or not flat.time.all():
        return {}
    goes_on = np.diff(plant.first_after) > 0
    if not floor.most_lag[goes_on].any():
        return {
            "tour": partial(TourAnnealing, flat),
            "timetabling": partial(Timetabling, flat),
        }
    if floor.most_lag.min() == NEVER and len(floor.freer) == goes_on.sum():
        return {
            "insertion": partial(BlockingInsertion, flat),
            "beam": partial(BeamSearch, flat, repeats),
        }
    return {}


def warm_up(random: np.random.Generator) -> None:
    one = np.arange(2, dtype=Index)
    flat = FlatInstance(one, one[:1], one, one[:1], np.ones(1, np.int64), 1)
    kinds = BlockingInsertion, TourAnnealing, Timetabling
    makers: Makers = {kind.__name__: partial(kind, flat) for kind in kinds}
    Race(makers | {"beam": partial(BeamSearch, flat, True)}, random).warm_up()
