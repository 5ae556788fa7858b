"""The driver's loop: it serves the islands of all runs under way, and starts runs as CPUs allow."""

import logging
import pickle
import queue
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from islands.cluster import Cluster
from islands.pool import Pool, Worker
from islands.run import Run, Seat
from islands.settings import Connection, IslandSettings
from islands.waiting import Wait
from solver.errors import RunFailed
from solver.model.result import Result
from solver.run import RunSpec

log = logging.getLogger("hdea")
Key = TypeVar("Key")

POLL_SECONDS = 0.05
BACKLOG = 64  # ended runs that may wait to be saved
GATHER_SECONDS = 3.0
REPORT_SECONDS = 0.25
# The driver's time that is set aside for a report: about twice what benchmarks/driver.py measures.
SECONDS_PER_REPORT = 0.002
SECONDS_PER_OPERATION = 1e-6


class Request(NamedTuple, Generic[Key]):
    key: Key
    spec: RunSpec
    island_settings: IslandSettings


@dataclass
class Traffic:
    reports: int = 0
    bytes: int = 0


def report_interval(islands: int, operations: int) -> float:
    """Islands report less often as they grow in number, so that one driver keeps up."""
    return max(REPORT_SECONDS, islands * (SECONDS_PER_REPORT + SECONDS_PER_OPERATION * operations))


class Archipelago(Generic[Key]):
    def __init__(
        self,
        cluster: Cluster,
        requests: Sequence[Request[Key]],
        connection: Connection,
        called: float,
    ) -> None:
        """`called` is when the user asked, on the monotonic clock; start-up counts from it."""
        self.cluster, self.connection, self.free_since = cluster, connection, called
        default = cluster.default_islands()
        self.requests = [
            Request(
                key,
                spec,
                island_settings
                if island_settings.islands
                else replace(island_settings, islands=default),
            )
            for key, spec, island_settings in reversed(requests)
        ]
        self.requested_islands = sum(
            request.island_settings.islands or 0 for request in self.requests
        )
        self.pool = Pool(sorted({request.spec.settings.algorithm for request in requests}))
        self.runs: dict[Run, Key] = {}
        self.seated: dict[Worker, tuple[Run, Seat]] = {}
        self.wait = Wait(connection.cpu_wait)
        self.traffic = Traffic()
        self.cpus, self.counted_at, self.gather_until = 0, -1.0, 0.0

    def outcomes(
        self, interrupt: threading.Event
    ) -> Generator[tuple[Key, Result | RunFailed], None, None]:
        """Each run as it ends. After an interrupt, the best so far of those under way.

        Verifying and saving a large schedule takes seconds, so another thread serves the islands.
        """
        ended = queue.Queue[tuple[Key, Run] | None](BACKLOG)
        abandoned = threading.Event()
        with ThreadPoolExecutor(1) as thread:
            serving = thread.submit(self._serve, ended, interrupt, abandoned)
            news = iter(ended.get, None)
            try:
                for key, run in news:
                    outcome = run.outcome()
                    if isinstance(outcome, Result) or not run.interrupted:
                        yield key, outcome
            finally:
                abandoned.set()
                for _ in news:
                    pass
            serving.result()

    def _serve(self, ended: queue.Queue[tuple[Key, Run] | None], *stops: threading.Event) -> None:
        try:
            while (self.requests or self.runs) and not any(stop.is_set() for stop in stops):
                self._provide()
                self._listen()
                over = [(self._end(run), run) for run in list(self.runs) if run.is_over()]
                self._seat_the_waiting()
                self._start_runs()
                self._give_orders()
                for item in over:
                    ended.put(item)
            for run in list(self.runs):
                run.interrupted = True
                ended.put((self._end(run), run))
        finally:
            try:
                self.pool.close()
            finally:
                ended.put(None)

    @property
    def _next_size(self) -> int:
        return self.requests[-1].island_settings.islands or 0 if self.requests else 0

    def _provide(self) -> None:
        """Ask for as many actors as can be used, and mind the wait if none come."""
        if time.monotonic() - self.counted_at > 1:
            self.cpus, self.counted_at = self.cluster.cpus(), time.monotonic()
        room = self.cpus
        if self.cluster.can_grow:
            room += max(self._next_size, min(self.cpus, 64))
        seats = sum(len(run.seats) for run in self.runs)
        self.pool.resize(min(seats + self.requested_islands, max(room, seats or self._next_size)))
        if any(w.call is not None for w in self.seated) or self.pool.count("loading", "returning"):
            self.wait.end()
        else:
            self.wait.go_on(self.pool, seats or self._next_size, self.cpus)
        if self.requests:
            _ = self.requests[-1].spec.goal  # works out the bound before the islands wait for it

    def _listen(self) -> None:
        for worker, answer in self.pool.answers(POLL_SECONDS):
            run, seat = self.seated[worker]
            if isinstance(answer, bytes):
                self.traffic.reports += 1
                self.traffic.bytes += len(answer)
                run.take(seat, pickle.loads(answer))
            else:
                del self.seated[worker]
                run.lose(seat, answer)
                name = run.spec.instance.name
                log.warning(
                    f"Island {seat.number + 1} of {name}, seed {run.spec.seed}, on {worker.node} "
                    "is lost: "
                    f"{answer}.{'' if run.failure else ' It restarts from its last report.'}"
                )

    def _end(self, run: Run) -> Key:
        run.seconds, self.free_since = run.elapsed(), time.monotonic()
        for seat in run.seats:
            self._unseat(seat)
        return self.runs.pop(run)

    def _unseat(self, seat: Seat) -> None:
        if seat.worker is not None:
            del self.seated[seat.worker]
            self.pool.release(seat.worker)
            seat.worker = None

    def _seat(self, run: Run, seat: Seat, worker: Worker) -> None:
        self.seated[worker] = run, seat
        seat.worker, seat.briefed = worker, False
        seat.record.node, seat.record.pid = worker.node, worker.pid

    def _seat_the_waiting(self) -> None:
        """Islands without a process come before new runs, and borrow from those that rest."""
        waiting = [(r, s) for r in self.runs for s in r.seats if not s.worker and r.has_work(s)]
        if len(waiting) > len(self.pool.idle):
            resting = [s for r, s in self.seated.values() if not s.order and not r.has_work(s)]
            for seat in resting[: len(waiting) - len(self.pool.idle)]:
                self._unseat(seat)
        for (run, seat), worker in zip(waiting, self.pool.take(len(waiting)), strict=False):
            self._seat(run, seat, worker)

    def _still_gathering(self) -> bool:
        """A node's actors get ready together; the first runs wait a moment for other nodes'."""
        if len(self.pool.idle) < self._next_size and not self.gather_until:
            return True
        self.gather_until = self.gather_until or time.monotonic() + GATHER_SECONDS
        if (
            len(self.pool.idle) >= min(self.cpus, len(self.pool.workers))
            or not self.cluster.can_grow
        ):
            self.gather_until = time.monotonic()
        return time.monotonic() < self.gather_until

    def _start_runs(self) -> None:
        if self._still_gathering():
            return
        while self.requests and len(self.pool.idle) >= self._next_size:
            key, spec, island_settings = self.requests.pop()
            _ = spec.goal
            run = Run(spec, island_settings, time.monotonic() - self.free_since)
            self.runs[run] = key
            self.requested_islands -= len(run.seats)
            for seat, worker in zip(run.seats, self.pool.take(len(run.seats)), strict=True):
                self._seat(run, seat, worker)

    def _give_orders(self) -> None:
        for worker, (run, seat) in self.seated.items():
            if run.has_work(seat):
                operations = run.spec.instance.num_operations
                order = run.order(seat, report_interval(len(self.seated), operations))
                message = pickle.dumps(order)
                self.traffic.bytes += len(message)
                self.pool.send(worker, message, order.seconds, self.connection.hang_timeout)
