"""Building an instance's FlatPlant, and refusing a shop that has no schedule or is too large."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from solver import limits
from solver.errors import InputError, some
from solver.model.flat import lookups
from solver.model.flat.arrays import NEVER, FlatInstance, FlatPlant, Index, Indices, Ticks
from solver.model.shop import precedence
from solver.model.shop.calendar import Calendar
from solver.model.shop.floor_values import distinct_choices
from solver.model.shop.objectives import NAMES
from solver.model.shop.rules import OPERATION, RULES, Rules
from solver.model.shop.times import Exact, decimals_of


def weight_decimals(rules: Rules) -> int:
    return max(map(decimals_of, rules.weight.values()), default=0)


def build(
    flat: FlatInstance,
    rules: Rules,
    machines: Sequence[str],
    decimals: int,
    name: Callable[[int], str],
) -> FlatPlant:
    """Without an objective. `name` tells the user which operation is meant."""
    scale: int = 10**decimals

    def ticks(time: Exact) -> int:
        return int(time * scale)

    def listed(given: Mapping[int, Exact], size: int, default: int = 0) -> Ticks:
        array = np.full(size, default, np.int64)
        array[list(given)] = list(map(ticks, given.values()))
        return array

    n = len(flat.job)
    jobs = len(flat.first_operation) - 1
    too_late = require_horizon(flat, rules, decimals)
    before = precedence.predecessors(flat.first_operation.tolist(), rules)
    order = precedence.topological_order(before, name)
    first_before = _offsets(map(len, before))
    source = np.fromiter(chain(*before), Index)
    target = np.repeat(np.arange(n, dtype=Index), np.diff(first_before))
    arc = np.argsort(source, kind="stable").astype(Index)
    lasts = np.setdiff1d(np.arange(n), source[flat.job[source] == flat.job[target]]).astype(Index)

    calendars = [rules.calendar(machine) for machine in machines]
    distinct = distinct_calendars(rules, machines)
    unbroken = np.isin(np.arange(n), list(rules.unbroken))
    operation = np.repeat(np.arange(n), np.diff(flat.first_option))
    periods = lookups.calendars(list(distinct), ticks)
    calendar = np.array([distinct.get(c, -1) for c in calendars], np.int64)
    release = listed(rules.release, jobs)
    earliest = np.maximum(release[flat.job], listed(rules.operation_release, n))
    pinned = {v: pin.start for v, pin in rules.pin.items() if pin.start is not None}
    earliest = np.maximum(earliest, listed(pinned, n))
    fits = _allowed(flat, rules, machines, name)
    for c in range(len(distinct)) if rules.unbroken else ():
        own = np.flatnonzero(unbroken[operation] & (calendar[flat.machine] == c))
        fits[own] &= flat.time[own] <= lookups.longest_period(periods, c, earliest[operation[own]])
    counts = np.bincount(operation[fits], minlength=n)
    if not counts.all():
        v = int(counts.argmin())
        its = some([machines[m] for m in flat.machine[operation == v]])
        raise InputError(f"{name(v)} is unbroken, and fits into no open period of {its}")
    operation, machine = operation[fits], flat.machine[fits]

    named = [*map(rules.family.get, range(n)), *map(rules.first_family.get, machines)]
    families = {f: k for k, f in enumerate(dict.fromkeys(filter(None, named)), 1)}
    limits.check(len(families) if rules.changeovers else 0, limits.FAMILIES, "families")
    numbers = np.array([families.get(f or "", 0) for f in named], Index)
    family = np.concatenate([numbers[operation], numbers[n:]])
    family[: len(machine)][np.isin(machines, list(rules.unlimited))[machine]] = 0
    on = np.concatenate([machine, np.arange(len(machines), dtype=Index)])
    change, within = lookups.changeovers(rules, machines, on, family, list(families), ticks)
    trip = lookups.transport(rules, machines, ticks)
    per_weight = 10 ** weight_decimals(rules)
    weight = [rules.weight.get(j, 1) * per_weight for j in range(jobs)]
    plant = FlatPlant(
        flat.first_operation, flat.job, _offsets(counts), machine, flat.time[fits], len(machines),
        first_before=first_before,
        before=source,
        first_after=_offsets(np.bincount(source, minlength=n)),
        after=target[arc],
        arc=arc,
        order=np.array(order, Index),
        first_last=_offsets(np.bincount(flat.job[lasts], minlength=jobs)),
        lasts=lasts,
        earliest_start=earliest[operation],
        least_lag=listed(rules.wait, n),
        unbroken=unbroken.astype(Index),
        calendar=calendar,
        calendars=periods,
        too_late=0,
        trip=trip.values,
        trip_row=trip.row,
        trip_column=trip.column,
        family=family,
        change=change.values,
        change_row=change.row,
        change_column=change.column,
        change_within=within,
        due=listed(rules.due, jobs, NEVER),
        weight=np.array(weight, float),
        job_release=release,
        free=np.zeros(len(machines), np.int64),
        first_load=np.zeros(len(machines), np.int64),
        least_end=np.zeros(jobs, np.int64),
        moved=np.zeros(len(machine), Index),
        old_rank=np.zeros(0, np.int64),
        given=np.zeros(len(NAMES)),
        factors=np.zeros((0, 0)),
        bounds=np.zeros(0),
    )  # fmt: skip
    return with_too_late(plant, too_late)


def distinct_calendars(rules: Rules, machines: Sequence[str]) -> dict[Calendar, int]:
    """The number of each that is not always open, the resources' too."""
    each = [*map(rules.calendar, machines), *map(rules.of_resources.calendar, rules.count)]
    return {c: k for k, c in enumerate(dict.fromkeys(c for c in each if c != Calendar()))}


def _allowed(
    flat: FlatInstance, rules: Rules, machines: Sequence[str], name: Callable[[int], str]
) -> NDArray[np.bool_]:
    """By option: whether pins, capacities and needs allow it."""
    allowed = np.ones(len(flat.time), bool)
    operations = range(len(flat.job)) if rules.capacity else {*rules.pin, *rules.needs}
    for v in sorted(operations):
        options = range(flat.first_option[v], flat.first_option[v + 1])
        pinned = rules.pin[v].machine if v in rules.pin else None
        own = {o: m for o in options if pinned in (None, m := machines[flat.machine[o]])}
        size = rules.size.get(v, 1)
        roomy = {o: m for o, m in own.items() if size <= rules.capacity.get(m, size)}
        if not roomy:
            its = some(list(own.values()))
            raise InputError(f"{name(v)} has a size of {size}, above the capacity of {its}")
        for o in options:
            needs = rules.needs_on(v, roomy[o]) if o in roomy else []
            allowed[o] = o in roomy and distinct_choices(needs, rules.count) is not None
        if not allowed[options].any():
            raise InputError(f"{name(v)} has too few resources for each need to get its own")
    return allowed


def with_too_late(plant: FlatPlant, moment: int) -> FlatPlant:
    k = plant.calendars
    listed = k.worked[k.first[1:] - 1]
    per_week = listed - k.worked[k.cycle]
    work = np.where(k.week < NEVER, listed + (moment // k.week + 1) * per_week, NEVER)
    return plant._replace(too_late=moment, calendars=k._replace(too_late=work))


def _offsets(counts: Iterable[int]) -> Indices:
    return np.cumsum([0, *counts]).astype(Index)


def serial_time(flat: FlatInstance, rules: Rules, decimals: int) -> int:
    """Ticks enough for all operations one after another, if no machine ever closed."""
    delays: Exact = 0
    for rule in RULES:
        if rule.kind.times_are == "delays" and rule.scope is OPERATION:
            delays += sum(rules.times_of(rule))
        elif rule.kind.times_are == "delays":  # its longest may come before every operation
            delays += len(flat.job) * max(rules.times_of(rule), default=0)
    work = int(np.maximum.reduceat(flat.time, flat.first_option[:-1]).sum())
    return work + int(delays * 10**decimals)


def require_horizon(flat: FlatInstance, rules: Rules, decimals: int, now: Exact = 0) -> int:
    """No schedule's times may pass what kernels can add, nor a sensible one's what floats hold.

    Returns a tick by which every schedule has ended in which nothing waits without need.
    """
    n = len(flat.job)
    scale = 10**decimals
    limits.check(sum(map(len, rules.closed.values())), limits.CLOSED_PERIODS, "closed periods")
    calendars = rules.calendars()
    stated = (rules.times_of(rule) for rule in RULES if rule.kind.times_are == "moments")
    moments = [max(moment, -moment) for moment in chain(*stated)]
    moments += [max(c.closed[-1][1], c.weeks_listed * c.week) for c in calendars if c.closed]
    latest = max([now, *moments])
    work = serial_time(flat, rules, decimals)
    weekly = [c for c in calendars if c.weekly]
    stretch = max((c.week / sum(b - a for a, b in c.weekly) for c in weekly), default=1)
    horizon = int(latest * scale) + int(work * stretch)
    lost_weeks = 3 * n * max((c.week for c in weekly), default=0) * scale
    if horizon > limits.TOTAL_TIME or lost_weeks > NEVER // 4:
        raise InputError(
            f"the latest date and all the work after it reach to {horizon // scale:,}, over the "
            f"horizon's limit of {limits.TOTAL_TIME // scale:,} for times with "
            f"{decimals} decimals; use a larger unit or fewer decimals"
        )
    return horizon + int(lost_weeks) + 1
