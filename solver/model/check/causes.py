"""What holds each operation of a feasible schedule up, under every rule."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from solver.model.check.inspection import Inspection
from solver.model.check.rules import precedences
from solver.model.schedule.bookings import Booking
from solver.model.shop.times import Exact


def causes(seen: Inspection) -> dict[int, int | None]:
    """By place in the schedule's list: the one that lets it start latest.

    None stands where no operation does that, but a release, the time now, or time 0.
    """
    rules = seen.rules
    jobs = seen.instance.flat.job.tolist()
    latest: dict[int, tuple[Exact, int | None]] = {
        here.entry: (0 if v in seen.fixed else max(seen.now, seen.release_of(jobs[v], v)), None)
        for v, here in seen.placed.items()
    }

    def offer(here: Booking, ready: Exact, cause: Booking) -> None:
        if ready >= latest[here.entry][0]:
            latest[here.entry] = ready, cause.entry

    queues = defaultdict(list)
    for here in seen.placed.values():
        queues[here.machine].append(here)
    for machine in queues.keys() - rules.unlimited.keys():
        for last, load in pairwise(seen.loads_of(machine, queues[machine])):
            before, free = seen.freed(last, load)
            if change := seen.changeovers.get(load[0].entry):
                open_time = seen.open_time(machine)
                free = open_time.moment(open_time.before(free) + change)
            for here in load:
                offer(here, free, before or last[0])
    for v, u, ready in _handovers(seen):
        offer(seen.placed[v], ready, seen.placed[u])
    for u, v in precedences(seen.instance):
        before, here = seen.placed[u], seen.placed[v]
        trip = rules.transport.get(before.machine, {}).get(here.machine, 0)
        offer(here, before.end + rules.wait.get(u, 0) + trip, before)
    return {entry: cause for entry, (_, cause) in latest.items()}


def _handovers(seen: Inspection) -> Iterator[tuple[int, int, Exact]]:
    """Where an operation takes a resource as soon as another lets go of it; and its start."""
    released = defaultdict[str, list[tuple[Exact, int]]](list)
    for v, held in seen.holding.held.items():
        for use in (use for use in held if use.start != use.end):
            released[use.resource].append((use.end or 0, v))
    for own in released.values():
        own.sort()
    for v, held in seen.holding.held.items():
        for use in (use for use in held if use.start != use.end):
            if at := bisect(released[use.resource], (use.start or 0, math.inf)):
                end, u = released[use.resource][at - 1]
                if not seen.holding.open_time(use.resource).between(end, use.start or 0):
                    yield v, u, seen.placed[v].start


def critical_path(seen: Inspection) -> list[int]:
    """A chain that ends at the makespan, in which each operation holds up the next."""
    cause = causes(seen)
    at: int | None = max(seen.bookings, key=lambda booking: booking.end).entry
    path: dict[int, None] = {}
    while at is not None and at not in path:  # operations of no length can form a circle
        path[at] = None
        at = cause[at]
    return list(path)[::-1]
