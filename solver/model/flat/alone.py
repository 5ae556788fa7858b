"""What each operation could do with the shop to itself, and the limits that even that breaks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from solver.errors import InputError
from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Ticks
from solver.model.shop.calendar import Calendar, OpenTime
from solver.model.shop.rules import Rules
from solver.model.shop.times import exact, from_ticks, show


def open_times(rules: Rules, machines: Sequence[str], decimals: int) -> Callable[[int], OpenTime]:
    """Each machine's, in ticks."""
    scale = 10**decimals

    @cache
    def open_time(m: int) -> OpenTime:
        closed, weekly, week, weeks_listed = rules.calendar(machines[m])
        a, b = (
            tuple((int(x * scale), int(y * scale)) for x, y in each) for each in (closed, weekly)
        )
        return OpenTime(Calendar(a, b, int(week * scale), weeks_listed))

    return open_time


def alone(
    plant: FlatPlant, releases: Ticks, open_time: Callable[[int], OpenTime]
) -> tuple[Ticks, Ticks]:
    """Each operation's earliest start and end, if no other needed its machines."""
    first = plant.first_option.tolist()
    first_before = plant.first_before.tolist()
    before = plant.before.tolist()
    machine = plant.machine.tolist()
    time = plant.time.tolist()
    release = releases.tolist()
    wait = plant.least_lag.tolist()
    calendar = plant.calendar.tolist()
    trip = plant.trip
    row = plant.trip_row.tolist()
    column = plant.trip_column.tolist()
    starts = [0] * len(time)
    ends = [0] * len(time)
    earliest = [0] * len(wait)
    by_machine = len(trip) > 1 and int(np.diff(first).max()) ** 2 * len(before) < 3_000_000
    trips = trip.tolist() if by_machine else []
    for v in plant.order.tolist():
        for o in range(first[v], first[v + 1]):
            m, start = machine[o], release[o]
            for u in before[first_before[v] : first_before[v + 1]]:
                options = range(first[u], first[u + 1])
                arrivals = (ends[p] + trips[row[machine[p]] + column[m]] for p in options)
                start = max(start, wait[u] + (min(arrivals) if by_machine else earliest[u]))
            starts[o], ends[o] = start, start + time[o]
            if calendar[m] >= 0 and time[o]:
                ends[o] = int(open_time(m).moment(open_time(m).before(start) + time[o]))
        earliest[v] = min(ends[first[v] : first[v + 1]])
    return np.minimum.reduceat(np.array(starts), first[:-1]), np.array(earliest)


def require_possible(
    plant: FlatPlant,
    floor: Floor,
    rules: Rules,
    machines: Sequence[str],
    decimals: int,
    name: Callable[[int], str],
) -> None:
    """Refuses pins and deadlines that plainly cannot hold."""
    if min(floor.latest_start.min(), floor.latest_end.min()) == NEVER:
        return

    def when(ticks: int) -> str:
        time = from_ticks(int(ticks), decimals)
        return (rules.clock and rules.clock.iso(exact(time))) or show(time)

    open_time = open_times(rules, machines, decimals)
    starts, ends = alone(plant, plant.earliest_start, open_time)
    pinned = defaultdict[int, list[tuple[int, int, int]]](list)
    for v in np.flatnonzero(floor.latest_start < NEVER).tolist():
        start = int(floor.latest_start[v])
        if starts[v] > start:
            raise InputError(
                f"{name(v)} has a pin at {when(start)}, but cannot start before {when(starts[v])}"
            )
        options = range(plant.first_option[v], plant.first_option[v + 1])
        each = [(plant.time[o], open_time(plant.machine[o])) for o in options]
        if all(time and not own.between(start, start + 1) for time, own in each):
            raise InputError(f"{name(v)} has a pin at {when(start)}, when its machine is closed")
        if len(options) == 1 and not floor.unlimited[machine := plant.machine[options[0]]]:
            pinned[machine].append((start, ends[v], v))
    for machine, own in pinned.items():
        for (start, end, u), (later, _, v) in pairwise(sorted(own)):
            if later < end and not (floor.room[machine] and later == start):
                raise InputError(
                    f"the pins of {name(u)} and {name(v)} overlap on {machines[machine]} "
                    f"at {when(later)}"
                )
    for v in np.flatnonzero(ends > floor.latest_end).tolist():
        raise InputError(
            f"{name(v)} cannot end before {when(ends[v])}, even with the shop to itself, but its "
            f"job's deadline is {when(floor.latest_end[v])}"
        )
