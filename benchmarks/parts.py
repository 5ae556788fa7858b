"""What is measured: each part is a list of trials."""

from collections.abc import Iterable
from typing import NamedTuple

from experiments.catalog.entries import entries
from experiments.sources import Source
from solver.formats.hints import Hints
from solver.task import Problem

HARD = (
    *("mk06", "mk10", "mk13", "dpp01a", "dpp07a", "dpp10a", "dpp13a", "dpp16a", "dpp18a"),
    *("seti5xyz", "behnke11", "behnke16", "behnke56"),
)
OPEN = tuple(
    name
    for name, entry in entries().items()
    if entry.lower_bound < entry.best_known and entry.family not in ("hurink", "builtin")
)
LARGE = ("100x20x20", "500x20x50", "2000x50x200")  # jobs x operations x machines
ABLATED = ("mk10", "dpp07a", "dpp10a", "dpp13a", "dpp18a", "behnke11", "behnke16")
VARIANTS = ("paper", "restarts", "no-differential", "no-migration", "hdea")
ABLATION_SECONDS = 2.0


class Trial(NamedTuple):
    solver: str  # "cpsat", "until-194", or one of VARIANTS
    instance: str
    seconds: float
    seed: int


def trials(
    solvers: Iterable[str], instances: Iterable[str], seconds: float, seeds: int
) -> list[Trial]:
    return [
        Trial(solver, instance, seconds, seed)
        for seed in range(1, seeds + 1)
        for instance in instances
        for solver in solvers
    ]


PARTS = {
    "short": trials(["hdea", "cpsat"], ["mk10", "dpp07a", "behnke11"], 5.0, 2),
    "hard": [*trials(["hdea"], HARD, 0.6, 3), *trials(["hdea"], HARD, 10.0, 3)],
    "cpsat": trials(["cpsat"], HARD, 60.0, 1),
    "large": trials(["hdea"], LARGE, 10.0, 3),
    "ablation": trials(VARIANTS, ABLATED, ABLATION_SECONDS, 3),
    "open": trials(["hdea"], OPEN, 60.0, 1),
    # Stopping early changes nothing before it, so this bounds the full runs' mean from above.
    "mk10": trials(["until-194"], ["mk10"], 60.0, 10),
    "mk10-full": trials(["hdea"], ["mk10"], 60.0, 10),
}


def problem_of(name: str) -> Problem:
    return Source("catalog" if name in entries() else "generated", name).load(Hints())
