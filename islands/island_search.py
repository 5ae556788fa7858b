"""The work that an island's process does: one search, advanced order by order."""

import pickle
import time

from islands.messages import Arrival, Order, Report, Setup
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.solve import search_class


class IslandSearch:
    setup: Setup
    search: Search

    def obey(self, message: bytes) -> bytes:
        received, cpu_before = time.monotonic(), time.process_time()
        order: Order = pickle.loads(message)
        if order.setup is not None:
            self._settle(order.setup)
        search = self.search
        budget = Budget(self.setup.settings, self.setup.goal, received - order.elapsed)
        known, moves_before = search.cost, search.moves
        arrivals = []
        for sender, parcel in order.immigrants:
            before = search.cost[0]
            accepted = search.immigrate(pickle.loads(parcel), budget)
            arrivals.append(Arrival(sender, accepted, before, search.cost[0]))
        search.advance(budget, order.seconds, order.until_generation)
        finished = search.finished(budget)
        due = search.generations >= order.emigrate_at and not finished
        emigrants = search.emigrants(order.migrants) if due else []
        busy, cpu = time.monotonic() - received, time.process_time() - cpu_before
        report = Report(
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
        )
        return pickle.dumps(report)

    def _settle(self, setup: Setup) -> None:
        self.setup = setup
        new_search = search_class(setup.settings.algorithm)
        self.search = new_search(setup.flat, setup.settings, setup.seed, setup.island)
        if setup.snapshot is not None:
            self.search.restore(pickle.loads(setup.snapshot))
