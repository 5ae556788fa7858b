"""When an operation can run on one machine, under its calendar, changeovers and transport.

On a machine with a calendar, "work" is a moment measured in that machine's open time.
"""

from typing import NamedTuple

from solver.model.flat.arrays import Calendars, FlatPlant, Index, Indices, Ticks
from solver.search.kernels.jit import inline, kernel, routine, signed

FAR = 2**56  # beyond all times, with room to add some


class Slot(NamedTuple):
    start: int
    end: int
    work: int  # at its end
    by_machine: bool  # whether the machine holds it up, and not its job
    period: int  # a hint for the next look-up nearby


@inline
def changeover(plant: FlatPlant, before: int, option: int) -> int:
    if plant.family[before] == plant.family[option]:
        return plant.change_within[option]
    return plant.change[plant.change_row[before] + plant.change_column[option]]


@inline
def first_setup(plant: FlatPlant, machine: int) -> int:
    """What stands for the option before a machine's first."""
    return Index(len(plant.machine) + machine)


@inline
def lag(plant: FlatPlant, u: int, source: int, target: int) -> int:
    """From the end of u on one machine to the start of what follows it on another."""
    if len(plant.trip) == 1:
        return plant.least_lag[u]
    return plant.least_lag[u] + plant.trip[plant.trip_row[source] + plant.trip_column[target]]


@inline
def ready_as(plant: FlatPlant, v: int, option: int, end: Ticks, machine: Indices) -> int:
    """When v could start as this option, if its predecessors have these ends and machines."""
    ready = plant.earliest_start[option]
    for arc in range(plant.first_before[v], plant.first_before[v + 1]):
        u = plant.before[arc]
        ready = max(ready, end[u] + lag(plant, u, machine[u], plant.machine[option]))
    return ready


@inline
def option_on(plant: FlatPlant, v: int, machine: int) -> int:
    for option in range(plant.first_option[v], plant.first_option[v + 1]):
        if plant.machine[option] == machine:
            return signed(option)
    return -1


@inline
def _period(values: Ticks, low: int, high: int, x: int, hint: int) -> int:
    """The last one from `low` up to `high` whose value is at most x."""
    if low <= hint < high:
        if values[Index(hint)] > x:
            hint -= 1
        elif values[Index(hint + 1)] <= x:
            hint += 1
        if values[Index(hint)] <= x < values[Index(hint + 1)]:
            return hint
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if values[Index(middle)] <= x else (low, middle)
    return low


@inline
def _work_at(k: Calendars, c: int, moment: int, hint: int) -> int:
    last = k.first[Index(c + 1)] - 1
    earlier_weeks = 0
    if moment >= k.begin[Index(last)]:
        weeks = (moment - k.begin[k.cycle[c]]) // k.week[c]
        moment -= weeks * k.week[c]
        earlier_weeks = weeks * (k.worked[last] - k.worked[k.cycle[c]])
    i = Index(_period(k.begin, k.first[Index(c)], last, moment, hint))
    return earlier_weeks + k.worked[i] + min(moment, k.end[i]) - k.begin[i]


@inline
def _moment_at(k: Calendars, c: int, work: int, hint: int) -> tuple[int, int, int]:
    """When this tick of work begins, when its period ends, and which period that is."""
    last = k.first[Index(c + 1)] - 1
    earlier_weeks = 0
    if work >= k.worked[Index(last)]:
        per_week = k.worked[last] - k.worked[k.cycle[c]]
        weeks = (work - k.worked[k.cycle[c]]) // per_week
        work -= weeks * per_week
        earlier_weeks = weeks * k.week[c]
    i = Index(_period(k.worked, k.first[Index(c)], last, work, hint))
    return earlier_weeks + k.begin[i] + work - k.worked[i], earlier_weeks + k.end[i], signed(i)


@routine
def open_period(plant: FlatPlant, calendar: int, moment: int, hint: int) -> tuple[int, int, int]:
    """The calendar's first open moment from this one on, when it closes again, and a new hint."""
    k = plant.calendars
    return _moment_at(k, calendar, _work_at(k, calendar, moment, hint), hint)


@inline
def work_at(plant: FlatPlant, machine: int, moment: int, hint: int) -> int:
    c = plant.calendar[machine]
    return moment if c < 0 else _work_at(plant.calendars, c, moment, hint)


@inline
def moment_at(plant: FlatPlant, machine: int, work: int) -> tuple[int, int]:
    """On a machine with a calendar: when this tick of work begins, and when it next closes."""
    return _moment_at(plant.calendars, plant.calendar[machine], work, 0)[:2]


@routine
def end_of_work(plant: FlatPlant, machine: int, start: int, work: int) -> int:
    """Of work that may pause."""
    if plant.calendar[machine] < 0 or work == 0 or start >= FAR:
        return start + work
    return moment_at(plant, machine, work_at(plant, machine, start, 0) + work - 1)[0] + 1


@routine
def start_of_work(plant: FlatPlant, machine: int, end: int, work: int) -> int:
    """The latest from which it is done by then. Before time 0, a machine counts as open."""
    if plant.calendar[machine] < 0 or work == 0 or not 0 < end < FAR:
        return end - work
    left = work_at(plant, machine, end, 0) - work
    return moment_at(plant, machine, left)[0] if left >= 0 else left


@kernel
def open_time_before(plant: FlatPlant, machine: int, moments: Ticks, work: Ticks) -> None:
    for i in range(len(moments)):
        work[i] = work_at(plant, machine, moments[i], 0) if 0 < moments[i] < FAR else moments[i]


@inline
def earliest(
    plant: FlatPlant,
    v: int,
    machine: int,
    time: int,
    ready: int,
    free: int,
    work: int,
    change: int,
    hint: int,
) -> Slot:
    """The job lets v start at `ready`. The machine is free at `free`, which is `work`."""
    c = plant.calendar[machine]
    k = plant.calendars
    set_up = work + change
    if c < 0:
        start = max(ready, set_up)
        return Slot(start, start + time, start + time, set_up >= ready, hint)
    work = set_up if ready <= free else max(set_up, _work_at(k, c, ready, hint))
    by_machine = work == set_up and (change > 0 or ready <= free)
    if time == 0:
        start = max(ready, _moment_at(k, c, set_up - 1, hint)[0] + 1 if change else free)
        return Slot(start, start, work, by_machine, hint)
    while True:
        start, closes, hint = _moment_at(k, c, work, hint)
        if start + time <= closes or not plant.unbroken[v]:
            break
        if time <= k.longest[c] or start < k.begin[k.cycle[c]]:
            work += closes - start
        elif work < k.too_late[c]:  # it has missed all overtime, and no shift is long enough
            work = k.too_late[c]
        else:
            break
    end = start + time
    if end > closes:
        end = _moment_at(k, c, work + time - 1, hint)[0] + 1
    return Slot(start, end, work + time, by_machine, hint)
