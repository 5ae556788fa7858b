"""A member of the population, and the compact form in which it travels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import Cost, Flat, Floats, Index, Indices


class Traits(NamedTuple):
    """Parameters of the search that a member passes on, so that they evolve too."""

    weight: float  # of its local search
    differential: float  # the mean of F in the mutation


class Member(NamedTuple):
    cost: Cost
    order: Indices
    option: Indices
    keys: Floats  # each operation's place in time
    traits: Traits
    settled: bool  # false while its local search was cut short, and still improving
    shared: bool = False  # whether the islands of its pool have been sent it


class Packed(NamedTuple):
    """Two to five bytes per operation. The times follow from it."""

    order: NDArray[Any]
    choice: NDArray[Any]  # among the operation's own options
    traits: Traits
    settled: bool
    shared: bool
    team: str = ""  # the rival whose population it belongs to


def pack(flat: Flat, member: Member) -> Packed:
    order = member.order.astype(np.min_scalar_type(len(flat.job)))
    choice = member.option - flat.first_option[:-1]
    choice = choice.astype(np.min_scalar_type(choice.max()))
    return Packed(order, choice, member.traits, member.settled, member.shared)


def unpack(flat: Flat, packed: Packed) -> tuple[Indices, Indices]:
    return packed.order.astype(Index), flat.first_option[:-1] + packed.choice
