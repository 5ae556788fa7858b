"""What is measured: each part is a list of trials."""

import os
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from benchmarks.kept_rules import is_kept, with_kept_rules
from benchmarks.planted import is_planted, planted
from benchmarks.rigid_shops import is_rigid_shop, rigid_shop
from benchmarks.shapes import is_shaped_shop, shaped_shop
from experiments.catalog.entries import FJSPLIB, entries, suites
from experiments.sources import Source
from solver import read
from solver.formats.hints import Hints
from solver.model.generators.plant import generate_plant
from solver.model.instance import Instance

CORES = 2
HARD = (
    *("mk06", "mk10", "mk13", "dpp01a", "dpp07a", "dpp10a", "dpp13a", "dpp16a", "dpp18a"),
    *("seti5xyz", "behnke11", "behnke16", "behnke56"),
)
OPEN = tuple(
    name
    for name, entry in entries().items()
    if (entry.lower_bound < entry.best_known or entry.source not in (FJSPLIB, "CP-SAT"))
    and entry.family in ("behnke", "brandimarte", "dauzere")
)
# Generated plants, and those in the folder HDEA_PLANTS.
PLANTS = ("plant60x6x12", "plant300x6x30")
PLANTS_HELD_OUT = ("plant200x5x16", "plant600x7x48", "plant1500x8x90")
OTHER_PLANTS = {
    path.stem: path
    for path in sorted(Path(os.environ.get("HDEA_PLANTS", os.devnull)).glob("*.json"))
}
SDST, DAG, TWT = ([entry.name for entry in suites()[name]] for name in ("sdst", "dag", "twt"))
LARGE = ("100x20x20", "500x20x50", "2000x50x200")  # jobs x operations x machines
ABLATED = ("mk10", "dpp07a", "dpp10a", "dpp13a", "dpp18a", "behnke11", "behnke16")
# Of each kind, one half was used for tuning, and the other first run when that was over.
TAILLARD = [f"ta{number}" for number in (*range(21, 31), *range(41, 51))]
_MADE_UP = ("few-20x15", "two-20x15", "half-20x10", "staged-50x15")
RIGID_TUNED = [*TAILLARD[::2], *(f"{kind}-1" for kind in _MADE_UP)]
RIGID_HELD_OUT = [*TAILLARD[1::2], *(f"{kind}-2" for kind in _MADE_UP)]
HYBRID_HELD_OUT = ["hfs0061", "hfs0541", "hfs1021", "hfs1381"]
HYBRID_TUNED = [
    entry.name for entry in suites()["hybrid-flowshop"] if entry.name not in HYBRID_HELD_OUT
]
SHAPES_TUNED = [
    *("line-50x10-1", "line-200x10-1", "hybrid-100x10-1", "hybrid-300x3-1"),
    *("unlike-100x5-1", "unlike-20x20-1", "bottleneck-50x10-1", "blocks-60x12-1"),
]
SHAPES_HELD_OUT = ["line-100x20-2", "uneven-100x8-2", "reentrant-60x4-2", "reentrant-15x10-2"]
SCALED, SCALED_SECONDS = ("dpp07a", "dpp13a", "behnke16", "ta21"), 2.0
SCALED_PLANTS = ("plant120x6x12", "twt15-la31")
DIFFERENTIAL = {
    "job-shops": ("ta21", "ta23", "ta25", "ta27", "ta41", "ta43", "few-20x15-1", "two-20x15-1"),
    "flexible": ("mk06", "mk10", "mk13", "dpp07a", "dpp10a", "dpp13a", "dpp16a", "behnke16"),
    "tardiness": [f"twt13-la{number}" for number in (21, 24, 26, 27, 29, 31, 36, 39)],
    "plants": ("plant28x3x2", "plant21x4x2", "plant30x5x5", "plant24x4x4"),
}
# Due dates at 1.5 times the work, on shops that had no part in today's tuning. Shops whose listed
# value is near 0 would swamp a mean of percentages, so these are judged by the gap of the sums.
TWT_HELD_OUT = {
    "small": [f"twt15-la{number:02}" for number in range(2, 21, 2)],
    "large": [f"twt15-la{number}" for number in (23, 25, 28, 30, 32, 33, 34, 35, 38, 40)],
}
NO_SLIP_PLANTS = ("plant120x6x12", "plant300x6x30", "twt15-la31", "sdst-la11", "dafjs21")
FLOORS = {
    family: [entry.name for entry in entries().values() if entry.family == family]
    for family in (
        *("workers", "operators", "tools", "batch", "nowait", "flowshop-nowait"),
        *("blocking", "flowshop-blocking"),
    )
}
FLOORS_HELD_OUT = {family: names[1::3] for family, names in FLOORS.items()}
PLANTED = [f"{kind}-{orders}-2" for kind in ("crews", "limits") for orders in (150, 400, 1000)]
# Rules that a known schedule keeps: see kept_rules.py. A third of shops and kinds is held out.
KEPT_SHOPS, KEPT_SHOPS_HELD_OUT = ("mk10", "behnke16", "ta41", "fs0052"), ("dpp13a", "fs0082")
KINDS = ("release", "deadline", "downtime", "jig", "nights", "shipment")
KINDS_HELD_OUT = ("maxwait", "wait", "pin", "changeover")
TOGETHER = ("nights+release+deadline+jig", "RELEASE+DOWNTIME+JIG+WAIT+PIN")
FAMILIES = {
    family: [entry.name for entry in entries().values() if entry.family == family]
    for family in (
        *("flowshop-makespan", "flowshop-flowtime", "flowshop-setups", "flowshop-tardiness"),
        *("project", "openshop", "parallel", "industrial"),
    )
}
TENFOLD = ("plant150x6x15", "plant400x6x40", "plant1000x6x60")
BOUNDED = ("plant300x6x30", "plant1000x6x60")


class Trial(NamedTuple):
    solver: str  # "hdea", a peer, or a variant; "simulated" in it plays the islands on one core
    instance: str
    seconds: float  # 0 where generations are the budget
    seed: int
    islands: int = CORES
    generations: int | None = None

    @property
    def budget(self) -> str:
        if self.generations:
            return f"{self.islands} x {self.generations} generations"
        return f"{self.islands} x " * (self.islands != CORES) + f"{self.seconds:g} s"


def trials(
    solvers: Iterable[str], instances: Iterable[str], seconds: float, seeds: int, **more: int
) -> list[Trial]:
    return [
        Trial(solver, instance, seconds, seed, **more)
        for seed in range(1, seeds + 1)
        for instance in instances
        for solver in solvers
    ]


def _scaling(instances: Sequence[str], seeds: int) -> list[Trial]:
    budgets = [*((n, SCALED_SECONDS) for n in (1, 2, 8, 32)), (1, 14.0), (1, 40.0)]
    simulated = (trials(["simulated"], instances, s, seeds, islands=n) for n, s in budgets)
    return [*chain(*simulated), *trials(["hdea"], instances, SCALED_SECONDS, seeds)]


def _kept(shops: Iterable[str], rules: Iterable[str], solver: str = "hdea") -> list[Trial]:
    return trials([solver], [f"{shop}+{rule}" for rule in rules for shop in shops], 5.0, 1)


_WEIGHTS = ("simulated no-differential", "simulated fixed-differential", "simulated differential")
PARTS = {
    "short": trials(["hdea", "cpsat"], ["mk10", "dpp07a", "behnke11"], 5.0, 2),
    "hard": [*trials(["hdea"], HARD, 0.6, 3), *trials(["hdea"], HARD, 10.0, 3)],
    "cpsat": trials(["cpsat"], HARD, 60.0, 1),
    "large": trials(["hdea"], LARGE, 10.0, 3),
    # The last three lie close together, and need more seeds to be told apart.
    "ablation": [
        *trials(["paper", "restarts"], ABLATED, 4.0, 2),
        *trials(["no-migration", "no-differential", "hdea"], ABLATED, 4.0, 4),
    ],
    "plants": trials(["hdea"], [*PLANTS, *OTHER_PLANTS], 10.0, 3),
    "plants-cpsat": trials(
        ["cpsat"], [p for p in OTHER_PLANTS if p in ("plant40", "plant200")], 60.0, 1
    ),
    "sdst": trials(["hdea"], SDST, 10.0, 1),
    "dag": trials(["hdea"], DAG, 10.0, 1),
    "twt-small": trials(["hdea"], [name for name in TWT if int(name[-2:]) <= 20], 10.0, 1),
    "twt-large": trials(["hdea"], [name for name in TWT if int(name[-2:]) > 20], 10.0, 1),
    **{f"twt-held-out-{k}": trials(["hdea"], own, 10.0, 1) for k, own in TWT_HELD_OUT.items()},
    "twt-no-slip": trials(["hdea", "peer"], TWT_HELD_OUT["large"], 10.0, 3),
    "bounds": trials(["hdea"], BOUNDED, 10.0, 2),
    "variants-cpsat": trials(["hdea", "cpsat"], ["sdst-la11", "dafjs21", "twt15-la31"], 10.0, 1),
    "open": trials(["hdea"], OPEN, 60.0, 1),
    # These end on reaching the listed value, and are the same runs up to there.
    "open-to-listed": trials(["to-listed"], OPEN, 60.0, 1),
    "mk10": trials(["to-listed"], ["mk10"], 60.0, 10),
    "long": trials(["to-listed"], ["dpp13a", "dpp16a"], 600.0, 1),
    "dpp12a": trials(["hdea"], ["dpp12a"], 60.0, 3),
    "rigid-tuned": trials(["hdea"], RIGID_TUNED, 10.0, 3),
    "rigid-held-out": trials(["hdea"], RIGID_HELD_OUT, 10.0, 2),
    "hybrid-tuned": trials(["hdea"], HYBRID_TUNED, 10.0, 1),
    "hybrid-held-out": trials(["hdea"], HYBRID_HELD_OUT, 10.0, 2),
    "shapes-tuned": trials(["hdea", "greedy"], SHAPES_TUNED, 1.0, 3),
    "shapes-held-out": trials(["hdea", "greedy"], SHAPES_HELD_OUT, 1.0, 3),
    "no-slip": trials(["hdea", "peer"], [*HARD, "behnke36", "ta21", "ta42"], 2.0, 2),
    "no-slip-plants": trials(["hdea", "peer"], NO_SLIP_PLANTS, 3.0, 2),
    **{
        f"{family}-held-out": trials(["hdea"], own, 10.0, 1)
        for family, own in FLOORS_HELD_OUT.items()
    },
    **{f"{family}-all": trials(["hdea"], own, 10.0, 1) for family, own in FLOORS.items()},
    "floors-cpsat": trials(
        ["hdea"],
        compared := [own[-1] for f, own in FLOORS_HELD_OUT.items() if f != "batch"],
        10.0,
        1,
    )
    + trials(["cpsat"], compared, 60.0, 1),
    "kept": _kept(KEPT_SHOPS, [*KINDS, *map(str.upper, KINDS[:-1]), *TOGETHER]),
    "kept-held-out-shops": _kept(KEPT_SHOPS_HELD_OUT, [*KINDS, *TOGETHER]),
    "kept-held-out-kinds": _kept(
        ("mk10", "fs0082"), [*KINDS_HELD_OUT, *map(str.upper, KINDS_HELD_OUT)]
    ),
    "kept-people": _kept([*KEPT_SHOPS, *KEPT_SHOPS_HELD_OUT], ["people"]),
    "kept-peer": _kept(KEPT_SHOPS_HELD_OUT, [*KINDS, *TOGETHER], "peer"),
    **{family: trials(["hdea"], own, 10.0, 1) for family, own in FAMILIES.items()},
    "tenfold": [*trials(["hdea"], TENFOLD, 6.0, 1), *trials(["peer"], TENFOLD, 60.0, 1)],
    "planted": trials(["hdea"], PLANTED, 10.0, 3),
    "plants-held-out": trials(["hdea"], PLANTS_HELD_OUT, 10.0, 2),
    "islands": _scaling(SCALED, 2),
    "islands-plants": _scaling(SCALED_PLANTS, 3),
    **{
        f"differential-{kind}": trials(_WEIGHTS, instances, 3.0, seeds, islands=1)
        for (kind, instances), seeds in zip(DIFFERENTIAL.items(), (3, 3, 9, 9), strict=True)
    },
}


def instance_of(name: str) -> Instance:
    if is_rigid_shop(name):
        return rigid_shop(name)
    if is_kept(name):
        return with_kept_rules(name, instance_of(name.partition("+")[0]))
    if is_planted(name):
        return planted(name)
    if is_shaped_shop(name):
        return shaped_shop(name)
    if name in OTHER_PLANTS:
        return read(OTHER_PLANTS[name])
    if name.startswith("plant"):
        jobs, operations, machines = map(int, name.removeprefix("plant").split("x"))
        return generate_plant(jobs, operations, machines)
    return Source("catalog" if name in entries() else "generated", name).load(Hints())
