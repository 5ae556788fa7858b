"""Random numbers for kernels: SplitMix64, whose whole state is an array of one word."""

import numpy as np
from numpy.typing import NDArray

from solver.search.kernels.jit import inline, signed

State = NDArray[np.uint64]


def new_state(random: np.random.Generator) -> State:
    return random.integers(0, 2**63, 1).astype(np.uint64)


@inline
def _bits(state: State) -> np.uint64:
    """32 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z >> np.uint64(32)


@inline
def below(state: State, bound: int) -> int:
    return signed((_bits(state) * np.uint64(bound)) >> np.uint64(32))


@inline
def uniform(state: State) -> float:
    return float(_bits(state)) / 2.0**32
