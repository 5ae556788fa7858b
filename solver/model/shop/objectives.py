"""What makes one schedule better than another."""

from typing import Literal, NamedTuple

from solver import limits
from solver.errors import InputError, nearest, quote
from solver.model.shop import times
from solver.model.shop.times import Exact


class Measure(NamedTuple):
    """One objective. All that the product knows of it, other than how to work it out."""

    name: str
    of: Literal[
        "jobs", "machines"
    ]  # whether it follows from the jobs' times, or the machines' work
    # A small change in it: a factor, and the size in the shop that this multiplies. The annealing's
    # temperatures follow from that.
    step: tuple[float, str]
    is_maximum: bool = False  # else a sum
    is_time: bool = True  # else a count
    weighted: bool = False  # by the jobs' weights
    needs: str = ""  # to have a meaning: a rule, "plan" for an earlier one, or "promise"


MEASURES = (
    Measure("makespan", "jobs", (0.1, "operation"), is_maximum=True),
    Measure("tardiness", "jobs", (1.0, "operation of a due job"), weighted=True, needs="due"),
    Measure("late_jobs", "jobs", (0.2, "due job"), is_time=False, weighted=True, needs="due"),
    Measure("max_tardiness", "jobs", (0.1, "operation"), is_maximum=True, needs="due"),
    Measure("flow_time", "jobs", (1.0, "operation of any job"), weighted=True),
    Measure("changeover", "machines", (0.3, "changeover"), needs="changeovers"),
    Measure("workload", "machines", (0.05, "operation")),
    Measure("max_load", "machines", (0.05, "operation"), is_maximum=True),
    Measure("reassigned", "machines", (0.15, "one"), is_time=False, needs="plan"),
    Measure("displacement", "jobs", (0.15, "operation"), needs="plan"),
    Measure("promise", "jobs", (0.3, "operation"), is_maximum=True, needs="promise"),
)

BY_NAME = {measure.name: measure for measure in MEASURES}
NAMES = tuple(BY_NAME)
CHOOSABLE = tuple(name for name in NAMES if name != "promise")  # which `hdea promise` puts first
# Kernels keep a value per objective in an array, and find each by its place in the table.
MAKESPAN = NAMES.index("makespan")
TARDINESS = NAMES.index("tardiness")
LATE_JOBS = NAMES.index("late_jobs")
MAX_TARDINESS = NAMES.index("max_tardiness")
FLOW_TIME = NAMES.index("flow_time")
CHANGEOVER = NAMES.index("changeover")
WORKLOAD = NAMES.index("workload")
MAX_LOAD = NAMES.index("max_load")
REASSIGNED = NAMES.index("reassigned")
DISPLACEMENT = NAMES.index("displacement")
PROMISE = NAMES.index("promise")
OF_JOBS = tuple(place for place, measure in enumerate(MEASURES) if measure.of == "jobs")
OF_MACHINES = tuple(place for place, measure in enumerate(MEASURES) if measure.of == "machines")

Level = tuple[tuple[str, Exact], ...]  # a sum: names with their factors


class Objective(NamedTuple):
    """Each level breaks the ties of the one before. A weighted sum has one level."""

    levels: tuple[Level, ...]

    @classmethod
    def parse(cls, text: object) -> "Objective":
        if isinstance(text, list | tuple):
            text = ",".join(map(str, text))
        if not isinstance(text, str):
            raise InputError(
                f"an objective is a text such as 'tardiness,makespan', not {quote(text)}"
            )
        if text.startswith("promise,"):  # a level of its own, even before a weighted sum
            return cls(((("promise", 1),), *cls.parse(text.removeprefix("promise,")).levels))
        parts = [part.partition("=") for part in text.split(",")]
        names = [name_of(name) for name, _, _ in parts]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"the objective names {twice[0]} twice")
        if not any(equals for _, equals, _ in parts):
            return cls(tuple(((name, 1),) for name in names))
        factors = [_factor(name, part[2]) for name, part in zip(names, parts, strict=True)]
        if not any(factors):
            raise InputError(f"the objective {quote(text)} needs a weight above 0")
        return cls((tuple(zip(names, factors, strict=True)),))

    def __str__(self) -> str:
        def written(level: Level) -> str:
            if len(level) == 1 and level[0][1] == 1:
                return level[0][0]
            return ",".join(f"{name}={times.show(factor)}" for name, factor in level)

        return ",".join(map(written, self.levels))

    @property
    def value_name(self) -> str:
        """What its first level is, in words."""
        is_a_sum = "=" in str(Objective(self.levels[:1]))
        return "weighted sum" if is_a_sum else self.names[0].replace("_", " ")

    @property
    def names(self) -> list[str]:
        return [name for level in self.levels for name, _ in level]

    def of(self, values: dict[str, Exact]) -> tuple[Exact, ...]:
        """The value of each level."""
        return tuple(sum(f * values[name] for name, f in level) for level in self.levels)


def front_names(given: object) -> str:
    """Two or three objectives, as the text that ranks them."""
    objective = Objective.parse(given)
    if "=" in str(given):
        raise InputError(f"a front takes objectives without weights, not {quote(given)}")
    if len(objective.levels) not in (2, 3):
        raise InputError(
            f"a front takes two or three objectives, as in makespan,workload, not {quote(given)}"
        )
    return str(objective)


def name_of(text: str) -> str:
    if (name := text.strip().lower().replace("-", "_").replace(" ", "_")) not in NAMES:
        hint = nearest(name, CHOOSABLE) or f" They are {', '.join(CHOOSABLE)}."
        raise InputError(f"{quote(text.strip())} is not an objective.{hint}")
    return name


def _factor(name: str, text: str) -> Exact:
    factor = times.exact(text) if times.is_number(text.strip()) else -1
    if not 0 <= factor <= limits.WEIGHT or times.decimals_of(factor) > limits.DECIMALS:
        raise InputError(
            f"in a weighted sum, the objective {name} needs a weight from 0 to {limits.WEIGHT:,} "
            f"with at most {limits.DECIMALS} decimals, as in {name}=1"
        )
    return factor
