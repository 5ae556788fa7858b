"""CP-SAT by itself, with no hint and no bound from hdea. It works through the levels in turn."""

import queue
import threading
import time
from typing import Any

from ortools.sat.python import cp_model

from solver.model.flat.arrays import NEVER, FlatSchedule, Indices
from solver.proof.attempt import new_solver, whole_bound
from solver.proof.floor import FloorModel
from solver.proof.objective import Objectives
from solver.proof.scope import LARGEST_COST, ShopToProve
from solver.proof.shop import ShopModel


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, shop: ShopModel, found: queue.SimpleQueue[Any]) -> None:
        super().__init__()
        self.shop = shop
        self.found = found

    def on_solution_callback(self) -> None:
        if genes := self.shop.genes(self):  # type: ignore[arg-type]
            self.found.put(genes)


class Alone(threading.Thread):
    """Of the schedule `rough`, only the length counts: calendars are exact for twice as long."""

    def __init__(
        self, to_prove: ShopToProve, rough: FlatSchedule, seed: int, cores: int, seconds: float
    ) -> None:
        super().__init__(daemon=True)
        model = ShopModel if to_prove.floor is None else FloorModel
        self.shop = model(to_prove, rough, 2 * int(rough.end.max()) + 1, NEVER)
        self.until = time.monotonic() + seconds
        self.solver = new_solver(seed, cores)
        self.found = queue.SimpleQueue[tuple[Indices, Indices]]()
        self.bounds = [0.0] * len(rough.cost)  # each holds where those before it are met
        self.failure = ""
        self.stopped = False

    def run(self) -> None:
        try:
            self._solve()
        except Exception as error:
            self.failure = repr(error)

    def _solve(self) -> None:
        if not all(time.monotonic() < self.until and not self.stopped for _ in self.shop.build()):
            return
        model = self.shop.model
        solver = self.solver
        objectives = Objectives(self.shop)
        model.clear_hints()
        for level in range(len(self.bounds)):
            value = objectives.level(level)
            model.minimize(value)
            solver.parameters.max_time_in_seconds = max(0.0, self.until - time.monotonic())
            solver.best_bound_callback = lambda bound, level=level: self._raise(level, bound)
            status = solver.solve(model, _Solutions(self.shop, self.found))
            if status == cp_model.MODEL_INVALID:
                self.failure = "the shop's times have too many digits for it"
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                self._raise(level, solver.best_objective_bound)
            if status != cp_model.OPTIMAL or self.stopped:
                return
            model.add(value <= round(solver.objective_value))

    def _raise(self, level: int, bound: float) -> None:
        if abs(bound) < LARGEST_COST:
            self.bounds[level] = max(self.bounds[level], whole_bound(bound))

    def stop(self) -> None:
        self.stopped = True
        while self.is_alive():
            self.solver.stop_search()
            self.join(0.01)
