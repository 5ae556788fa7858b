"""Which search a run gets, and having its kernels ready before the clock starts.

Run as a program, this is one of the processes that compile them side by side.
"""

import gc
import logging
import os
import select
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from copy import deepcopy
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from solver.model.flat.arrays import Flat
from solver.model.instance import Instance
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.settings import Settings
from solver.version import child_environment, cores

log = logging.getLogger("hdea")

COMPILING = "Compiling the search kernels. This happens once, and takes up to a minute."
MOST_COMPILERS = 4  # with more, all would wait for the largest kernel
PROGRESS_SECONDS = 3.0


def search_class(settings: Settings) -> type[Search]:
    # Imported late, so that only a search loads numba.
    if settings.front:
        from solver.search.algorithms.front.search import FrontSearch

        return FrontSearch
    if settings.algorithm == "paper":
        from solver.search.algorithms.paper.search import PaperSearch

        return PaperSearch
    from solver.search.algorithms.memetic.search import MemeticSearch

    return MemeticSearch


def new_search(
    flat: Flat, settings: Settings, seed: int, island: int, spec: RunSpec | None, cores: int = 1
) -> Search:
    """hdea's own algorithms need no `spec`. `cores` are for a baseline."""
    if settings.kind in ("memetic", "paper"):
        return search_class(settings)(flat, settings, seed, island)
    assert spec is not None
    if settings.kind == "own":
        from solver.search.algorithms.own.search import OwnSearch

        return OwnSearch(flat, settings, seed, island, spec.searched, spec.scales[0])
    if settings.kind == "cpsat":
        from solver.running.baselines.cpsat import CpSat

        return CpSat(spec, cores)
    from solver.running.baselines.program import Program

    return Program(spec, cores)


def load_kernels(kernels: str) -> None:
    """Load them, or compile them with a word on its progress."""
    if kernels == "none":
        return
    from solver.search.kernels.cache import compile_once

    def compile(can_be_saved: bool) -> None:
        log.warning(COMPILING)
        if can_be_saved:
            with suppress(OSError):  # whatever is left undone, `_exercise` compiles here
                _compile_side_by_side(kernels)

    compile_once(kernels, lambda: _exercise(kernels), compile)


def _specimens(traits: set[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Objectives and tiny shops that have these traits between them."""
    routes = [(1, 2), (1, 2) if "line" in traits else (2, 1)]
    jobs: list[Any] = [{"operations": [{"times": {m: 1}} for m in route]} for route in routes]
    if "plain" in traits:
        yield "makespan", {"jobs": jobs}
    if "engine" in traits:
        shop: dict[str, Any] = {"jobs": deepcopy(jobs)}
        job = shop["jobs"][0]
        job |= {"release": 1, "deadline": 9 if "limits" in traits else None}
        if "holds" in traits:
            shop["resources"] = [{"name": "jig", "count": 2}]
            for operation in (*job["operations"], *shop["jobs"][1]["operations"]):
                operation["needs"] = [{"any": ["jig"]}]
        if "ties" in traits:
            job["operations"][0]["blocking"] = True
            job["operations"][0]["max_wait"] = 9 if "limits" in traits else None
        yield "makespan" if "maximum" in traits else "flow_time", shop


def _exercise(kernels: str) -> None:
    """Call each of these kernels, on a shop with nothing to search for."""
    algorithm, _, listed = kernels.partition("-")
    named = "paper" if algorithm == "paper" else "memetic"  # whose local search the others use
    traits = set(listed.split("+"))
    for objective, shop in _specimens(traits):
        settings = (
            Settings(generations=1, population=2, front=f"{objective},workload")
            if algorithm == "front"
            else Settings(named, generations=1, population=2, objective=objective)
        )
        spec = RunSpec(Instance.from_dict(shop), settings, 0)
        flat = spec.flat
        search_class(settings)(flat, settings, 0, 0).warm_up(Budget(settings))
        if algorithm == "own":
            from solver.operators import HDEA

            own = Settings(HDEA(), generations=1, population=2)
            new_search(flat, own, 0, 0, spec).warm_up(Budget(own))
    if algorithm == "cpsat" and find_spec("ortools"):
        import_module("solver.proof.alone")  # which takes a second, and is no part of the search


def _compile_side_by_side(kernels: str) -> None:
    """Each process takes the next number from one pipe, and compiles the kernel of that number.

    On another pipe they write a byte for each hundredth of the work that they have done.
    """
    with ExitStack() as stack:
        numbers, feed = os.pipe()
        shares, told = os.pipe()
        stack.callback(os.close, shares)
        os.write(feed, bytes(range(256)))
        os.close(feed)
        try:
            for _ in range(min(MOST_COMPILERS, cores())):
                compiler = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, kernels],
                    env=child_environment(),
                    stdin=numbers,
                    stdout=told,
                    stderr=subprocess.DEVNULL,
                )
                stack.callback(compiler.wait)
                stack.callback(compiler.kill)
        finally:
            os.close(numbers)
            os.close(told)
        _show_progress(shares)


def _show_progress(shares: int) -> None:
    began = shown = time.monotonic()
    percent = 0
    while True:
        if select.select([shares], [], [], 0.2)[0]:
            if not (done := os.read(shares, 256)):
                return
            percent = min(99, percent + len(done))
        if (now := time.monotonic()) >= shown + PROGRESS_SECONDS:
            shown = now
            log.warning(f"Compiling: {percent}% after {now - began:.0f} s")


def _compile_a_share(kernels: str) -> None:
    from solver.search.kernels.rehearsal import Rehearsal

    gc.disable()  # the compiler makes millions of objects, and this process soon ends
    told = os.dup(1)
    os.dup2(2, 1)  # numba may print
    jobs = Rehearsal.of(lambda: _exercise(kernels))
    per_byte = 100 / sum(job.size for job in jobs)
    done = 0.0

    def tell(function: Any) -> None:
        nonlocal done
        before, done = done, done + per_byte * len(function.__code__.co_code)
        os.write(told, bytes(int(done) - int(before)))

    while (number := os.read(0, 1)[0]) < len(jobs):
        jobs[number].compile(tell)


if __name__ == "__main__":
    _compile_a_share(sys.argv[1])
    os._exit(0)  # sooner than freeing all those objects
