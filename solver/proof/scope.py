"""What is to be proven, and whether that is within reach."""

from typing import NamedTuple

from solver.model.flat.arrays import FlatPlant, Floor, Ticks

MOST_OPERATIONS, MOST_OPTIONS = 1500, 15_000
LARGEST_COST = 2**50  # CP-SAT gives its bound as a float


class ShopToProve(NamedTuple):
    """All that the CP-SAT model is built from."""

    plant: FlatPlant
    # `plant.earliest_start` may hold an option back for a changeover that it needs only as the
    # first on its machine. The search may assume that, and a proof may not.
    release: Ticks  # (options,) wherever it stands
    serial_time: int  # enough for all operations one after another, if no machine ever closed
    floor: Floor | None = None


def too_large(plant: FlatPlant) -> str | None:
    """In what way, if it is."""
    if len(plant.job) > MOST_OPERATIONS:
        return f"it has {len(plant.job):,} operations, and the limit is {MOST_OPERATIONS:,}"
    if len(plant.time) > MOST_OPTIONS:
        pairs = f"{len(plant.time):,} pairs of an operation and a machine"
        return f"it has {pairs}, and the limit is {MOST_OPTIONS:,}"
    return None
