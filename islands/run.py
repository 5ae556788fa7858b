"""The driver's view of one run: all that matters of it, so that any island can be lost."""

import math
import time
from dataclasses import asdict, dataclass, field
from typing import Any

from islands.layout import Layout
from islands.messages import Order, Report, Setup
from islands.topology import receivers
from solver.result import IslandRecord, Migration, Result
from solver.shop import Plan
from solver.task import RunFailed, Task

# Losses in a row, with no report between them, that show the run itself to be at fault.
MOST_LOSSES = 5
FIRST_REPORT_SECONDS = 0.05


@dataclass(eq=False)
class Seat:
    """One island of a run. It outlasts the processes that fill it."""

    number: int
    emigrate_at: float
    record: IslandRecord = field(default_factory=IslandRecord)
    worker: Any = None
    briefed: bool = False  # whether the worker has the setup
    order: Order | None = None  # the one that is not yet answered
    snapshot: bytes | None = None
    best: Plan | None = None
    inbox: dict[int, bytes] = field(default_factory=dict)  # the latest migrants, by sender
    outbox: Report | None = None  # kept until all islands reach the same generation
    occasions: int = 0
    losses: int = 0
    finished: bool = False


class Run:
    """Under a time limit no island waits for another. Without one they migrate in step."""

    def __init__(self, task: Task, layout: Layout, startup_seconds: float) -> None:
        assert layout.islands is not None
        self.task, self.layout, self.startup_seconds = task, layout, startup_seconds
        self.in_step = task.settings.time_limit is None
        self.seats = [Seat(n, layout.migration_interval) for n in range(layout.islands)]
        self.migrations: list[Migration] = []
        self.failure: str | None = None
        self.interrupted = False
        self.makespan = math.inf
        self.began = time.monotonic()
        self.seconds = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def has_work(self, seat: Seat) -> bool:
        return not (seat.order or seat.finished or seat.outbox)

    def order(self, seat: Seat, seconds: float) -> Order:
        task, setup = self.task, None
        if not seat.briefed:
            shop = task.problem.instance.shop
            setup = Setup(shop, task.settings, task.goal, task.seed, seat.number, seat.snapshot)
        seat.order = Order(
            setup=setup,
            elapsed=self.elapsed(),
            seconds=seconds if seat.snapshot else FIRST_REPORT_SECONDS,
            until_generation=seat.emigrate_at if self.in_step else math.inf,
            emigrate_at=seat.emigrate_at,
            migrants=self.layout.migrants,
            immigrants=sorted(seat.inbox.items()) if seat.snapshot else [],
        )
        seat.briefed = True
        if seat.snapshot:
            seat.inbox = {}
        return seat.order

    def take(self, seat: Seat, report: Report) -> None:
        assert seat.order is not None
        self._record(seat.record, report, seat.order.elapsed, seat.number)
        seat.order, seat.losses = None, 0
        seat.snapshot, seat.finished = report.snapshot, report.finished
        seat.best = report.best or seat.best
        self.makespan = min(self.makespan, report.best.makespan if report.best else math.inf)
        if report.generations >= seat.emigrate_at and not report.finished:
            seat.outbox = report
        if not self.in_step:
            self._migrate(seat)
        elif self.makespan > self.task.goal and all(other.outbox for other in self.seats):
            for other in self.seats:
                self._migrate(other)

    def _record(self, record: IslandRecord, report: Report, ordered: float, number: int) -> None:
        in_units = self.task.problem.instance.in_units
        record.generations = report.generations
        record.moves += report.moves
        record.busy_seconds = round(record.busy_seconds + report.busy_seconds, 4)
        record.cpu_seconds = round(record.cpu_seconds + report.cpu_seconds, 4)
        record.convergence += [(round(at, 4), in_units(m)) for at, m in report.improvements]
        if report.best:
            record.best = in_units(report.best.makespan)
        for sender, accepted, before, after in report.arrivals:
            record.migrants_accepted += accepted
            if after < before:
                gain = in_units(int(before)), in_units(int(after))
                self.migrations.append(Migration(round(ordered, 4), sender + 1, number + 1, *gain))

    def _migrate(self, seat: Seat) -> None:
        report, seat.outbox = seat.outbox, None
        if report is None:
            return
        seat.emigrate_at = report.generations + self.layout.migration_interval
        seat.occasions += 1
        if report.emigrants:
            topology, size = self.layout.topology, len(self.seats)
            for number in receivers(topology, seat.number, size, self.task.seed, seat.occasions):
                self.seats[number].inbox[seat.number] = report.emigrants
                seat.record.migrants_sent += report.emigrant_count

    def lose(self, seat: Seat, cause: str) -> None:
        """The island goes on from its last report, with the immigrants that it was sent."""
        assert seat.order is not None
        seat.inbox = dict(seat.order.immigrants) | seat.inbox
        seat.order = seat.worker = None
        seat.record.restarts += 1
        seat.losses += 1
        if seat.losses >= MOST_LOSSES:
            self.failure = (
                f"island {seat.number + 1} was lost {seat.losses} times in a row: {cause}"
            )

    def is_over(self) -> bool:
        if self.failure or all(seat.finished for seat in self.seats):
            return True
        if self.in_step:
            # The others go on to the next migration, since how far they are by now is chance.
            reached = self.makespan <= self.task.goal
            return reached and all(seat.finished or seat.outbox for seat in self.seats)
        limit = self.task.settings.time_limit or 0.0
        overdue = self.elapsed() - limit - min(2.0, max(0.1, 0.04 * limit))
        return self.makespan <= self.task.goal or (overdue > 0 and self.makespan < math.inf)

    def outcome(self) -> Result | RunFailed:
        plans = [seat.best for seat in self.seats if seat.best]
        if self.failure or not plans:
            return RunFailed(self.failure or "no island has reported")
        try:
            return self.task.result(
                min(plans, key=lambda plan: plan.makespan),
                [seat.record for seat in self.seats],
                search_seconds=self.seconds,
                startup_seconds=self.startup_seconds,
                interrupted=self.interrupted,
                migrations=self.migrations,
                parameters=asdict(self.layout),
            )
        except RunFailed as failure:
            return failure
