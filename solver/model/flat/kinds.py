"""Which kind of shop a FlatPlant is, and so which kernels are the fastest for it."""

import numpy as np

from solver.model.flat.arrays import Flat, FlatFloor, FlatInstance, FlatPlant
from solver.model.shop.objectives import MAKESPAN, MAX_LOAD, WORKLOAD
from solver.model.shop.rules import RULES, TIMING

PAST = ("free", "given", "first_load", "least_end")  # the arrays by which a past bears on a plan
_NEUTRAL = {"calendar": -1}  # what an array holds where its rule is not used, if that is not 0


def textbook(plant: FlatPlant) -> FlatInstance | None:
    """The same shop as a plain one, if no rule bears on its timing and it has no past."""
    timing = {name for rule in RULES if rule.bears_on is TIMING for name in rule.arrays}
    timing &= set(FlatPlant._fields) - set(FlatInstance._fields)
    if any((getattr(plant, name) != _NEUTRAL.get(name, 0)).any() for name in (*timing, *PAST)):
        return None
    follows = np.diff(plant.job.astype(int), prepend=-1) == 0
    in_chains = np.array_equal(np.diff(plant.first_before), follows) and np.array_equal(
        plant.before, np.flatnonzero(follows) - 1
    )
    return FlatInstance(*plant[:6]) if in_chains else None


def kind_of(flat: Flat) -> str:
    """Which kernels it needs: "plain", "graph" where heads and tails stay exact, and so on."""
    if isinstance(flat, FlatFloor):
        return "floor"
    if not isinstance(flat, FlatPlant):
        return "plain"
    only_makespan = flat.factors.tolist() == [np.eye(flat.factors.shape[1])[MAKESPAN].tolist()]
    has_past = flat.free.any() or flat.given.any()
    return "graph" if only_makespan and (flat.calendar < 0).all() and not has_past else "plant"


def under(plant: FlatPlant, level: int) -> FlatPlant:
    """With one level of its objective alone."""
    return plant._replace(factors=plant.factors[[level]], floor=plant.floor[[level]])


def for_one_objective(plant: FlatPlant, level: int) -> Flat:
    """In the form whose kernels are fastest for that level alone."""
    own = under(plant, level)
    return (kind_of(own) == "graph" and textbook(own)) or own


def is_about_loads(plant: FlatPlant) -> bool:
    """Whether it is a plain shop, whose makespan stands against its machines' loads alone."""
    terms = set(plant.factors.argmax(axis=1).tolist())
    return {MAKESPAN} < terms <= {MAKESPAN, WORKLOAD, MAX_LOAD} and textbook(plant) is not None


def kinds_of_front(plant: FlatPlant) -> list[str]:
    """Of the searches for its ends."""
    kinds = {kind_of(for_one_objective(plant, level)) for level in range(len(plant.factors))}
    return ["plain"] if is_about_loads(plant) else sorted(kinds | {"plant"})
