"""The driver's view of one run: all that matters of it, so that any island can be lost."""

import math
import time
from dataclasses import asdict, dataclass, field
from typing import Any

from islands.messages import SILENT, Failure, Order, Report, Setup
from islands.settings import IslandSettings
from islands.topology import receivers
from solver.errors import RunFailed
from solver.model.flat.arrays import INFEASIBLE, FlatSchedule
from solver.model.schedule.result import IslandRecord, Migration, Result
from solver.running.outcome import result_of
from solver.running.progress import RunProgress
from solver.running.spec import RunSpec
from solver.search.settings import BASELINES, Settings

# Losses in a row, with no report between them, that show the run itself to be at fault.
MOST_LOSSES = 5
MOST_PARCELS = 4  # from one island of a pool, that wait for a silent one
FIRST_REPORT_SECONDS = 0.05
REPORT_SECONDS = 0.25
REPORTS = 40  # that each island of a short run makes, since migrants travel only with reports
# The driver's time that is set aside for a report: about twice what benchmarks/driver.py measures.
SECONDS_PER_REPORT = 0.002
SECONDS_PER_OPERATION = 1e-6


@dataclass(eq=False)
class Seat:
    """One island of a run. It outlasts the processes that fill it."""

    number: int
    emigrate_at: float = 0
    record: IslandRecord = field(default_factory=IslandRecord)
    worker: Any = None
    briefed: bool = False  # whether the worker has the setup
    order: Order | None = None  # the one that is not yet answered
    snapshot: bytes | None = None
    best: FlatSchedule | None = None
    front: list[FlatSchedule] = field(default_factory=list)
    inbox: list[tuple[int, bytes]] = field(default_factory=list)  # migrants, with their senders
    news: FlatSchedule | None = None  # the run's best, if this island is to be told of it
    outbox: Report | None = None  # kept until all islands reach the same generation
    occasions: int = 0
    losses: int = 0
    finished: bool = False


class Run:
    """Under a time limit no island waits for another. Without one they migrate in step."""

    def __init__(
        self, spec: RunSpec, island_settings: IslandSettings, startup_seconds: float
    ) -> None:
        assert island_settings.islands is not None
        self.spec = spec
        self.seats = [Seat(number) for number in range(island_settings.islands)]
        self.island_settings = island_settings.under(spec.settings)
        self.startup_seconds = startup_seconds
        self.in_step = spec.settings.time_limit is None
        self.pools = self.island_settings.topology == "pool"
        # A pool's islands trade with every report, unless they must keep in step.
        self.interval = 0 if self.pools and not self.in_step else island_settings.migration_interval
        for seat in self.seats:
            seat.emigrate_at = self.interval
        self.migrations: list[Migration] = []
        self.failure: str | None = None
        self.interrupted = False
        self.progress = RunProgress(spec.goal, spec.settings)
        # The last island has the prover. Unless it is needed for the search, it leaves it its core.
        self.proving = self.seats[-1] if spec.to_prove else None
        if self.proving and len(self.seats) > 1 and not spec.settings.is_counted:
            self.proving.record.prover = True
        # A baseline is one process. The other seats only keep their cores free for it.
        self.is_baseline = spec.settings.kind in BASELINES
        for seat in self.seats[1:] if self.is_baseline else ():
            seat.finished = True
        self.trading = [seat for seat in self.seats if not seat.record.prover]
        self.began = time.monotonic()
        self.seconds = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def report_interval(self, islands: int) -> float:
        """With more islands, in all runs, each reports less often, so that one driver keeps up."""
        wanted = min(REPORT_SECONDS, (self.spec.settings.time_limit or math.inf) / REPORTS)
        operations = self.spec.instance.num_operations * math.ceil(self.spec.front_size / 4)
        cost = SECONDS_PER_REPORT + SECONDS_PER_OPERATION * operations
        return max(FIRST_REPORT_SECONDS, wanted, islands * cost)

    def _pooled(self, seat: Seat) -> int:
        trading = len(self.trading)
        return 1 if seat.record.prover else self.island_settings.pooled(seat.number, trading)

    def _population(self) -> int | None:
        operations = self.spec.instance.num_operations
        first = self.seats[0]
        size = self._settings(first).population_size(operations, self._pooled(first))
        return None if self.is_baseline else size

    def _settings(self, seat: Seat) -> Settings:
        return self.spec.settings.for_island(seat.number, len(self.seats))

    def _cores(self) -> int:
        """The run's, on the node of its first island."""
        return sum(seat.record.node == self.seats[0].record.node for seat in self.seats)

    def has_work(self, seat: Seat) -> bool:
        return not (seat.order or seat.finished or seat.outbox)

    def order(self, seat: Seat, seconds: float) -> Order:
        spec, setup = self.spec, None
        if not seat.briefed:
            proof = spec.to_prove if seat is self.proving else None, seat.record.prover
            run = spec.flat, self._settings(seat), spec.goal, spec.seed
            foreign = None if spec.settings.kind in ("memetic", "paper") else spec, self._cores()
            setup = Setup(*run, seat.number, seat.snapshot, *proof, self._pooled(seat), *foreign)
        seat.order = Order(
            setup=setup,
            elapsed=self.elapsed(),
            seconds=seconds if seat.snapshot else FIRST_REPORT_SECONDS,
            until_generation=seat.emigrate_at if self.in_step else math.inf,
            emigrate_at=seat.emigrate_at,
            migrants=self.island_settings.migrants,
            immigrants=sorted(seat.inbox, key=lambda parcel: parcel[0]) if seat.snapshot else [],
            best=seat.news if seat.snapshot else None,
        )
        seat.briefed = True
        if seat.snapshot:
            seat.inbox = []
            seat.news = None
        return seat.order

    def take(self, seat: Seat, report: Report | Failure) -> None:
        assert seat.order is not None
        if isinstance(report, Failure):
            self.failure = self.failure or report.cause
            return
        self._record(seat.record, report, seat.order.elapsed, seat.number)
        seat.order, seat.losses = None, 0
        seat.snapshot, seat.finished = report.snapshot, report.finished
        seat.best, seat.front = report.best or seat.best, report.front or seat.front
        self.progress.note_entries(seat.number, report.entries, self.elapsed())
        self.progress.note_proof(report.bounds, report.proof_failure)
        if self.progress.note(report.best, self.elapsed()) and self.proving:
            (self.seats[0] if seat is self.proving else self.proving).news = report.best
        if report.generations >= seat.emigrate_at and not (report.finished or seat.record.prover):
            seat.outbox = report
        if not self.in_step:
            self._migrate(seat)
        elif not self.progress.is_met() and all(s.outbox or s.finished for s in self.seats):
            for other in self.seats:
                self._migrate(other)

    def _record(self, record: IslandRecord, report: Report, ordered: float, number: int) -> None:
        value_of = self.spec.value_of
        record.generations = report.generations
        record.moves += report.moves
        record.evaluations = report.evaluations
        if self.is_baseline and report.bounds:
            record.bound = value_of(report.bounds[0])
        record.busy_seconds = round(record.busy_seconds + report.busy_seconds, 4)
        record.cpu_seconds = round(record.cpu_seconds + report.cpu_seconds, 4)
        record.convergence += [(round(at, 4), value_of(m)) for at, m in report.improvements]
        if report.best:
            record.best = self.spec.best_of(report.best.cost)
        for sender, accepted, before, after in report.arrivals:
            record.migrants_accepted += accepted
            if after < before < INFEASIBLE:
                gain = value_of(before), value_of(after)
                self.migrations.append(Migration(round(ordered, 4), sender + 1, number + 1, *gain))

    def _migrate(self, seat: Seat) -> None:
        report, seat.outbox = seat.outbox, None
        if report is None:
            return
        seat.emigrate_at = report.generations + self.interval
        seat.occasions += 1
        if report.emigrants:
            topology = self.island_settings.topology
            size = len(self.trading)
            for number in receivers(topology, seat.number, size, self.spec.seed, seat.occasions):
                inbox = self.seats[number].inbox
                own = [parcel for parcel in inbox if parcel[0] == seat.number]
                if len(own) >= (MOST_PARCELS if self.pools else 1):
                    inbox.remove(own[0])
                inbox.append((seat.number, report.emigrants))
                seat.record.migrants_sent += report.emigrant_count

    def lose(self, seat: Seat, cause: str) -> None:
        """The island goes on from its last report, with the immigrants that it was sent."""
        assert seat.order is not None
        seat.inbox = [*seat.order.immigrants, *seat.inbox]
        seat.news = seat.news or seat.order.best
        seat.order = seat.worker = None
        seat.record.restarts += 1
        seat.losses += 1
        is_late = self.elapsed() >= (self.spec.settings.time_limit or math.inf)
        if self.spec.settings.kind == "own" and cause == SILENT and (seat.losses > 1 or is_late):
            self.failure = (
                f"{self.spec.settings.algorithm} hangs: on island {seat.number + 1}, a generation "
                "did not end in time. If one takes that long, raise --hang-timeout"
            )
        elif seat.losses >= MOST_LOSSES:
            self.failure = (
                f"island {seat.number + 1} was lost {seat.losses} times in a row: {cause}"
            )

    def is_over(self) -> bool:
        if self.failure or all(seat.finished for seat in self.seats):
            return True
        if self.progress.has_stalled(self.elapsed()):
            return True
        if self.in_step:
            # The others go on to the next migration, since how far they are by now is chance.
            reached = self.progress.is_met()
            return reached and all(seat.finished or seat.outbox for seat in self.seats)
        limit = self.spec.settings.time_limit or 0.0
        overdue = self.elapsed() - limit - min(2.0, max(0.1, 0.04 * limit))
        if self.spec.settings.kind not in ("memetic", "paper"):
            overdue = 0  # whether it is slow or hangs is yet to be seen
        return (self.progress.is_met() and not self.is_baseline) or (
            overdue > 0 and self.progress.best is not None
        )

    def outcome(self) -> Result | RunFailed:
        schedules = [seat.best for seat in self.seats if seat.best]
        if self.failure or not schedules:
            return RunFailed(self.failure or "no island has reported")
        # Of equal ones, that of the first island: which was reported first is chance.
        self.progress.best = min(schedules, key=lambda schedule: schedule.cost)
        try:
            return result_of(
                self.spec,
                self.progress,
                [seat.record for seat in self.seats],
                search_seconds=self.seconds,
                startup_seconds=self.startup_seconds,
                interrupted=self.interrupted,
                fronts=[member for seat in self.seats for member in seat.front],
                migrations=self.migrations,
                parameters=asdict(self.island_settings)
                | {"population": self._population()}
                | ({"cores": self._cores()} if self.is_baseline else {}),
            )
        except RunFailed as failure:
            return failure
