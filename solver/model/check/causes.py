"""What holds each operation of a feasible schedule up, under every rule."""

from collections import defaultdict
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
    for here in sorted(seen.placed.values()):
        queues[here.machine].append(here)
    for machine, queue in queues.items():
        for before, here in pairwise(queue):
            free = before.end
            if change := seen.changeovers.get(here.entry):
                open_time = seen.open_time(machine)
                free = open_time.moment(open_time.before(free) + change)
            offer(here, free, before)
    for u, v in precedences(seen.instance):
        before, here = seen.placed[u], seen.placed[v]
        trip = rules.transport.get(before.machine, {}).get(here.machine, 0)
        offer(here, before.end + rules.wait.get(u, 0) + trip, before)
    return {entry: cause for entry, (_, cause) in latest.items()}


def critical_path(seen: Inspection) -> list[int]:
    """A chain that ends at the makespan, in which each operation holds up the next."""
    cause = causes(seen)
    at: int | None = max(seen.bookings, key=lambda booking: booking.end).entry
    path: dict[int, None] = {}
    while at is not None and at not in path:  # operations of no length can form a circle
        path[at] = None
        at = cause[at]
    return list(path)[::-1]
