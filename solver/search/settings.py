"""What a run may spend, and how it searches. A new setting needs a field here, and its use."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

from solver.arguments import Group, setting
from solver.errors import (
    InputError,
    plain,
    quote,
    require_choice,
    require_number,
    require_truth,
    require_whole,
)
from solver.model.shop.objectives import CHOOSABLE, Objective, front_names
from solver.own_code.packing import OwnAlgorithm

ALGORITHMS = ("memetic", "paper", "cpsat", "command")
BASELINES = ("cpsat", "command")
BEST_KNOWN = "best-known"
EVALUATIONS_PER_SECOND = 300_000  # about what the default algorithm makes on one core
DEFAULT_SECONDS = 10.0
STALLS = 5  # the default time limit leaves room for so many stall limits
DEFAULT_DIFFERENTIAL = 0.4
PAPER_GENERATIONS = 50
PAPER_POPULATION = 50
FRONT_SIZE = 100
FRONT_OPERATIONS = 200_000  # in all of a front's schedules, unless that leaves fewer than three


def default_front_size(operations: int) -> int:
    return min(FRONT_SIZE, max(3, FRONT_OPERATIONS // operations))


def _algorithm(given: Any) -> Any:
    """A name is not loaded here: it may come from a stranger's file."""
    if not isinstance(given, str) or ":" in given or given in ALGORITHMS:
        return given
    raise InputError(
        f"algorithm must be one of memetic, paper, cpsat, or FILE:NAME, not {quote(given)}"
    )


def _assignments(given: Any) -> dict[str, Any] | None:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"set must be a table of names and values, not {quote(given)}")
    return {name: plain(value) for name, value in given.items()} or None


def _of_the_paper(assignment: tuple[str, Any]) -> tuple[str, float]:
    name = require_choice("a parameter of paper", assignment[0].title(), ("Pm", "F"))
    value = require_number(name, assignment[1], zero=True)
    if name == "Pm" and value > 1:
        raise InputError(f"Pm is a probability, so it cannot be {value}")
    return name, value


def _files(given: Any) -> list[str] | None:
    paths = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"data must be the names of files, not {quote(given)}")
    return list(map(str, paths)) or None


def _command(given: Any) -> list[str]:
    words = list(given) if isinstance(given, list | tuple) else []
    if not words or not all(isinstance(w, str | os.PathLike) and "\0" not in str(w) for w in words):
        raise InputError(
            'a command must be a list of words, as in ["./solver", "{instance}", "{out}"]'
        )
    if not any("{out}" in str(word) for word in words):
        raise InputError("a command needs {out}, the file to which it writes its schedule")
    return list(map(str, words))


@dataclass(frozen=True)
class Seed(Group):
    """Apart from the others, since a campaign runs one setting with many seeds."""

    seed: int = setting(
        1, "N", "The (first) run's seed. Default: 1.", lambda v: require_whole("the seed", v, 0)
    )


@dataclass(frozen=True)
class Settings(Group):
    """A search's parameters. With neither budget given, the algorithm's default one is set."""

    algorithm: Any = setting(
        "memetic",
        "NAME",
        "memetic (the default), paper, cpsat, or your own as FILE:NAME or MODULE:NAME.",
        _algorithm,
        flag=str,
    )
    time_limit: float | None = setting(
        None,
        "S",
        "Seconds of search per run. Default: 10, unless generations or evaluations are given.",
        lambda v: float(require_number("the time limit", v)),
    )
    generations: int | None = setting(
        None,
        "N",
        "A budget of work. With no time limit, the result repeats.",
        lambda v: require_whole("generations", v, 1),
    )
    target: float | str | None = setting(
        None,
        "M",
        f"Stop on reaching this value; or with {BEST_KNOWN}, the catalog's.",
        lambda v: v if v == BEST_KNOWN else require_number("the target", v, zero=True),
        flag=str,
    )
    stop_at_bound: bool = setting(
        True,
        None,
        "Stop on meeting a proven lower bound. Default: stop.",
        lambda v: require_truth("stop_at_bound", v),
    )
    population: int | None = setting(
        None,
        "N",
        "Members of a population. Default: by the budget; 50 for paper and your own.",
        lambda v: require_whole("population", v, 2, 10_000),
    )
    fill_gaps: bool = setting(
        True,
        None,
        "For paper: whether decoding fills idle gaps. Default: it does.",
        lambda v: require_truth("fill_gaps", v),
    )
    differential: float | None = setting(
        None,
        "F",
        "For memetic: the mean of the weight F, at first. "
        f"Default: {DEFAULT_DIFFERENTIAL} for the makespan, and 0 for a sum such as tardiness.",
        lambda v: require_number("the differential weight", v, zero=True),
    )
    objective: str | None = setting(
        None,
        "TEXT",
        f"Ranked, as in tardiness,makespan, or a sum, as in tardiness=10,changeover=1; of "
        f"{', '.join(CHOOSABLE)}. "
        "Default: the file's, or makespan.",
        lambda v: str(Objective.parse(v)),
    )
    adapt_differential: bool = setting(
        True,
        None,
        "For memetic: whether that mean evolves. Default: it does.",
        lambda v: require_truth("adapt_differential", v),
    )
    stall_limit: float | None = setting(
        None,
        "S",
        f"Stop after so many seconds without a better schedule. The default time limit becomes "
        f"at least {STALLS} times that.",
        lambda v: float(require_number("the stall limit", v)),
    )
    prove: bool = setting(
        False,
        None,
        "Give one core to CP-SAT, to raise the lower bound until it meets the schedule.",
        lambda v: require_truth("prove", v),
    )
    front: str | None = setting(
        None,
        "A,B[,C]",
        "Find the trade-offs between two or three objectives, in place of one best schedule.",
        front_names,
    )
    front_size: int | None = setting(
        None,
        "N",
        f"The most schedules in a front. Default: {FRONT_SIZE}, or fewer on a large shop.",
        lambda v: require_whole("the front's size", v, 3, 1000),
    )
    evaluations: int | None = setting(
        None,
        "N",
        "A budget of schedules tried, over all islands. With no time limit, the result repeats.",
        lambda v: require_whole("evaluations", v, 1),
    )
    set: Mapping[str, Any] | None = setting(
        None,
        "NAME=VALUE",
        "A parameter of your own algorithm, or paper's Pm or F; can be repeated.",
        _assignments,
        flag=list[str],
    )
    command: Sequence[str] | None = setting(
        None,
        None,
        "A program as a baseline: its words, with {instance}, {seconds}, {seed} and {out}.",
        _command,
        flag=False,
    )
    data: Sequence[str] | None = setting(
        None,
        "FILE",
        "A file that your own code reads. It travels with the code; can be repeated.",
        _files,
        flag=list[str],
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle_the_algorithm()
        paper = self.algorithm == "paper"
        other = self.algorithm != "memetic"
        if not self.fill_gaps and not paper:
            raise InputError("leaving gaps unfilled is a setting of the paper algorithm only")
        if (self.differential is not None or not self.adapt_differential) and other:
            raise InputError("the differential weight is a setting of the memetic algorithm only")
        if self.prove and other:
            raise InputError("proving is a setting of the memetic algorithm only")
        if self.front and (other or self.prove or self.objective):
            what = "proving" if self.prove else "an objective"
            what = f"the {self.algorithm} algorithm" if other else what
            raise InputError(f"a front cannot be combined with {what}; leave out one of the two")
        if self.front_size and not self.front:
            raise InputError("the front's size needs a front, such as makespan,workload")
        if self.prove and not find_spec("ortools"):
            raise InputError(
                'proving needs OR-Tools. Install it with pip install "hdea[prove]", '
                'or in a checkout with pip install ".[prove]"'
            )
        if self.time_limit is None and not self.is_counted:
            if paper:
                object.__setattr__(self, "generations", PAPER_GENERATIONS)
            else:
                seconds = max(DEFAULT_SECONDS, STALLS * (self.stall_limit or 0))
                object.__setattr__(self, "time_limit", seconds)

    def _settle_the_algorithm(self) -> None:
        if not isinstance(self.algorithm, str):
            packed = OwnAlgorithm.of(self.algorithm, data=self.data or ())
            object.__setattr__(self, "algorithm", packed)
        if self.command and self.algorithm == "memetic":
            object.__setattr__(self, "algorithm", "command")
        if bool(self.command) != (self.algorithm == "command"):
            raise InputError("a setting has either an algorithm or a command")
        if self.kind in BASELINES and (self.is_counted or self.population):
            raise InputError(
                f"{self.kind} has no generations, evaluations or population; give it a time limit"
            )
        if isinstance(self.algorithm, OwnAlgorithm):
            object.__setattr__(self, "set", self.algorithm.fields | dict(self.set or {}) or None)
        elif self.set and self.kind == "paper":
            object.__setattr__(self, "set", dict(map(_of_the_paper, self.set.items())))
        elif self.set and self.kind != "own":
            raise InputError(f"--set is for paper and for your own algorithm, not {self.algorithm}")

    def to_dict(self) -> dict[str, Any]:
        """Those that few runs have are left out unless they are given."""
        stated = {name: getattr(self, name) for name in self.names()}
        rare = ("evaluations", "set", "command", "data")
        return {name: v for name, v in stated.items() if v is not None or name not in rare}

    def for_island(self, island: int, islands: int) -> "Settings":
        """With its share of the evaluations."""
        if self.evaluations is None:
            return self
        share = self.evaluations // islands + (island < self.evaluations % islands)
        return replace(self, evaluations=max(1, share))

    @property
    def kind(self) -> str:
        """One of ALGORITHMS, or "own"."""
        return str(self.algorithm) if self.algorithm in ALGORITHMS else "own"

    @property
    def is_counted(self) -> bool:
        """Whether it has a budget of work."""
        return self.generations is not None or self.evaluations is not None

    @property
    def can_pool(self) -> bool:
        """Whether islands can breed from copies of one population."""
        return self.algorithm == "memetic" and not self.front

    @property
    def seconds(self) -> float:
        """The budget, in which five generations count as a second."""
        by_evaluations = (self.evaluations or math.inf) / EVALUATIONS_PER_SECOND
        return self.time_limit or min((self.generations or math.inf) / 5, by_evaluations)

    def most_in_front(self, operations: int) -> int:
        return self.front_size or default_front_size(operations)

    def population_size(self, operations: int, pooled: int = 1) -> int:
        """The default algorithm takes as many as so many islands can bring together."""
        if self.population is not None:
            return self.population
        if self.algorithm != "memetic":
            return PAPER_POPULATION
        return min(40, round(2 + 2.5 * (pooled * self.seconds * min(1, 300 / operations)) ** 0.45))
