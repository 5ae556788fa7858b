"""One call of CP-SAT on one level of the objective, in a thread of its own."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from solver.model.flat.arrays import NEVER, Cost, FlatSchedule, Indices
from solver.model.shop.objectives import MAKESPAN
from solver.proof.scope import LARGEST_COST, ShopToProve

# Nobody tells an island that its run is over, so an attempt that is not looked after ends itself.
LEASE_SECONDS = 2.0


class Attempt(threading.Thread):
    """It looks among the schedules that are as good as `best`, up to and including `level`."""

    def __init__(
        self,
        to_prove: ShopToProve,
        best: FlatSchedule,
        bounds: Cost,
        level: int,
        cut_off: int,
        seed: int,
    ) -> None:
        super().__init__(daemon=True)
        self.to_prove = to_prove
        self.best = best
        self.level = level
        self.cut_off, self.seed = cut_off, seed
        self.bound = bounds[level]
        self.genes: tuple[Indices, Indices] | None = None  # of a solution better than `best`
        self.solved = False  # whether it has found the optimum of its model
        self.reaches = 0  # the last end in that solution
        self.failure = ""  # why CP-SAT cannot take this shop
        self.error: Exception | None = None
        self.began = self.renewed = time.monotonic()
        self.stopped = False

    def _is_wanted(self) -> bool:
        return not self.stopped and time.monotonic() < self.renewed + LEASE_SECONDS

    def run(self) -> None:
        try:
            self._attempt()
        except Exception as error:  # raised again in the thread that looks after this one
            self.error = error

    def _attempt(self) -> None:
        from ortools.sat.python import cp_model

        from solver.proof.floor import FloorModel
        from solver.proof.objective import Objectives
        from solver.proof.shop import ShopModel

        cost, factors = self.best.cost[: self.level + 1], self.to_prove.plant.factors[:, MAKESPAN]
        deadline = min(
            (int(c // f) for c, f in zip(cost, factors, strict=False) if f), default=NEVER
        )
        if max(cost) >= LARGEST_COST:
            self.failure = "the objective has too many digits for it"
            return
        model = ShopModel if self.to_prove.floor is None else FloorModel
        shop = model(self.to_prove, self.best, min(self.cut_off, deadline), deadline)
        if not all(self._is_wanted() for _ in shop.build()):
            return
        objectives = Objectives(shop)
        for level in range(self.level):
            shop.model.add(objectives.level(level) <= int(cost[level]))
        value = shop.model.new_int_var(int(self.bound), int(cost[-1]), "")
        shop.model.add(objectives.level(self.level) <= value)
        shop.model.minimize(value)
        solver = new_solver(self.seed, 1)
        status = self._solve(solver, shop.model)
        # The model admits `best`. Should CP-SAT deny that, or overflow, nothing it says is used.
        if status == cp_model.INFEASIBLE:
            self.failure = "it denies a schedule that is known to be feasible"
        elif status == cp_model.MODEL_INVALID:
            self.failure = "the shop's times have too many digits for it"
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.bound = max(self.bound, whole_bound(solver.best_objective_bound))
            if solver.value(value) < cost[-1]:
                self.genes = shop.genes(solver)
                self.reaches = max(map(solver.value, shop.end))
            self.solved = status == cp_model.OPTIMAL

    def _solve(self, solver: Any, model: Any) -> Any:
        solver.best_bound_callback = self._raise_bound
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, model)
            while not wait([solving], 0.02).done:
                if not self._is_wanted():
                    solver.stop_search()
        return solving.result()

    def _raise_bound(self, bound: float) -> None:
        if whole_bound(bound) < self.best.cost[self.level]:
            self.bound = max(self.bound, whole_bound(bound))


def whole_bound(bound: float) -> float:
    return float(math.ceil(bound - 1e-6))


def new_solver(seed: int, cores: int) -> Any:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = cores
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False
    # This step of the presolve can overflow, and then prove a false bound (or-tools#5293).
    solver.parameters.presolve_inclusion_work_limit = 0
    return solver
