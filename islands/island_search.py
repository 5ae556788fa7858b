"""The work that an island's process does: one search, advanced order by order."""

import pickle
import time
from functools import partial

from islands.messages import Arrival, Failure, Order, Report, Setup
from solver.errors import RunFailed
from solver.model.flat.arrays import genes_of
from solver.proof.prover import Prover
from solver.running.in_process import TURN_SECONDS
from solver.running.kernels import new_search
from solver.search.budget import Budget
from solver.search.interface import Search

REST_SECONDS = 0.01


class IslandSearch:
    setup: Setup
    search: Search
    prover: Prover | None = None

    def obey(self, message: bytes) -> bytes:
        try:
            return pickle.dumps(self._report(message))
        except RunFailed as failure:
            return pickle.dumps(Failure(str(failure)))

    def _report(self, message: bytes) -> Report:
        received = time.monotonic()
        cpu_before = time.process_time()
        order: Order = pickle.loads(message)
        if order.setup is not None:
            self._settle(order.setup)
        search = self.search
        budget = Budget(self.setup.settings, self.setup.goal, received - order.elapsed)
        known = search.cost
        moves_before = search.moves
        entries = search.entries
        arrivals = []
        for sender, parcel in order.immigrants:
            before = search.cost[0]
            accepted = search.immigrate(pickle.loads(parcel), budget)
            arrivals.append(Arrival(sender, accepted, before, search.cost[0]))
        if order.best and search.best:
            search.adopt(*genes_of(self.setup.flat, order.best), budget)
        if self.prover:
            self._prove(self.prover, order, budget)
        else:
            search.advance(budget, order.seconds, order.until_generation)
        finished = search.finished(budget)
        due = search.generations >= order.emigrate_at and not finished
        emigrants = search.emigrants(order.migrants) if due else []
        busy = time.monotonic() - received
        cpu = time.process_time() - cpu_before
        return Report(
            snapshot=pickle.dumps(search.snapshot()),
            best=search.best if search.cost < known else None,
            improvements=search.news(budget),
            arrivals=arrivals,
            emigrants=pickle.dumps(emigrants) if emigrants else None,
            emigrant_count=len(emigrants),
            generations=search.generations,
            moves=search.moves - moves_before,
            busy_seconds=busy,
            cpu_seconds=cpu,
            finished=finished,
            bounds=self.prover.bounds if self.prover else search.bounds,
            entries=search.entries,
            front=search.front() if search.entries > entries else [],
            proof_failure=self.prover.failure if self.prover else "",
            evaluations=search.evaluations,
        )

    def _prove(self, prover: Prover, order: Order, budget: Budget) -> None:
        """The search goes on beside CP-SAT, or if it rests, whenever CP-SAT has nothing to do."""
        search = self.search
        until = time.monotonic() + order.seconds
        if search.best is None:
            search.advance(budget, 0)
        busy = True
        while not search.finished(budget) and search.generations < order.until_generation:
            if busy and self.setup.rests:
                time.sleep(REST_SECONDS)
            else:
                search.advance(budget, min(order.seconds, TURN_SECONDS), order.until_generation)
            assert search.best is not None
            busy = prover.tend(search.best, partial(search.adopt, budget=budget))
            proven = self.setup.settings.stop_at_bound and search.cost <= prover.bounds
            if proven or time.monotonic() >= until:
                return

    def _settle(self, setup: Setup) -> None:
        if self.prover:
            self.prover.close()
        if hasattr(self, "search"):
            self.search.close()
        self.setup, self.prover = setup, setup.to_prove and Prover(setup.to_prove, setup.seed)
        run = setup.flat, setup.settings, setup.seed, setup.island
        self.search = new_search(*run, setup.spec, setup.cores)
        if setup.pooled > 1:
            self.search.join_pool(setup.pooled)
        if setup.snapshot is not None:
            self.search.restore(pickle.loads(setup.snapshot))
