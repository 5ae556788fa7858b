"""Any number of islands on one core, each on a clock of its own.

The driver's bookkeeping, its migration and the islands' work are the product's. Only Ray is left
out: an island's clock runs while it has the CPU. The driver has a clock too, and serves one
message at a time, each at the cost of Ray's work on it. Packing and unpacking are done for real.
"""

import heapq
import pickle
import time
from unittest import mock

from islands.island_search import IslandSearch
from islands.run import Run
from islands.settings import IslandSettings
from solver.errors import RunFailed
from solver.model.schedule.result import Result
from solver.running.kernels import load_kernels
from solver.running.spec import RunSpec

# Of one message, as benchmarks/driver.py and the idle time of real islands show them.
DRIVER_SECONDS, SECONDS_PER_BYTE = 0.0005, 1e-8
TRAVEL_SECONDS = 0.0015


class Clock:
    """Stands in for `time.monotonic`. From the moment that it is set to, it counts CPU time."""

    def __init__(self) -> None:
        self.set(0.0)

    def set(self, moment: float) -> None:
        self.offset = moment - time.thread_time()

    def __call__(self) -> float:
        return time.thread_time() + self.offset


def _handling(message: bytes) -> float:
    return DRIVER_SECONDS + SECONDS_PER_BYTE * len(message)


def simulate(spec: RunSpec, island_settings: IslandSettings) -> Result:
    load_kernels(spec.kernels)
    _ = spec.goal
    with mock.patch("time.monotonic", clock := Clock()):
        run, now = Run(spec, island_settings, 0.0), clock()
        islands, reports = [IslandSearch() for _ in run.seats], list[tuple[float, int, bytes]]()
        while not run.is_over():
            for seat in filter(run.has_work, run.seats):
                clock.set(now)
                order = pickle.dumps(run.order(seat, run.report_interval(len(run.seats))))
                now = clock() + _handling(order)
                clock.set(now + TRAVEL_SECONDS)
                report = islands[seat.number].obey(order)
                heapq.heappush(reports, (clock() + TRAVEL_SECONDS, seat.number, report))
            arrival, number, report = heapq.heappop(reports)
            clock.set(max(now, arrival) + _handling(report))
            run.take(run.seats[number], pickle.loads(report))
            now = clock()
        run.seconds = run.elapsed()
    if isinstance(outcome := run.outcome(), RunFailed):
        raise outcome
    return outcome
