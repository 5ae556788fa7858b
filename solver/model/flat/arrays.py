"""An instance as flat arrays: all that bounds, searches and islands know of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.struct import Struct

# Unsigned, because numba then leaves out its test for negative indices.
Index: Any = np.uint32
Indices = NDArray[np.uint32]
Ticks = NDArray[np.int64]
Floats = NDArray[np.float64]
# The levels of the objective, each scaled to a whole number. The lesser tuple is the better.
Cost = tuple[float, ...]
NEVER = 2**61
# What each job that breaks a hard rule adds to every level of a cost. No real cost comes near it.
INFEASIBLE = 1e60


class FlatInstance(Struct):
    """Operations are numbered job by job. An option is one operation on one machine."""

    first_operation: Indices  # (jobs + 1,) job j has the operations from [j] up to [j + 1]
    job: Indices  # (operations,)
    first_option: Indices  # (operations + 1,) likewise for an operation's options
    machine: Indices  # (options,)
    time: Ticks  # (options,)
    num_machines: int


class FlatSchedule(NamedTuple):
    """A schedule in ticks, as a search hands it out."""

    cost: Cost
    machine: Indices  # (operations,)
    start: Ticks
    end: Ticks
    rank: Indices | None = None  # orders operations of no length at one moment on one machine
    # From the engine:
    mode: Indices | None = None  # see `Floor`
    holds: Ticks | None = None  # (holds, 2) an operation and a resource, need by need


def genes_of(flat: "Flat | FlatPlant", schedule: FlatSchedule) -> tuple[Indices, Indices]:
    """The order of its operations, and each one's option."""
    keys = (schedule.end, schedule.start) if schedule.rank is None else (schedule.rank,)
    if schedule.mode is not None:
        return np.lexsort(keys).astype(Index), schedule.mode
    chosen = flat.machine == np.repeat(schedule.machine, np.diff(flat.first_option))
    return np.lexsort(keys).astype(Index), np.flatnonzero(chosen).astype(Index)


def shortest_times(flat: "Flat | FlatPlant") -> Ticks:
    return np.minimum.reduceat(flat.time, flat.first_option[:-1])


def work_around(flat: FlatInstance, time: Ticks) -> tuple[Ticks, Ticks]:
    """Each operation's head and tail within its job: the work before it and the work after it."""
    total = np.concatenate(([0], np.cumsum(time)))
    head = total[:-1] - total[flat.first_operation[flat.job]]
    tail = total[flat.first_operation[flat.job + 1]] - total[1:]
    return head, tail


class Calendars(Struct):
    """The open periods of each distinct calendar, one calendar after another.

    Each begins with an empty period before time 0, and ends with one that only marks the end. From
    `cycle` on, the periods are one week's, and repeat.
    """

    first: Ticks  # (calendars + 1,)
    begin: Ticks  # (periods,)
    end: Ticks
    worked: Ticks  # the open time before the period
    cycle: Ticks  # (calendars,) the period that begins the last week
    week: Ticks  # (calendars,) its length
    longest: Ticks  # (calendars,) the longest of its periods
    too_late: Ticks  # (calendars,) some open time that comes after the plant's `too_late`


class FlatPlant(Struct):
    """An instance with every rule, and an objective. It begins as FlatInstance does.

    Options on which an unbroken operation can never run are left out. The changeover arrays go on
    with an entry per machine, for what it is set up for at first.
    """

    first_operation: Indices
    job: Indices
    first_option: Indices
    machine: Indices
    time: Ticks
    num_machines: int
    # Precedence.
    first_before: Indices  # (operations + 1,) into `before`
    before: Indices  # (arcs,)
    first_after: Indices
    after: Indices
    arc: Indices  # (arcs,) for an entry of `after`, its place in `before`
    order: Indices  # a topological one
    first_last: Indices  # (jobs + 1,) into `lasts`
    lasts: Indices  # the operations that no other of their job follows
    # Timing.
    earliest_start: Ticks  # (options,)
    least_lag: Ticks  # (operations,) on each arc that leaves it
    unbroken: Indices  # (operations,)
    calendar: Ticks  # (machines,) -1 if always open
    calendars: Calendars
    # An unbroken operation may fit only into overtime. If it misses that, it is put off to this
    # moment, which no feasible schedule reaches. So a search can time every order of operations.
    too_late: int
    trip: Ticks  # transport takes trip[trip_row[from] + trip_column[to]]
    trip_row: Indices
    trip_column: Indices
    family: Indices  # (options + machines,) 0 for none
    change: Ticks  # likewise by options, between unlike families
    change_row: Indices
    change_column: Indices
    change_within: Ticks  # between two of one family
    # The objective.
    due: Ticks  # (jobs,) NEVER if it has none
    weight: Floats  # (jobs,) whole numbers
    job_release: Ticks
    # The past, when a plan is made again.
    free: Ticks  # (machines,) when each is done with it
    first_load: Ticks  # (machines,)
    least_end: Ticks  # (jobs,)
    moved: Indices  # (options,) 1 if that is not the operation's old machine
    old_rank: Ticks  # (operations,) in the old plan's order, or -1; empty without one
    given: Floats  # (objectives,) over what is no longer in this plant
    factors: Floats  # (levels, objectives)
    bounds: Floats  # (levels,) hdea's own lower bounds, never published ones


class Floor(Struct):
    """What a plant has beyond FlatPlant: resources, loads, and arcs that lead back in time.

    A mode is all that is chosen for an operation, in one number: its first option plus a number
    whose digits are, from the lowest, the option among its own, whether it joins the load before
    it, and the choice for each need. A node is an operation, or after those a machine's past.
    """

    # Resources.
    units: Ticks  # (resources,) each one's count
    calendar: Ticks  # into the plant's calendars, or -1
    first_unit: Ticks  # (resources + 1,) into `unit_free`
    unit_free: Ticks  # when the past lets go of each unit, in order
    settled: int  # from here on, all calendars repeat
    week: int
    # Needs. An option may have one of its own, before those of its operation.
    first_need: Ticks  # (operations + 1,)
    own_need: Ticks  # (options,) or -1
    amount: Ticks  # (needs,)
    for_setup: Ticks
    first_choice: Ticks  # (needs + 1,)
    choice: Ticks  # (choices,) a resource
    choice_time: Ticks  # the operation's time with it, or -1
    setup: Ticks  # (options,)
    first_mode: Indices  # (options,) one in which no resource serves two needs
    # Limits.
    most_lag: Ticks  # (operations,) on each arc that leaves it
    latest_start: Ticks
    latest_end: Ticks
    first_freer: Ticks  # (nodes + 1,) into `freer`
    freer: Indices  # the operations that must start before the node's machine is free
    first_freed: Ticks  # (operations + 1,) the same arcs, from their other end
    freed: Indices
    group: Indices  # (operations,) those of one group are tied by arcs that lead back
    # Machines.
    room: Ticks  # (machines,) the capacity of a batch machine, or 0
    unlimited: Indices
    size: Ticks  # (operations,)
    share: Ticks  # (options,) the machine's time that it takes up at least
    # An earlier plan. -1 stands for what it does not have.
    old_mode: Ticks  # (operations,)
    old_start: Ticks  # (operations,) or empty, unless displacement counts
    promised: int  # the job whose end is to be promised


class FlatShop(NamedTuple):
    """Any shop but a textbook one under its makespan."""

    plant: FlatPlant
    floor: Floor

    @property
    def job(self) -> Indices:
        return self.plant.job

    @property
    def first_option(self) -> Indices:
        return self.plant.first_option

    @property
    def machine(self) -> Indices:
        return self.plant.machine

    @property
    def time(self) -> Ticks:
        return self.plant.time

    @property
    def num_machines(self) -> int:
        return self.plant.num_machines


Flat = FlatInstance | FlatShop
