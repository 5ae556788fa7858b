"""A member of the population, and the compact form in which it travels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat import FlatInstance, Floats, Index, Indices


class Member(NamedTuple):
    makespan: int
    order: Indices
    option: Indices
    keys: Floats  # the middle of each operation in time
    weight: float  # its tabu search's charge for added processing time; it evolves too
    settled: bool  # false while its tabu search was cut short, and still improving


class Packed(NamedTuple):
    """Two or three bytes per operation. The times follow from it."""

    jobs: NDArray[Any]  # the order, as a string of job numbers
    choice: NDArray[Any]  # among the operation's own options
    weight: float
    settled: bool


def order_of(jobs: NDArray[Any]) -> Indices:
    """From a string of job numbers: a job's k-th appearance is its k-th operation."""
    order = np.empty(len(jobs), Index)
    order[np.argsort(jobs, kind="stable")] = np.arange(len(jobs))
    return order


def pack(flat: FlatInstance, member: Member) -> Packed:
    jobs = flat.job[member.order].astype(np.min_scalar_type(flat.job[-1]))
    choice = member.option - flat.first_option[:-1]
    return Packed(
        jobs, choice.astype(np.min_scalar_type(choice.max())), member.weight, member.settled
    )


def unpack(flat: FlatInstance, packed: Packed) -> tuple[Indices, Indices]:
    return order_of(packed.jobs), flat.first_option[:-1] + packed.choice
