"""Building an instance's FlatPlant, and refusing a shop that has no schedule or is too large."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from solver import limits
from solver.errors import InputError, some
from solver.model.flat import lookups
from solver.model.flat.arrays import NEVER, FlatInstance, FlatPlant, Index, Indices, Ticks
from solver.model.shop import precedence
from solver.model.shop.calendar import Calendar
from solver.model.shop.objectives import NAMES
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact, decimals_of, show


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

    n, jobs = len(flat.job), len(flat.first_operation) - 1
    _require_horizon(flat, rules, scale)
    before = precedence.predecessors(flat.first_operation.tolist(), rules)
    order = precedence.topological_order(before, name)
    first_before, source = _offsets(map(len, before)), np.fromiter(chain(*before), Index)
    target = np.repeat(np.arange(n, dtype=Index), np.diff(first_before))
    arc = np.argsort(source, kind="stable").astype(Index)
    lasts = np.setdiff1d(np.arange(n), source[flat.job[source] == flat.job[target]]).astype(Index)

    calendars = [rules.calendar(machine) for machine in machines]
    distinct = {c: k for k, c in enumerate(dict.fromkeys(c for c in calendars if c != Calendar()))}
    unbroken = np.isin(np.arange(n), list(rules.unbroken))
    operation = np.repeat(np.arange(n), np.diff(flat.first_option))
    longest = np.array([ticks(c.longest_stretch() or 0) or NEVER for c in calendars])
    fits = ~unbroken[operation] | (flat.time <= longest[flat.machine])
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
    on = np.concatenate([machine, np.arange(len(machines), dtype=Index)])
    change, within = lookups.changeovers(rules, machines, on, family, list(families), ticks)
    trip, release = lookups.transport(rules, machines, ticks), listed(rules.release, jobs)
    per_weight = 10 ** weight_decimals(rules)
    weight = [rules.weight.get(j, 1) * per_weight for j in range(jobs)]
    return FlatPlant(
        flat.first_operation, flat.job, _offsets(counts), machine, flat.time[fits], len(machines),
        first_before=first_before,
        before=source,
        first_after=_offsets(np.bincount(source, minlength=n)),
        after=target[arc],
        arc=arc,
        order=np.array(order, Index),
        first_last=_offsets(np.bincount(flat.job[lasts], minlength=jobs)),
        lasts=lasts,
        release=release[flat.job[operation]],
        wait=listed(rules.wait, n),
        unbroken=unbroken.astype(Index),
        calendar=np.array([distinct.get(c, -1) for c in calendars], np.int64),
        calendars=lookups.calendars(list(distinct), ticks),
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
        floor=np.zeros(0),
    )  # fmt: skip


def _offsets(counts: Iterable[int]) -> Indices:
    return np.cumsum([0, *counts]).astype(Index)


def _require_horizon(flat: FlatInstance, rules: Rules, scale: int) -> None:
    """No schedule's times may pass what kernels can add, nor a sensible one's what floats hold."""
    n, calendars = len(flat.job), set(map(rules.calendar, {*rules.closed, *rules.shifts}))
    limits.check(sum(map(len, rules.closed.values())), limits.CLOSED_PERIODS, "closed periods")
    moments = [*rules.release.values(), *(max(due, -due) for due in rules.due.values())]
    latest = max(moments + [c.closed[-1][1] for c in calendars if c.closed], default=0)
    rows = [row for table in rules.changeovers for row in table.times.values()]
    longest = (
        max((max(row.values(), default=0) for row in table), default=0)
        for table in (rows, rules.transport.values())
    )
    work = int(np.maximum.reduceat(flat.time, flat.first_option[:-1]).sum())
    work += int((sum(rules.wait.values()) + n * sum(longest)) * scale)
    weekly = [c for c in calendars if c.weekly]
    stretch = max((c.week / sum(b - a for a, b in c.weekly) for c in weekly), default=1)
    horizon = int(latest * scale) + int(work * stretch)
    lost_weeks = 2 * n * max((c.week for c in weekly), default=0) * scale
    if horizon > limits.TOTAL_TIME or lost_weeks > NEVER // 2:
        raise InputError(
            f"the latest date and all the work after it reach to {horizon // scale:,}, over the "
            f"horizon's limit of {limits.TOTAL_TIME // scale:,} for times with "
            f"{len(str(scale)) - 1} decimals; use a larger unit or fewer decimals"
        )


def digest(plant: FlatPlant, rules: Rules, machines: Sequence[str], decimals: int) -> str:
    """Of the rules as they act, whatever the names; empty if none does. It must stay as it is."""
    used = np.unique(plant.machine).tolist()
    names = [machines[m] for m in used]
    number = {name: k for k, name in enumerate(names)}
    calendars = list(map(rules.calendar, names))
    has_calendar = any(calendar != Calendar() for calendar in calendars)

    def text(value: object) -> str:
        if isinstance(value, list | tuple):
            return f"[{','.join(map(text, value))}]"
        return show(value.normalize() if hasattr(value, "normalize") else value)  # type: ignore[arg-type]

    trips = sorted(
        (number[a], number[b], time)
        for a, row in rules.transport.items()
        for b, time in row.items()
        if a in number and b in number
    )
    given = (rules.release, rules.due, rules.weight, rules.job_after, rules.after, rules.wait)
    parts = [
        *(sorted(each.items()) for each in given),
        sorted(rules.unbroken) if has_calendar else [],
        calendars if has_calendar else [],
        trips,
    ]
    changes = [_changeover_digest(plant, m, decimals) for m in used] if rules.changeovers else []
    if not any(parts) and not any(changes):
        return ""
    return text(parts) + (",".join(changes) if any(changes) else "")


def _changeover_digest(plant: FlatPlant, machine: int, decimals: int) -> str:
    """Of the times between the families that it can run, however the tables give them."""
    entries = np.append(np.flatnonzero(plant.machine == machine), len(plant.machine) + machine)
    _, first, place = np.unique(plant.family[entries], return_index=True, return_inverse=True)
    typical, family = entries[np.sort(first)], np.argsort(np.argsort(first))[place]
    content, needed = hashlib.sha256(family.astype("<i8").tobytes()), False
    for at, source in enumerate(typical):
        row = plant.change[plant.change_row[source] + plant.change_column[typical]]
        row[at] = plant.change_within[source]
        needed = needed or bool(row.any())
        content.update((row * 10 ** (limits.DECIMALS - decimals)).astype("<i8").tobytes())
    return content.hexdigest() if needed else ""
