"""One run to be done: what it searches, and when it may stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from importlib.util import find_spec
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from solver import limits
from solver.errors import InputError, quote, warn
from solver.model.bounds.plant import lower_bounds, plain_bound
from solver.model.flat.arrays import INFEASIBLE, Cost, Flat, FlatPlant, FlatShop, Ticks
from solver.model.flat.building import serial_time, weight_decimals
from solver.model.flat.floor import bare_floor
from solver.model.flat.kinds import for_one_objective, is_a_maximum, is_about_loads, traits_of
from solver.model.instance import Instance, Published
from solver.model.schedule.past import Past
from solver.model.schedule.remainder import Remainder
from solver.model.shop.objectives import BY_NAME, NAMES, Level, Objective
from solver.model.shop.scoring import require_meaning
from solver.model.shop.times import Exact, Time, decimals_of, exact, number
from solver.own_code import programs
from solver.own_code.packing import Origin, OwnAlgorithm
from solver.proof.scope import ShopToProve, too_large
from solver.running.build import sources_hash
from solver.search.budget import Goal
from solver.search.settings import BEST_KNOWN, Settings

_BOUNDS = WeakKeyDictionary[Instance, dict[Any, dict[str, Exact]]]()  # a campaign has many runs


def objective_of(instance: Instance, asked: str | None, replanning: bool = False) -> Objective:
    objective = Objective.parse(asked or instance.rules.objective or "makespan")
    require_meaning(objective, instance.rules, instance.name, replanning)
    return objective


def with_its_code(settings: Settings, origin: Origin) -> Settings:
    """If a researcher's algorithm is given by name, this runs its file."""
    if settings.kind != "own":
        return settings
    loaded = OwnAlgorithm.loaded(settings.algorithm, settings.set, settings.data or (), origin)
    return replace(settings, algorithm=loaded)


def code_of(settings: Settings, origin: Origin) -> str:
    """The hash of hdea's sources; and after a +, that of a loaded algorithm or of a program."""
    if settings.command:
        words = [*settings.command, *(settings.data or ())]
        return f"{sources_hash()}+{programs.hash_of(words, origin)}"
    return sources_hash() + (f"+{settings.algorithm.hash}" if settings.kind == "own" else "")


@dataclass(frozen=True)
class RunSpec:
    instance: Instance
    settings: Settings
    seed: int
    past: Past | None = None
    origin: Origin = Origin()  # noqa: RUF009 (it cannot be changed)

    def __post_init__(self) -> None:
        if not isinstance(self.instance, Instance):
            raise InputError(f"expected an Instance, not {quote(self.instance)}; see solver.read")
        object.__setattr__(self, "past", self.past or Past.of_running_work(self.instance))
        if self.past:  # whose promises are due dates
            object.__setattr__(self, "instance", self.past.instance)
        self._settle_the_algorithm()
        _ = self.objective
        if self.settings.target == BEST_KNOWN and self.published.best_known is None:
            warn(f"the catalog has no best known value for {self.title}, so it has no target")
        in_all = self.front_size * self.instance.num_operations
        limits.check(in_all, limits.FRONT_OPERATIONS, f"operations in a front of {self.front_size}")
        if self.has_work and not self.is_plain:  # a plain shop's makespan is limited as it is read
            self._require_exact_costs()
        if self.settings.prove and self.has_work and (excess := too_large(self.searched.plant)):
            warn(f"{self.instance.name} is too large to prove, and is searched as usual: {excess}")

    def _settle_the_algorithm(self) -> None:
        settings = self.settings
        object.__setattr__(self, "settings", with_its_code(settings, self.origin))
        if settings.kind == "cpsat" and not find_spec("ortools"):
            raise InputError('cpsat needs OR-Tools. Install it with pip install "hdea[prove]"')
        if settings.kind == "command" and self.past:
            raise InputError("a program is given only the shop, so it cannot mind work under way")

    @cached_property
    def code(self) -> str:
        return code_of(self.settings, self.origin)

    def _require_exact_costs(self) -> None:
        for level, bound, scale in zip(
            self.objective.levels, self.own_bounds, self.scales, strict=True
        ):
            if bound * scale > limits.COST:
                raise InputError(
                    f"{self.instance.name}: the objective {Objective((level,))} is at least "
                    f"{int(bound):,}, over the limit of {limits.COST // scale:,} up to which "
                    f"values with {len(str(scale)) - 1} decimals are exact; use a larger unit, "
                    "smaller weights or fewer decimals"
                )

    @cached_property
    def objective(self) -> Objective:
        asked = self.settings.front or self.settings.objective
        past = self.past
        if past is None or past.promised is None:
            usual = objective_of(self.instance, asked, bool(past and past.has_plan))
            is_followed = past and past.has_plan and (past.now is not None or past.words.clock)
            if asked or not is_followed or "displacement" in usual.names:
                return usual
            # A plan that people work to changes only for a gain.
            return Objective.parse(f"{Objective(usual.levels[:1])},displacement")
        if self.settings.front:
            raise InputError("a promise is one plan, so it cannot be combined with a front")
        # What breaks its ties is, unless one is asked for, that little else changes.
        rest = objective_of(self.instance, asked or "displacement", replanning=True)
        return Objective.parse(f"promise,{rest}")

    @cached_property
    def remainder(self) -> Remainder | None:
        return Remainder(self.past, "displacement" in self.objective.names) if self.past else None

    @property
    def searched(self) -> Instance:
        """The instance, or what is left of it."""
        return (self.remainder and self.remainder.instance) or self.instance

    @property
    def has_work(self) -> bool:
        return self.remainder is None or self.remainder.instance is not None

    @property
    def published(self) -> Published:
        # A past may have run faster or slower than any schedule can.
        return (
            Published()
            if self.past and (self.past.now or self.past.pins or self.past.frozen)
            else self.instance.published.under(str(self.objective))
        )

    @cached_property
    def is_plain(self) -> bool:
        """Whether this is the textbook problem, which has faster kernels of its own."""
        return str(self.objective) == "makespan" and not (
            self.instance.rules.of_timing() or self.past
        )

    @cached_property
    def kernels(self) -> str:
        """The algorithm, and the traits of the shop for which it needs some."""
        if self.settings.kind == "command":
            return "none"
        flat, traits = self.flat, traits_of(self.flat)
        if self.settings.kind == "paper":
            traits -= {"limits", "maximum", "line"}
        if self.settings.front and isinstance(flat, FlatShop):
            ends = (for_one_objective(flat, level) for level in range(len(self.scales)))
            traits = traits.union(*map(traits_of, ends))
            if is_about_loads(flat):
                traits.discard("maximum")
            elif any(is_a_maximum(flat.plant, level) for level in range(len(self.scales))):
                traits.add("maximum")  # an end may lean on it
        return (
            f"{'front' if self.settings.front else self.settings.kind}-{'+'.join(sorted(traits))}"
        )

    @property
    def title(self) -> str:
        return f"{self.instance.name}: {self.objective.value_name}"

    @property
    def front_size(self) -> int:
        """The most schedules that its result can have."""
        return (
            self.settings.most_in_front(self.instance.num_operations) if self.settings.front else 1
        )

    @cached_property
    def flat(self) -> Flat:
        if self.is_plain and self.searched.floor is None:
            return self.instance.flat
        return FlatShop(self._plant, self.searched.floor or bare_floor(self._plant))

    @cached_property
    def to_prove(self) -> ShopToProve | None:
        """For the prover, if the run has one."""
        if not self.settings.prove or too_large(self.searched.plant):
            return None
        return self.as_a_model

    @property
    def as_a_model(self) -> ShopToProve:
        shop = self.searched
        in_a_row = serial_time(shop.flat, shop.rules, shop.decimals)
        return ShopToProve(self._plant, self._releases, in_a_row, shop.floor)

    @property
    def _releases(self) -> Ticks:
        if self.remainder and self.has_work:
            return self.remainder.release
        return self.searched.plant.earliest_start

    @cached_property
    def _plant(self) -> FlatPlant:
        factors = np.zeros((len(self.objective.levels), len(NAMES)))
        for row, level, scale in zip(factors, self.objective.levels, self.scales, strict=True):
            for name, factor in level:
                row[NAMES.index(name)] = factor * scale / 10 ** self._decimals(name)
        given = self.remainder.given if self.remainder else dict.fromkeys(NAMES, 0)
        return self.searched.plant._replace(
            given=np.array([float(given[name] * 10 ** self._decimals(name)) for name in NAMES]),
            factors=factors,
            bounds=np.array(self.cost_of(self.own_bounds)),
        )

    def _decimals(self, name: str) -> int:
        """Of the numbers in which kernels count this objective."""
        measure = BY_NAME[name]
        of_time = self.searched.decimals if measure.is_time else 0
        return of_time + (weight_decimals(self.searched.rules) if measure.weighted else 0)

    @cached_property
    def scales(self) -> list[int]:
        def finest(level: Level) -> int:
            return max(self._decimals(name) + decimals_of(factor) for name, factor in level)

        return [10 ** finest(level) for level in self.objective.levels]

    def cost_of(self, values: Sequence[Exact]) -> tuple[float, ...]:
        return tuple(float(v * scale) for v, scale in zip(values, self.scales, strict=True))

    def best_of(self, cost: Cost) -> Time | None:
        """The value of an island's best schedule, if that is feasible."""
        return self.value_of(cost[0]) if cost[0] < INFEASIBLE else None

    def value_of(self, cost: float) -> Time:
        """From a cost's first level."""
        return number(Decimal(int(cost)) / self.scales[0])

    @cached_property
    def own_bounds(self) -> tuple[Exact, ...]:
        known = _BOUNDS.setdefault(self.searched, {})
        instance = self.searched
        key = self.is_plain, frozenset(self.objective.names)
        if key not in known:
            known[key] = (
                {"makespan": plain_bound(instance)}
                if self.is_plain
                else lower_bounds(instance, self._releases, self.objective.names)
            )
        bounds = dict(known[key] if self.has_work else dict.fromkeys(NAMES, 0))
        for name, given in self.remainder.given.items() if self.remainder else ():
            own = bounds[name]
            bounds[name] = max(own, given) if BY_NAME[name].is_maximum else own + given
        return self.objective.of(bounds)

    @cached_property
    def bounds(self) -> tuple[Exact, ...]:
        """The best proven lower bound of each level."""
        return max(self.own_bounds[0], self.published.lower_bound), *self.own_bounds[1:]

    @cached_property
    def goal(self) -> Goal:
        target = self.settings.target
        target = self.published.best_known if target == BEST_KNOWN else target
        reached = -1 if target is None else math.floor(exact(target) * self.scales[0])
        if reached > limits.COST:  # a cost up there is rounded, so it must be clearly below
            reached = min(reached - reached // 10**9, 2**62)
        return Goal(reached, self.cost_of(self.bounds) if self.settings.stop_at_bound else (-1,))

    def bounds_beside(
        self, found: tuple[Exact, ...], proven: Cost
    ) -> tuple[tuple[Exact, ...], list[str]]:
        """The highest bounds that the schedule `found` does not refute, and a warning for each
        source that it does refute."""
        zeros = (0,) * len(found)
        published = self.published
        of_prover = (Decimal(int(c)) / scale for c, scale in zip(proven, self.scales, strict=False))
        sources = {
            "hdea's own": self.own_bounds,
            "the catalog's": (published.lower_bound, *zeros[1:]),
            "CP-SAT's": tuple(of_prover) or zeros,
        }
        best_known = math.inf if published.best_known is None else published.best_known
        bounds: tuple[Exact, ...] = zeros
        warnings = []
        for source, own in sources.items():
            if own <= found and own[0] <= best_known:
                bounds = tuple(map(max, bounds, own))
            else:
                warnings.append(f"{source} lower bound is above a known schedule, and is not used")
        return bounds, warnings
