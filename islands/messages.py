"""What the caller, the driver and an island tell each other.

Populations and migrants travel as bytes that the driver never opens, so it needs no kernels.
"""

from collections.abc import Callable
from typing import NamedTuple

from islands.settings import IslandSettings
from solver.errors import RunFailed
from solver.model.flat.arrays import Cost, Flat, FlatSchedule
from solver.model.schedule.result import Result
from solver.proof.scope import ShopToProve
from solver.running.callbacks import Improvements
from solver.running.spec import RunSpec
from solver.search.budget import Goal
from solver.search.settings import Settings

SILENT = "it stopped answering"  # one cause of an island's loss
# Takes a request's place in its list, and how its run ended.
Keep = Callable[[int, Result | RunFailed], None]
# Takes a run's seconds of search, and its islands' new bests since the last call.
Watch = Callable[[float, Improvements], None]


class Request(NamedTuple):
    spec: RunSpec
    island_settings: IslandSettings


class Setup(NamedTuple):
    """All that a process needs to become an island, or to take over a lost one."""

    flat: Flat
    settings: Settings
    goal: Goal
    seed: int
    island: int
    snapshot: bytes | None
    to_prove: ShopToProve | None  # for the one island that has a prover
    rests: bool  # whether that one leaves its core to the prover
    pooled: int  # the islands that share its population, itself included
    spec: RunSpec | None = None  # for an algorithm that is not hdea's
    cores: int = 1  # for a baseline


class Order(NamedTuple):
    setup: Setup | None
    elapsed: float  # of the run, on the driver's clock
    seconds: float  # report back after this long
    until_generation: float  # or on reaching this generation
    emigrate_at: float  # from this generation on, the report carries emigrants
    migrants: int
    immigrants: list[tuple[int, bytes]]  # by sender
    best: FlatSchedule | None  # the run's, on its way to the prover or from it


class Arrival(NamedTuple):
    sender: int
    accepted: int
    before: float  # the receiver's best cost, in its first level
    after: float


class Report(NamedTuple):
    snapshot: bytes
    best: FlatSchedule | None  # only if it is new
    improvements: list[tuple[float, float]]
    arrivals: list[Arrival]
    emigrants: bytes | None
    emigrant_count: int
    generations: int
    moves: int  # since the last report, as are the two times
    busy_seconds: float
    cpu_seconds: float
    finished: bool
    bounds: Cost  # the prover's; empty without one
    entries: int  # into its front so far
    front: list[FlatSchedule]  # only if it has changed
    proof_failure: str = ""
    evaluations: int = 0  # so far


class Failure(NamedTuple):
    """In place of a report: the algorithm is at fault, so another try would be in vain."""

    cause: str
