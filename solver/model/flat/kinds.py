"""What a shop has, and so which kernels it needs; and the simpler shops that lie within it."""

import numpy as np

from solver.model.flat.arrays import (
    NEVER,
    Flat,
    FlatInstance,
    FlatPlant,
    FlatShop,
    Floor,
    Index,
    Ticks,
)
from solver.model.shop.objectives import (
    LATE_JOBS,
    MAKESPAN,
    MAX_LOAD,
    MAX_TARDINESS,
    OF_JOBS,
    TARDINESS,
    WORKLOAD,
)
from solver.model.shop.rules import RULES, TIMING

PAST = ("free", "given", "first_load", "least_end")  # the arrays by which a past bears on a plan
_NEUTRAL = {"calendar": -1}  # what an array holds where its rule is not used, if that is not 0
SMALL = 200  # operations
IN_LINE = 0.9  # the share of the operations that must flow one way, for a shop to be a line


def has_ties(floor: Floor) -> bool:
    """Loads, blocking or longest waits: rules by which a later operation holds up an earlier."""
    return bool(len(floor.freer) or floor.room.any() or floor.most_lag.min() < NEVER)


def has_limits(floor: Floor) -> bool:
    return bool(min(floor.latest_start.min(), floor.latest_end.min(), floor.most_lag.min()) < NEVER)


def chains_of(plant: FlatPlant) -> FlatInstance:
    """The plain shop within it. Its jobs are the runs of operations that follow each other."""
    n = len(plant.job)
    target = np.arange(n).repeat(np.diff(plant.first_before))
    follows = np.zeros(n, bool)
    follows[target[plant.before + 1 == target]] = True
    follows[plant.first_operation[:-1]] = False
    firsts = np.append(np.flatnonzero(~follows), n).astype(Index)
    job = ((~follows).cumsum() - 1).astype(Index)
    options = plant.first_option, plant.machine, plant.time
    return FlatInstance(firsts, job, *options, plant.num_machines)


def textbook(shop: FlatShop) -> FlatInstance | None:
    """The same shop as a plain one, if no rule bears on its timing and it has no past."""
    plant, floor = shop
    if len(floor.amount) or floor.unlimited.any() or has_ties(floor) or has_limits(floor):
        return None
    chains = chains_of(plant)
    timing = {name for rule in RULES if rule.bears_on is TIMING for name in rule.arrays}
    timing &= plant._asdict().keys() - chains._asdict().keys()
    if any((getattr(plant, name) != _NEUTRAL.get(name, 0)).any() for name in (*timing, *PAST)):
        return None
    jobs = len(plant.due)
    in_chains = len(chains.first_operation) == jobs + 1 == len(plant.job) - len(plant.before) + 1
    return chains if in_chains else None


def line_within(flat: FlatInstance) -> Ticks | None:
    """By job and stage, the operations of the jobs that share one route, if nearly all do."""
    lengths = np.diff(flat.first_operation).astype(np.int64)
    usual = int(np.median(lengths[flat.job]))
    operations = flat.first_operation[:-1][lengths == usual, None] + np.arange(usual)
    routes = flat.machine[flat.first_option[operations]]
    if len(routes) < 2 or len(flat.time) * IN_LINE > len(flat.job):
        return None
    route = np.median(routes, axis=0).astype(np.int64)
    own: Ticks = operations[(routes == route).all(axis=1)]
    return own if own.size >= IN_LINE * len(flat.job) and len(np.unique(route)) == usual else None


def is_a_maximum(plant: FlatPlant, level: int) -> bool:
    """Whether that level of the objective rises and falls with the length of one path."""
    counts = plant.factors[level] > 0
    one_due_date = len(np.unique(plant.due[plant.due < NEVER])) == 1
    by_dates = counts[[TARDINESS, LATE_JOBS]].any() and one_due_date
    return bool(counts[[MAKESPAN, MAX_TARDINESS]].any() or by_dates)


def raced_levels(plant: FlatPlant) -> range:
    """On a small shop the annealing settles ties by itself, and nothing more need be compiled."""
    return range(len(plant.factors) if len(plant.job) > SMALL else 1)


def traits_of(flat: Flat) -> set[str]:
    """Each stands for some kernels."""
    if isinstance(flat, FlatInstance):
        return {"plain"} | ({"line"} if line_within(flat) is not None else set())
    plant, floor = flat
    queues = floor.unlimited[plant.machine].mean() < 1 - IN_LINE
    is_line = (
        queues and plant.factors[:, OF_JOBS].any() and line_within(chains_of(plant)) is not None
    )
    has = {
        "engine": True,
        "holds": len(floor.amount),
        "ties": has_ties(floor),
        "limits": has_limits(floor),
        "maximum": any(is_a_maximum(plant, level) for level in raced_levels(plant)),
        "line": is_line,
    }
    return {name for name, does in has.items() if does}


def under(shop: FlatShop, level: int) -> FlatShop:
    """With one level of its objective alone."""
    plant = shop.plant
    alone = plant._replace(factors=plant.factors[[level]], bounds=plant.bounds[[level]])
    return shop._replace(plant=alone)


def is_the_makespan(plant: FlatPlant, level: int) -> bool:
    return bool(plant.factors[level, MAKESPAN] == plant.factors[level].sum() == 1)


def for_one_objective(shop: FlatShop, level: int) -> Flat:
    """In the form whose kernels are fastest for that level alone."""
    return (is_the_makespan(shop.plant, level) and textbook(shop)) or under(shop, level)


def is_about_loads(shop: FlatShop) -> bool:
    """Whether it is a plain shop, whose makespan stands against its machines' loads alone."""
    terms = set(shop.plant.factors.argmax(axis=1).tolist())
    return {MAKESPAN} < terms <= {MAKESPAN, WORKLOAD, MAX_LOAD} and textbook(shop) is not None
