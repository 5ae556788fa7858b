"""The schedules that a real shop's population starts from."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from solver.model.flat.arrays import (
    NEVER,
    Cost,
    FlatPlant,
    Floats,
    Index,
    Indices,
    Ticks,
    shortest_times,
)
from solver.model.shop.objectives import (
    CHANGEOVER,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    OF_JOBS,
    TARDINESS,
)
from solver.search.local import Genes
from solver.search.plant import booking
from solver.search.plant.dispatch import Rule, dispatch, look_ahead, new_simulation
from solver.search.plant.graph import Graph
from solver.search.plant.ordering import book_all, order_of_keys
from solver.search.plant.relaxation import Relaxation, groups_of

# The dispatching rule's parameters, as they start; evolution multiplies them.
_RULE = {
    "scarcity": 3.0,  # the power of a machine's load that prices its time
    "lead": 2.5,  # the time allowed for a tick of work that is still to do
    "rest": 0.6,  # against the priced work that is left
    "own": 0.3,  # against the operation's own time
    "slow": 1.0,  # against a slow machine
    "slack": 0.1,
    "change": 2.0,
    "idle": 4.0,
    "thrift": 1.0,
    "loyalty": 1.5,
}
# What a dispatch costs per option, and a round of the relaxation per option and bucket, in the
# annealing's units of effort.
DISPATCH_EFFORT, ROUND_EFFORT = 5.0, 0.2
HARD = 3.0  # the weight of a limit, over the highest
FEWEST_ROUNDS = 30
ENOUGH_ROUNDS = 70
MOST_ROUNDS = 100


class Founders:
    """`cost_of` loads a schedule into `graph`, and measures it."""

    def __init__(
        self, plant: FlatPlant, graph: Graph, cost_of: Callable[[Indices, Indices], Cost]
    ) -> None:
        self.plant = plant
        self.graph = graph
        self.cost_of = cost_of
        self.simulation = new_simulation(plant)
        self.board = booking.new_board(plant)
        self.time = shortest_times(plant).astype(float)
        self.choices = np.diff(plant.first_option)
        self.unit = max(1.0, float(self.time.mean()))
        load = np.bincount(
            plant.machine, plant.time / self.choices[self.simulation.owner], plant.num_machines
        )
        self.load = (load / max(1, load.max()))[plant.machine]
        self.limit: Floats | None = None  # on a shop floor, the latest start that a rule allows
        self.factors = plant.factors[0] > 0
        self.of_sums = bool(self.factors[[TARDINESS, LATE_JOBS, FLOW_TIME]].any())

    def dispatched(self, changes: Floats | None = None) -> Genes:
        """`changes` are the logarithms of factors on the rule's parameters."""
        plant = self.plant
        owner = self.simulation.owner
        unit = self.unit
        x = dict(
            zip(
                _RULE,
                np.exp(0 if changes is None else changes) * np.array([*_RULE.values()]),
                strict=True,
            )
        )
        dated = (plant.due < NEVER) & self.factors[[TARDINESS, LATE_JOBS, MAX_TARDINESS]].any()
        end = plant.due[dated].max() + self.time.sum() / plant.num_machines if dated.any() else 0
        latest = np.where(dated, plant.due, end).astype(float)[plant.job]
        counts = dated | self.factors[FLOW_TIME]
        weight = (plant.weight * counts + 1e-3 * (plant.weight.mean() or 1))[plant.job]
        if self.limit is not None:
            latest = np.minimum(latest, self.limit + self.time)
            weight = np.where(self.limit < np.inf, HARD * weight.max(), weight)
        rest = (
            np.add.reduceat(self.load ** x["scarcity"] * plant.time, plant.first_option[:-1])
            / self.choices
        )
        look_ahead(plant, x["lead"] * (self.time + plant.least_lag), latest, rest, weight)
        merit = -x["own"] * np.log(self.time + 0.1 * unit)
        if self.of_sums:
            merit += np.log(weight) - x["rest"] * np.log(rest + 0.1 * unit)
        else:  # the longest way to go comes first
            merit += (
                x["rest"]
                * (rest - 3 * latest / x["lead"] * self.factors[[MAKESPAN, MAX_TARDINESS]].any())
                / (4 * unit)
            )
        rule = Rule(
            merit[owner] - x["slow"] * (plant.time - self.time[owner]) / unit,
            latest,
            per_slack=x["slack"] / unit * (self.of_sums and not self.factors[FLOW_TIME]),
            per_change=x["change"]
            / unit
            * (10 if self.factors[CHANGEOVER] and self.factors.sum() == 1 else 1),
            per_idle=x["idle"] / unit,
            thrift=x["thrift"] * (1 if self.factors[list(OF_JOBS)].any() else 100),
            loyalty=x["loyalty"] * unit,
        )
        dispatch(plant, self.simulation, rule, np.argsort(latest, kind="stable").astype(Index))
        return self.simulation.order.copy(), self.simulation.option.copy()

    def first(self, number: int) -> Genes | None:
        """The first founder. An old plan gives two: with the new work last, and among the old."""
        plant, old = self.plant, self.plant.old_rank
        if number > (1 if len(old) else 0):
            return None
        order, option = self.dispatched()
        if not len(old):
            return order, option
        stays = np.flatnonzero((plant.moved == 0) & (old[self.simulation.owner] >= 0))
        option[self.simulation.owner[stays]] = stays
        share = np.argsort(order) / len(order)
        if number == 0:
            return order_of_keys(plant, np.where(old >= 0, old, old.max() + 1 + share)), option
        low = old[old >= 0].min(initial=old.max())
        return self.booked(np.where(old >= 0, old, low + share * (old.max() - low)), 1.0, option)

    def evolved(
        self, effort: float, random: np.random.Generator, go_on: Callable[[], bool]
    ) -> Genes:
        """The best of many settings of the dispatching rule, by a (1 + 1) evolution strategy."""
        changes = random.normal(0, 0.3, len(_RULE))
        best = self.dispatched(changes)
        least = self.cost_of(*best)
        for _ in range(int(effort / (DISPATCH_EFFORT * len(self.plant.time) + 5000))):
            if not go_on():
                break
            tried = changes + random.normal(0, 0.6, len(_RULE)) * (random.random(len(_RULE)) < 0.35)
            if (cost := self.cost_of(*(genes := self.dispatched(tried)))) <= least:
                least = cost
                changes = tried.clip(-5, 5)
                best = genes
        return best

    def shuffled(self, random: np.random.Generator) -> Genes:
        keys = random.random(len(self.time))
        option = self.plant.first_option[:-1] + random.integers(self.choices).astype(Index)
        by_chance = random.random() < 10 / len(keys)  # a large shop has no use for random machines
        keys = keys[np.lexsort((keys, self.plant.job))]
        return self.booked(keys, random.uniform(0, 2), option if by_chance else None)

    def booked(self, keys: Floats, thrift: float, option: Indices | None = None) -> Genes:
        """In the order of the keys, each operation takes the gap that suits it best."""
        free = np.zeros(0, Index)
        book_all(
            self.board,
            self.plant,
            order_of_keys(self.plant, keys),
            free if option is None else option,
            thrift,
        )
        return order_of_keys(
            self.plant, self.board.start + self.board.end
        ), self.board.option.copy()

    @cached_property
    def _outlook(self) -> tuple[float, Floats]:
        """The horizon, and the times with each machine's mean changeover."""
        plant = self.plant
        g = self.graph
        n = len(self.time)
        self.cost_of(*self.dispatched())
        in_time = g.end[:n] < plant.too_late
        horizon = 1.15 * float(g.end[:n].max(where=in_time, initial=0)) + self.unit
        machine = g.machine[:n]
        count, changing = (
            np.bincount(machine, w, plant.num_machines) for w in (None, g.change[:n])
        )
        return (
            horizon,
            plant.time + (changing / np.maximum(count, 1))[plant.machine] + 1e-3 * self.unit,
        )

    @cached_property
    def _groups(self) -> Ticks:
        return groups_of(self.plant)

    def _grid(self, effort: float) -> tuple[int, int]:
        """The buckets and rounds that the effort allows: 0.3 to 0.8 operations to a bucket."""
        affordable = effort / (ROUND_EFFORT * len(self.plant.time))
        lengths = self._outlook[0] / self.unit
        buckets = int(
            np.clip(
                np.clip(affordable / ENOUGH_ROUNDS, lengths / 0.8, lengths / 0.3),
                50,
                800,
            )
        )
        return buckets, min(MOST_ROUNDS, int(affordable / buckets))

    def can_relax(self, effort: float) -> bool:
        """Not where it is of no use, or would take too much time or memory."""
        if not self.of_sums:
            return False
        buckets, rounds = self._grid(effort)
        return rounds >= FEWEST_ROUNDS and np.bincount(self._groups).max() * buckets < 2_000_000

    def relaxed(
        self, effort: float, random: np.random.Generator, go_on: Callable[[], bool]
    ) -> Genes:
        """The best booking of the relaxation's later rounds. No real machine is ever quite full."""
        (horizon, time), (buckets, rounds) = self._outlook, self._grid(effort)
        relaxation = Relaxation(
            self.plant,
            self._groups,
            buckets,
            horizon,
            time * random.uniform(1.04, 1.11),
        )

        def bookings() -> Iterator[Genes]:
            for left in reversed(range(max(1, rounds))):
                if not all(go_on() for _ in relaxation.round(random)):
                    break
                if 0 < left < rounds // 2:
                    yield self.booked(relaxation.keys(), 1.0)
            yield self.booked(relaxation.keys(), 1.0)

        return min(bookings(), key=lambda genes: self.cost_of(*genes))
