"""The driver's loop: it serves the islands of all runs under way, and starts runs as CPUs allow."""

import logging
import pickle
import queue
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import NamedTuple

import ray

from islands.messages import Keep, Request, Watch
from islands.pool import Pool, Worker
from islands.run import Run, Seat
from islands.settings import MOST_BY_DEFAULT, Connection
from islands.waiting import Wait
from solver.model.schedule.result import Result

log = logging.getLogger("hdea")

POLL_SECONDS = 0.05
BACKLOG = 64  # ended runs that may wait to be saved
GATHER_SECONDS = 3.0


class RunningRay(NamedTuple):
    """The Ray that this process is part of."""

    connection: Connection
    can_grow: bool

    def cpus(self) -> int:
        return int(ray.cluster_resources().get("CPU", 0))

    def default_islands(self) -> int:
        return max(1, min(MOST_BY_DEFAULT, self.cpus()))

    def run(
        self,
        requests: Sequence[Request],
        keep: Keep,
        interrupt: threading.Event,
        called: float,
        watch: Watch | None = None,
    ) -> None:
        Archipelago(self, requests, called, watch).serve(keep, interrupt)


@dataclass
class Traffic:
    reports: int = 0
    bytes: int = 0


class Archipelago:
    def __init__(
        self,
        cluster: RunningRay,
        requests: Sequence[Request],
        called: float,
        watch: Watch | None = None,
    ) -> None:
        self.cluster = cluster
        self.connection = cluster.connection
        self.free_since = called
        default = cluster.default_islands()
        self.total = len(requests)
        self.requests = [
            Request(spec, own if own.islands else replace(own, islands=default))
            for spec, own in reversed(requests)
        ]
        self.requested_islands = sum(own.islands or 0 for _, own in self.requests)
        self.pool = Pool(sorted({request.spec.kernels for request in requests}))
        self.runs: dict[Run, int] = {}  # with its place among the requests
        self.seated: dict[Worker, tuple[Run, Seat]] = {}
        self.wait = Wait(self.connection.cpu_wait)
        self.traffic = Traffic()
        self.watch = watch
        self.cpus = 0
        self.counted_at = -1.0
        self.gather_until = 0.0

    def serve(self, keep: Keep, interrupt: threading.Event) -> None:
        """Verifying and saving a large schedule takes seconds, so another thread does that.

        This one waits on Ray, which then lends out the CPU of a task that has called us.
        """
        ended = queue.Queue[tuple[int, Run] | None](BACKLOG)
        abandoned = threading.Event()

        def finish() -> None:
            news = iter(ended.get, None)
            try:
                for place, run in news:
                    outcome = run.outcome()
                    if isinstance(outcome, Result) or not run.interrupted:
                        keep(place, outcome)
            finally:
                abandoned.set()
                for _ in news:
                    pass

        with ThreadPoolExecutor(1) as thread, ExitStack() as stack:
            finishing = thread.submit(finish)
            stack.callback(ended.put, None)
            stack.callback(self.pool.close)
            while (self.requests or self.runs) and not (interrupt.is_set() or abandoned.is_set()):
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
        finishing.result()

    @property
    def _next_size(self) -> int:
        return self.requests[-1].island_settings.islands or 0 if self.requests else 0

    def _provide(self) -> None:
        """Ask for as many actors as can be used, and mind the wait if none come."""
        if time.monotonic() - self.counted_at > 1:
            self.cpus = self.cluster.cpus()
            self.counted_at = time.monotonic()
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
                known = len(seat.record.convergence)
                run.take(seat, pickle.loads(answer))
                if self.watch:
                    self.watch(run.elapsed(), seat.record.convergence[known:])
            else:
                del self.seated[worker]
                run.lose(seat, answer)
                name = run.spec.instance.name
                log.warning(
                    f"Island {seat.number + 1} of {name}, seed {run.spec.seed}, on {worker.node} "
                    "is lost: "
                    f"{answer}.{'' if run.failure else ' It restarts from its last report.'}"
                )

    def _end(self, run: Run) -> int:
        run.seconds = run.elapsed()
        self.free_since = time.monotonic()
        for seat in run.seats:
            self._unseat(seat)
        return self.runs.pop(run)

    def _unseat(self, seat: Seat) -> None:
        if seat.worker is not None:
            run, _ = self.seated.pop(seat.worker)
            is_busy = run.is_baseline and not (seat.finished or run.failure)
            self.pool.release(seat.worker, is_busy)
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
            spec, island_settings = self.requests.pop()
            _ = spec.goal
            run = Run(spec, island_settings, time.monotonic() - self.free_since)
            self.runs[run] = self.total - len(self.requests) - 1
            self.requested_islands -= len(run.seats)
            workers = self.pool.take(len(run.seats), together=run.is_baseline)
            for seat, worker in zip(run.seats, workers, strict=True):
                self._seat(run, seat, worker)

    def _give_orders(self) -> None:
        for worker, (run, seat) in self.seated.items():
            if run.has_work(seat):
                order = run.order(seat, run.report_interval(len(self.seated)))
                message = pickle.dumps(order)
                self.traffic.bytes += len(message)
                self.pool.send(worker, message, order.seconds, self.connection.hang_timeout)
