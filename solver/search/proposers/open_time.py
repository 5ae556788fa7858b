"""A shop without the time in which all its machines are closed. Most calendars then fall away."""

import numpy as np

from solver.model.flat import lookups
from solver.model.flat.arrays import NEVER, FlatShop, Ticks
from solver.model.shop.calendar import Calendar
from solver.search.engine.slots import open_time_before

MOST_CELLS = 1_000_000  # calendars times the moments at which one opens or closes


def in_open_time(shop: FlatShop, horizon: int) -> FlatShop:
    """Exact up to the horizon, but for waits and unbroken work. Resources are always open."""
    plant, floor = shop
    k = plant.calendars
    is_used = np.bincount(plant.machine, minlength=plant.num_machines) > 0
    used, at = np.unique(plant.calendar[is_used], return_index=True)
    machines = np.flatnonzero(is_used)[at]
    if used[0] < 0 or (horizon // k.week[used] * np.diff(k.first)[used]).sum() > MOST_CELLS:
        return shop
    moments = [np.array([0, horizon]), k.begin, k.end]
    for c in used:
        weeks = np.arange(horizon // k.week[c] + 1) * k.week[c]
        moments += [
            np.add.outer(weeks, own[k.cycle[c] : k.first[c + 1]]) for own in (k.begin, k.end)
        ]
    edges = np.unique(np.concatenate(moments, axis=None).clip(0, horizon))
    if len(edges) * len(used) > MOST_CELLS:
        return shop
    work = np.zeros((len(used), len(edges)), np.int64)
    for machine, row in zip(machines.tolist(), work, strict=True):
        open_time_before(plant, machine, edges, row)
    axis = np.append(0, np.diff(work).max(axis=0).cumsum())

    def moved(times: Ticks) -> Ticks:
        within = np.rint(np.interp(times, edges, axis)).astype(np.int64)
        return np.where(times >= NEVER, NEVER, within + (times - horizon).clip(0))

    calendars: dict[Calendar, int] = {}
    number = np.full(len(k.cycle) + 1, -1)
    for c, row in zip(used, work, strict=True):
        is_shut = np.diff(row) < np.diff(axis)
        ends = np.diff(is_shut.astype(int), prepend=0, append=0).nonzero()[0]
        if closed := tuple(map(tuple, axis[ends].reshape(-1, 2).tolist())):
            number[c] = calendars.setdefault(Calendar(closed), len(calendars))
    dates = ("earliest_start", "due", "job_release", "free", "least_end")
    return FlatShop(
        plant._replace(
            calendar=number[plant.calendar],
            calendars=lookups.calendars(list(calendars), int),
            **{name: moved(getattr(plant, name)) for name in dates},
        ),
        floor._replace(latest_start=moved(floor.latest_start), latest_end=moved(floor.latest_end)),
    )
