"""One run in this process."""

import os
import time
from contextlib import ExitStack, closing, nullcontext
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
from solver.running.interrupts import Interrupted, deferred_interrupts
from solver.running.kernels import load_kernels, new_search
from solver.running.outcome import result_of, without_search
from solver.running.progress import RunProgress
from solver.running.replanning import Replanning
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.settings import BASELINES, Seed, Settings

TURN_SECONDS = 0.05  # of search, between looks at all else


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


def load_prover(to_prove: ShopToProve | None, seed: int) -> Prover | None:
    if to_prove is None:
        return None
    import_module("solver.proof.objective")  # and with it OR-Tools, which takes a second
    return Prover(to_prove, seed)


def record_of(
    spec: RunSpec, search: Search, seconds: float, cpu: float, convergence: list[tuple[float, Time]]
) -> IslandRecord:
    """Of a search in this process."""
    return IslandRecord(
        node="127.0.0.1",
        pid=os.getpid(),
        best=spec.best_of(search.cost),
        generations=search.generations,
        moves=search.moves,
        evaluations=search.evaluations,
        bound=spec.value_of(search.bounds[0]) if search.bounds else None,
        busy_seconds=round(seconds, 3),
        cpu_seconds=round(cpu, 3),
        convergence=convergence,
    )


def run_here(spec: RunSpec, callbacks: Callbacks | None = None) -> Result:
    if not spec.has_work:
        return without_search(spec)
    settings = spec.settings
    called = time.monotonic()
    flat = spec.flat
    load_kernels(spec.kernels)
    progress = RunProgress(spec.goal, settings)
    prover = load_prover(spec.to_prove, spec.seed)
    budget = Budget(settings, spec.goal)
    cpu_before = time.process_time()
    with deferred_interrupts() as interrupt, ExitStack() as stack:
        stack.enter_context(closing(prover) if prover else nullcontext())
        search = stack.enter_context(closing(new_search(flat, settings, spec.seed, 0, spec)))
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
                    progress.note_proof(prover.bounds, prover.failure)
            except KeyboardInterrupt:  # from a handler of the program's own
                interrupt.set()
            if interrupt.is_set() and search.best is None and settings.kind in BASELINES:
                raise Interrupted(None)
            progress.note(search.best, budget.elapsed())
            progress.note_proof(search.bounds, "")
            progress.note_entries(0, search.entries, budget.elapsed())
            news = [(round(at, 4), spec.value_of(cost)) for at, cost in search.news(budget)]
            convergence += news
            notifier.see(budget.elapsed(), news)
        seconds = budget.elapsed()
        island = record_of(spec, search, seconds, time.process_time() - cpu_before, convergence)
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
