"""What a run may spend, and how it searches. A new setting needs a field here, and its use."""

from dataclasses import dataclass
from importlib.util import find_spec

from solver.arguments import Group, setting
from solver.errors import InputError, require_choice, require_number, require_truth, require_whole
from solver.model.shop.objectives import CHOOSABLE, Objective, front_names

ALGORITHMS = ("memetic", "paper")
DEFAULT_SECONDS = 10.0
STALLS = 5  # the default time limit leaves room for so many stall limits
DEFAULT_DIFFERENTIAL = 0.4
PAPER_GENERATIONS = 50
PAPER_POPULATION = 50
FRONT_SIZE = 100
FRONT_OPERATIONS = 200_000  # in all of a front's schedules, unless that leaves fewer than three


def default_front_size(operations: int) -> int:
    return min(FRONT_SIZE, max(3, FRONT_OPERATIONS // operations))


@dataclass(frozen=True)
class Seed(Group):
    """Apart from the others, since a campaign runs one setting with many seeds."""

    seed: int = setting(
        1, "N", "The (first) run's seed. Default: 1.", lambda v: require_whole("the seed", v, 0)
    )


@dataclass(frozen=True)
class Settings(Group):
    """A search's parameters. With neither budget given, the algorithm's default one is set."""

    algorithm: str = setting(
        "memetic",
        "NAME",
        "memetic (the default) or paper.",
        lambda v: require_choice("algorithm", v, ALGORITHMS),
    )
    time_limit: float | None = setting(
        None,
        "S",
        "Seconds of search per run. Default: 10, unless generations are given.",
        lambda v: float(require_number("the time limit", v)),
    )
    generations: int | None = setting(
        None,
        "N",
        "A budget of work. With no time limit, the result repeats.",
        lambda v: require_whole("generations", v, 1),
    )
    target: float | None = setting(
        None,
        "M",
        "Stop on reaching this value.",
        lambda v: require_number("the target", v, zero=True),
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
        "Members of a population. Default: by the budget; 50 for paper.",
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
        f"For memetic: the mean of the weight F, at first. Default: {DEFAULT_DIFFERENTIAL}.",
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

    def __post_init__(self) -> None:
        super().__post_init__()
        paper = self.algorithm == "paper"
        if not self.fill_gaps and not paper:
            raise InputError("leaving gaps unfilled is a setting of the paper algorithm only")
        if (self.differential is not None or not self.adapt_differential) and paper:
            raise InputError("the differential weight is a setting of the memetic algorithm only")
        if self.prove and paper:
            raise InputError("proving is a setting of the memetic algorithm only")
        if self.front and (paper or self.prove or self.objective):
            other = "the paper algorithm" if paper else "proving" if self.prove else "an objective"
            raise InputError(f"a front cannot be combined with {other}; leave out one of the two")
        if self.front_size and not self.front:
            raise InputError("the front's size needs a front, such as makespan,workload")
        if self.prove and not find_spec("ortools"):
            raise InputError(
                'proving needs OR-Tools. Install it with pip install "hdea[prove]", '
                'or in a checkout with pip install ".[prove]"'
            )
        if self.differential is None and not paper:
            object.__setattr__(self, "differential", DEFAULT_DIFFERENTIAL)
        if self.time_limit is None and self.generations is None:
            if paper:
                object.__setattr__(self, "generations", PAPER_GENERATIONS)
            else:
                seconds = max(DEFAULT_SECONDS, STALLS * (self.stall_limit or 0))
                object.__setattr__(self, "time_limit", seconds)

    @property
    def can_pool(self) -> bool:
        """Whether islands can breed from copies of one population."""
        return self.algorithm == "memetic" and not self.front

    @property
    def seconds(self) -> float:
        """The budget, in which five generations count as a second."""
        return self.time_limit or (self.generations or 0) / 5

    def most_in_front(self, operations: int) -> int:
        return self.front_size or default_front_size(operations)

    def population_size(self, operations: int, pooled: int = 1) -> int:
        """The default algorithm takes as many as so many islands can bring together."""
        if self.population is not None:
            return self.population
        if self.algorithm == "paper":
            return PAPER_POPULATION
        return min(40, round(2 + 2.5 * (pooled * self.seconds * min(1, 300 / operations)) ** 0.45))
