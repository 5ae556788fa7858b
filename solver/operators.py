"""The paper's operators, and its algorithm as one of your own, to make variants of.

They act on strings: arrays with each job's number once for each of its operations.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.model.flat.arrays import Index
from solver.search.algorithms.own.island import Island
from solver.search.algorithms.own.member import Member
from solver.search.algorithms.paper import operators
from solver.search.algorithms.paper.search import SWAP_RATES, scale_at
from solver.search.kernels import rng

__all__ = ["HDEA", "cross", "keys_of", "mutate", "string_of", "to_string"]
String = NDArray[np.int64]


def string_of(member: Member, island: Island) -> String:
    """Its jobs, in the order in which their operations' keys come up."""
    job = island.shop.flat.job.astype(np.int64)
    place = member.keys.argsort(kind="stable").argsort() + job * len(job)
    raised = np.maximum.accumulate(place) - job * len(job)  # none comes before its predecessor
    return np.asarray(job[raised.argsort(kind="stable")])


def keys_of(strings: ArrayLike) -> NDArray[np.float64]:
    """For `island.decode`, of one string or of a row per string."""
    places = np.argsort(strings, kind="stable")
    return np.asarray((places + 0.5) / places.shape[-1])


def to_string(string: ArrayLike, vector: ArrayLike) -> String:
    """How a real vector becomes a string: the genes of `string`, in the order of its values."""
    return np.asarray(np.asarray(string, np.int64)[np.argsort(vector, kind="stable")])


def mutate(
    strings: ArrayLike, member: int, best: ArrayLike, island: Island, F: float, Pm: float
) -> String:
    """The two-way mutation of one of the strings: with probability Pm a swap, else differential."""
    rows, first = (np.array(each, Index, order="C") for each in (strings, best))
    if (
        rows.ndim != 2
        or len(rows) < 2
        or rows.shape[1:] != first.shape
        or not 0 <= member < len(rows)
    ):
        raise ValueError("mutate needs two or more strings of one length, and the place of one")
    mutant = np.zeros_like(first)
    weights = 1.0 - island.spent, float(F), float(Pm)
    state = rng.new_state(island.random)
    operators.mutate(rows, int(member), first, *weights, state, np.zeros(len(first)), mutant)
    return mutant.astype(np.int64)


def cross(a: ArrayLike, b: ArrayLike, cut: int) -> String:
    """The child that a becomes, by swaps that give it the first `cut` genes of b."""
    a, b = np.array(a, Index), np.array(b, Index)
    if a.ndim != 1 or not np.array_equal(np.sort(a), np.sort(b)) or a.max() >= len(a):
        raise ValueError("cross needs two strings of the same genes")
    child = np.zeros_like(a)
    operators.cross(a, b, max(0, min(int(cut), len(a))), child, np.zeros((3, len(a)), Index))
    return child.astype(np.int64)


@dataclass
class HDEA:
    """Override `mutate` or `cross`. Unless given, F falls from 0.9 to 0.3, and Pm is drawn for
    each generation from 0.1 to 0.3."""

    F: float | None = None
    Pm: float | None = None

    def mutate(
        self, strings: String, member: int, best: String, island: Island, F: float, Pm: float
    ) -> String:
        return mutate(strings, member, best, island, F, Pm)

    def cross(self, a: String, b: String, island: Island) -> tuple[String, String]:
        cut = 1 + int(island.random.integers(len(a)))
        return cross(a, b, cut), cross(b, a, cut)

    def populate(self, size: int, island: Island) -> list[Member]:
        jobs = island.shop.flat.job
        return [island.decode(keys_of(island.random.permutation(jobs))) for _ in range(size)]

    def evolve(self, population: list[Member], island: Island) -> list[Member]:
        size = len(population)
        strings = np.array([string_of(member, island) for member in population])
        best = strings[min(range(size), key=lambda place: population[place].cost)]
        scale = scale_at(island.spent) if self.F is None else self.F
        rate = island.random.uniform(*SWAP_RATES) if self.Pm is None else self.Pm
        mutants = [self.mutate(strings, place, best, island, scale, rate) for place in range(size)]
        pairing = island.random.permutation(size)
        children: dict[int, Any] = {}
        for a, b in zip(pairing[::2], np.roll(pairing, -1)[::2], strict=True):
            children[a], other = self.cross(mutants[a], mutants[b], island)
            children.setdefault(b, other)  # an odd one out crosses with the first
        trials = island.decode(keys_of([children[place] for place in range(size)]))
        pairs = zip(trials, population, strict=True)
        return [min(pair, key=lambda member: member.cost) for pair in pairs]
