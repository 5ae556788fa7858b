"""One run in this process, and the only place that chooses an algorithm."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from solver.arguments import with_keywords
from solver.model.instance import Instance
from solver.model.schedule.result import IslandRecord, Result
from solver.model.shop.times import Time
from solver.proof.prover import Prover
from solver.proof.scope import ShopToProve
from solver.running.callbacks import Callbacks, Notifier
from solver.running.interrupts import deferred_interrupts
from solver.running.outcome import result_of, without_search
from solver.running.progress import RunProgress
from solver.running.replanning import Replanning
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.settings import Seed, Settings

log = logging.getLogger("hdea")

TURN_SECONDS = 0.05  # of search, between looks at all else

COMPILING = "Compiling the search kernels. This happens once, and takes up to a minute or two."


@dataclass(frozen=True)
class Keywords(Callbacks, Replanning, Seed, Settings):
    pass


@with_keywords(Keywords)
def solve(instance: Instance, **given: Any) -> Result:
    """Search for a good schedule on one core. The keywords mean what `hdea solve`'s flags do.

    After Ctrl-C, the KeyboardInterrupt has the best schedule so far as its `result`.
    """
    return run_here(
        RunSpec(
            instance,
            Settings.among(given),
            Seed.among(given).seed,
            Replanning.among(given).past(instance),
        ),
        Callbacks.among(given),
    )


def search_class(settings: Settings) -> type[Search]:
    # Imported late, so that only a search loads numba.
    if settings.front:
        from solver.search.front.search import FrontSearch

        return FrontSearch
    if settings.algorithm == "paper":
        from solver.search.paper.search import PaperSearch

        return PaperSearch
    from solver.search.memetic.search import MemeticSearch

    return MemeticSearch


def load_kernels(kernels: str, announce: Callable[[], None] = lambda: None) -> None:
    """Have the kernels ready before any clock starts. `announce` is called if they must compile."""
    from solver.search.cache import compile_once

    algorithm, _, kinds = kernels.partition("-")

    def exercise(kind: str) -> None:
        objective = "flow_time" if kind == "plant" else "makespan"
        job = {"release": int(kind != "plain"), "operations": [{"times": {1: 1, 2: 2}}] * 2}
        settings = (
            Settings(generations=1, population=2, front=f"{objective},workload")
            if algorithm == "front"
            else Settings(algorithm, generations=1, population=2, objective=objective)
        )
        flat = RunSpec(Instance.from_dict({"jobs": [job, job]}), settings, 0).flat
        search_class(settings)(flat, settings, 0, 0).warm_up(Budget(settings))

    compile_once(kernels, lambda: list(map(exercise, kinds.split("+"))), announce)


def load_prover(to_prove: ShopToProve | None, seed: int) -> Prover | None:
    if to_prove is None:
        return None
    import_module("solver.proof.objective")  # and with it OR-Tools, which takes a second
    return Prover(to_prove, seed)


def run_here(spec: RunSpec, callbacks: Callbacks | None = None) -> Result:
    if not spec.has_work:
        return without_search(spec)
    settings = spec.settings
    called = time.monotonic()
    flat = spec.flat
    load_kernels(spec.kernels, lambda: log.warning(COMPILING))
    progress = RunProgress(spec.goal, settings)
    prover = load_prover(spec.to_prove, spec.seed)
    budget = Budget(settings, spec.goal)
    cpu_before = time.process_time()
    with deferred_interrupts() as interrupt, closing(prover) if prover else nullcontext():
        search = search_class(settings)(flat, settings, spec.seed, 0)
        notifier = Notifier(callbacks or Callbacks(), spec.title, settings.time_limit, interrupt)
        convergence: list[tuple[float, Time]] = []
        while search.best is None or not (
            search.finished(budget)
            or interrupt.is_set()
            or progress.is_met()
            or progress.has_stalled(budget.elapsed())
        ):
            try:
                search.advance(budget, TURN_SECONDS)
                if prover and search.best:
                    prover.tend(search.best, partial(search.adopt, budget=budget))
                    progress.note_bounds(prover.bounds)
            except KeyboardInterrupt:  # from a handler of the program's own
                interrupt.set()
            progress.note(search.best, budget.elapsed())
            progress.note_entries(0, search.entries, budget.elapsed())
            news = [(round(at, 4), spec.value_of(cost)) for at, cost in search.news(budget)]
            convergence += news
            notifier.see(budget.elapsed(), news)
        seconds = budget.elapsed()
        island = IslandRecord(
            node="127.0.0.1",
            pid=os.getpid(),
            best=spec.value_of(search.cost[0]),
            generations=search.generations,
            moves=search.moves,
            busy_seconds=round(seconds, 3),
            cpu_seconds=round(time.process_time() - cpu_before, 3),
            convergence=convergence,
        )
        result = result_of(
            spec,
            progress,
            [island],
            search_seconds=seconds,
            startup_seconds=budget.began - called,
            interrupted=interrupt.is_set(),
            fronts=search.front(),
        )
    return notifier.conclude(result)
