"""What a run may spend, and how it searches."""

from dataclasses import dataclass

from solver.errors import InputError, quote, require_choice, require_number, require_whole

ALGORITHMS = ("memetic", "paper")
DEFAULT_SECONDS = 10.0
DEFAULT_DIFFERENTIAL = 0.4
PAPER_GENERATIONS = 50
PAPER_POPULATION = 50


@dataclass(frozen=True)
class Settings:
    """A search's parameters. With neither budget given, the algorithm's default one is set."""

    algorithm: str = "memetic"
    time_limit: float | None = None
    generations: int | None = None
    target: float | None = None
    stop_at_bound: bool = True
    population: int | None = None
    fill_gaps: bool = True
    differential: float | None = None  # the mean of F, for the memetic algorithm

    def __post_init__(self) -> None:
        require_choice("algorithm", self.algorithm, ALGORITHMS)
        if self.time_limit is not None:
            require_number("the time limit", self.time_limit)
            object.__setattr__(self, "time_limit", float(self.time_limit))
        if self.generations is not None:
            require_whole("generations", self.generations, 1)
        if self.target is not None:
            require_number("the target", self.target, zero=True)
        if self.population is not None:
            require_whole("population", self.population, 2, 10_000)
        for name in ("stop_at_bound", "fill_gaps"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {quote(value)}")
        if not self.fill_gaps and self.algorithm != "paper":
            raise InputError("leaving gaps unfilled is a setting of the paper algorithm only")
        if self.differential is not None:
            require_number("the differential weight", self.differential, zero=True)
            if self.algorithm == "paper":
                raise InputError(
                    "the differential weight is a setting of the memetic algorithm only"
                )
        elif self.algorithm == "memetic":
            object.__setattr__(self, "differential", DEFAULT_DIFFERENTIAL)
        if self.time_limit is None and self.generations is None:
            if self.algorithm == "paper":
                object.__setattr__(self, "generations", PAPER_GENERATIONS)
            else:
                object.__setattr__(self, "time_limit", DEFAULT_SECONDS)
