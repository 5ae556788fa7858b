"""From a number for each operation to an order that keeps every precedence."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.model.flat.arrays import FlatPlant, Floats, Indices
from solver.search.kernels.jit import kernel


@kernel
def _level(plant: FlatPlant, raised: Floats, lowered: Floats) -> None:
    for v in plant.order:
        for arc in range(plant.first_before[v], plant.first_before[v + 1]):
            raised[v] = max(raised[v], raised[plant.before[arc]])
    for rank in range(len(plant.order) - 1, -1, -1):
        v = plant.order[rank]
        for arc in range(plant.first_after[v], plant.first_after[v + 1]):
            lowered[v] = min(lowered[v], lowered[plant.after[arc]])


def order_of_keys(plant: FlatPlant, keys: ArrayLike) -> Indices:
    """Keys that contradict a precedence meet half way."""
    raised, lowered = np.array([keys, keys], float)
    _level(plant, raised, lowered)
    return plant.order[np.argsort((raised + lowered)[plant.order], kind="stable")]


def order_of_raised_keys(plant: FlatPlant, keys: ArrayLike) -> Indices:
    """An operation whose key is below a predecessor's takes that."""
    raised, lowered = np.array([keys, keys], float)
    _level(plant, raised, lowered)
    return plant.order[np.argsort(raised[plant.order], kind="stable")]


def most_onwards(plant: FlatPlant, values: ArrayLike) -> Floats:
    """For each operation, the highest value among itself and all that wait for it."""
    raised, lowered = -np.array([values, values], float)
    _level(plant, raised, lowered)
    return np.asarray(-lowered)


def with_predecessors(plant: FlatPlant, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """These operations, and all that they wait for."""
    return most_onwards(plant, chosen) > 0
