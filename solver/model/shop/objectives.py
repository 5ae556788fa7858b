"""What makes one schedule better than another."""

from typing import NamedTuple

from solver import limits
from solver.errors import InputError, nearest, quote
from solver.model.shop import times
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact

NAMES = (
    *("makespan", "tardiness", "late_jobs", "max_tardiness", "flow_time"),
    *("changeover", "workload", "max_load", "reassigned"),
)
MAKESPAN, TARDINESS, LATE_JOBS, MAX_TARDINESS, FLOW_TIME, CHANGEOVER, WORKLOAD, MAX_LOAD = range(8)
REASSIGNED = 8
MAXIMA = ("makespan", "max_tardiness", "max_load")  # the others are sums
_OF_DUE_DATES = ("tardiness", "late_jobs", "max_tardiness")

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
        if all(len(level) == 1 and level[0][1] == 1 for level in self.levels):
            return ",".join(self.names)
        return ",".join(f"{name}={times.show(factor)}" for name, factor in self.levels[0])

    @property
    def value_name(self) -> str:
        """What its first level is, in words."""
        return "weighted sum" if "=" in str(self) else self.names[0].replace("_", " ")

    @property
    def names(self) -> list[str]:
        return [name for level in self.levels for name, _ in level]

    def of(self, values: dict[str, Exact]) -> tuple[Exact, ...]:
        """The value of each level."""
        return tuple(sum(f * values[name] for name, f in level) for level in self.levels)

    def require_meaning(self, rules: Rules, instance: str, replanning: bool = True) -> None:
        for name in self.names:
            if name not in meaningful(rules, replanning):
                lack = "no job has a due date" if name in _OF_DUE_DATES else "it has no changeovers"
                lack = "it needs --from" if name == "reassigned" else lack
                raise InputError(f"the objective {name} has no meaning for {instance}: {lack}")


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
        hint = nearest(name, NAMES) or f" They are {', '.join(NAMES)}."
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


def meaningful(rules: Rules, replanning: bool) -> list[str]:
    lacking = (() if rules.due else _OF_DUE_DATES) + (() if rules.changeovers else ("changeover",))
    return [name for name in NAMES if name not in lacking and (replanning or name != "reassigned")]


def of_job_ends(rules: Rules, ends: list[Exact]) -> dict[str, Exact]:
    """The objectives that follow from when the jobs end."""
    late = [(rules.weight.get(j, 1), max(0, ends[j] - due)) for j, due in rules.due.items()]
    flow = (rules.weight.get(j, 1) * (end - rules.release.get(j, 0)) for j, end in enumerate(ends))
    return {
        "makespan": max(ends),
        "tardiness": sum(weight * by for weight, by in late),
        "late_jobs": sum(weight for weight, by in late if by),
        "max_tardiness": max((by for _, by in late), default=0),
        "flow_time": sum(flow),
    }
