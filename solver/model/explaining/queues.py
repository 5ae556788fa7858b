"""Who has each machine and each resource, and when."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from solver.model.check.inspection import Inspection
from solver.model.schedule.bookings import Booking
from solver.model.shop.times import Exact


class Taken(NamedTuple):
    begin: Exact
    end: Exact
    jobs: tuple[str, ...]


def overlapping(taken: Sequence[Taken], begin: Exact, end: Exact) -> Iterator[Taken]:
    """Cut to the period. They are in order, and none overlaps another."""
    for at in range(bisect_right(taken, begin, key=lambda each: each.end), len(taken)):
        each = taken[at]
        if each.begin >= end:
            return
        yield (
            each
            if begin <= each.begin and each.end <= end
            else Taken(max(begin, each.begin), min(end, each.end), each.jobs)
        )


class Queues:
    def __init__(self, seen: Inspection) -> None:
        self.seen = seen
        self.of_machine = defaultdict[str, list[Taken]](list)
        self.load: dict[int, list[Booking]] = {}  # by entry
        self.changing_from: dict[int, Exact] = {}  # likewise
        queues = defaultdict[str, list[Booking]](list)
        for here in seen.bookings:
            queues[here.machine].append(here)
        for machine, queue in queues.items():
            for load in seen.loads_of(machine, queue):
                self._add(machine, load)
        self.events = defaultdict[str, list[tuple[Exact, Exact, int]]](list)
        for v, held in seen.holding.held.items():
            for resource, amount, start, end in held:
                if amount and start is not None and end is not None and start < end:
                    self.events[resource] += [(start, amount, v), (end, -amount, v)]
        self.of_resource = cache(self._of_resource)

    def _add(self, machine: str, load: list[Booking]) -> None:
        """From the beginning of its changeover, which is as late as it can be, until it leaves."""
        seen, first = self.seen, load[0]
        begin = (
            seen.changeover_begins(first.entry) if first.entry in seen.changeovers else first.start
        )
        taken = self.of_machine[machine]
        begin = min(first.start, max(begin, taken[-1].end if taken else 0))
        for here in load:
            self.load[here.entry] = load
            self.changing_from[here.entry] = begin
        leaves = max(seen.leaves.get(seen.numbers[here.entry], here.end) for here in load)
        if begin < leaves and machine not in seen.rules.unlimited:
            taken.append(Taken(begin, leaves, tuple(here.job for here in load)))

    def _of_resource(self, resource: str, amount: Exact) -> list[Taken]:
        """When fewer units than that are free."""
        holders: dict[int, Exact] = {}
        found = []
        since: Exact = 0
        for moment, changes in groupby(sorted(self.events[resource]), key=lambda event: event[0]):
            if sum(holders.values()) + amount > self.seen.rules.count[resource]:
                found.append(Taken(since, moment, tuple(self.seen.placed[v].job for v in holders)))
            for _, change, v in changes:
                holders[v] = change
                if change < 0:
                    del holders[v]
            since = moment
        return found
