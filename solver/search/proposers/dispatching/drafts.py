"""Quick plans of a plant: by a dispatching rule, by the relaxation, by booking, and by chance."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from solver.model.flat.arrays import Cost, FlatPlant, Floats, Index, Indices, Ticks
from solver.search.engine import booking
from solver.search.engine.decoder import Draft, Manner, booked, drafted
from solver.search.engine.ordering import order_of_keys
from solver.search.proposers.dispatching.dispatch import dispatch, new_simulation
from solver.search.proposers.dispatching.evolution import FIRST_SPREAD, evolve
from solver.search.proposers.dispatching.priorities import PARAMETERS, Priorities
from solver.search.proposers.relaxation import SETTLING, Limits, Relaxation, Stage, groups_of

# What a dispatch costs per option, and a round of the relaxation per option and bucket, in the
# annealing's units of effort.
DISPATCH_EFFORT, ROUND_EFFORT = 5.0, 0.2
# The buckets of the relaxation's last stage: the fewest that are of use, and the range wanted.
FEWEST_BUCKETS, ENOUGH_BUCKETS, MOST_BUCKETS = 12, 40, 800
FINEST = 0.3  # the least width of a bucket, in mean operation times
MOST_REPEATS = 2.0  # of its stages' rounds, where the effort allows
FOLLOWING = 0.2  # the share of its effort that goes to dispatching by its times
WASTE = (0.98, 1.03)  # factors on the times, so that founders differ


class Drafts:
    def __init__(self, plant: FlatPlant) -> None:
        self.plant = plant
        self.simulation = new_simulation(plant)
        self.priorities = Priorities(plant)
        self.board = booking.new_board(plant)
        self.time = self.priorities.time
        self.unit = self.priorities.unit
        self.choices = np.diff(plant.first_option)

    def simulated(self) -> Draft:
        sim = self.simulation
        return drafted(self.plant, sim.order, sim.option, sim.start, sim.end, sim.change.sum())

    def dispatched(self, changes: Floats | None = None, keys: Floats | None = None) -> Draft:
        """See `Priorities.rule`."""
        rule = self.priorities.rule(changes, keys)
        by_urgency = rule.latest.argsort(kind="stable").astype(Index)
        dispatch(self.plant, self.simulation, rule, by_urgency)
        return self.simulated()

    def evolved(
        self,
        effort: float,
        random: np.random.Generator,
        go_on: Callable[[], bool],
        keys: Floats | None = None,
    ) -> Draft:
        """The best of many settings of the dispatching rule."""

        def cost(changes: Floats) -> Cost:
            return self.dispatched(changes, keys).cost

        tries = int(effort / (DISPATCH_EFFORT * len(self.plant.time) + 5000))
        changes = random.normal(0, FIRST_SPREAD, PARAMETERS)
        return self.dispatched(evolve(cost, changes, tries, random, go_on), keys)

    def shuffled(self, random: np.random.Generator) -> Draft:
        keys = random.random(len(self.time))
        option = self.plant.first_option[:-1] + random.integers(self.choices).astype(Index)
        by_chance = random.random() < 10 / len(keys)  # a large shop has no use for random machines
        keys = keys[np.lexsort((keys, self.plant.job))]
        return self.booked(keys, random.uniform(0, 2), option if by_chance else None)

    def booked(self, keys: Floats, thrift: float, option: Indices | None = None) -> Draft:
        """In the order of the keys, each operation takes the gap that suits it best."""
        plant = self.plant
        machines = None if option is None else plant.machine[option].astype(np.int64)
        order = order_of_keys(plant, keys)
        return booked(plant, self.board, order, machines, Manner(thrift=thrift))

    @cached_property
    def _outlook(self) -> tuple[float, Floats]:
        """The horizon, and the times with each machine's mean changeover."""
        plant, sim = self.plant, self.simulation
        self.dispatched()
        horizon = 1.15 * float(sim.end.max(where=sim.end < plant.too_late, initial=0)) + self.unit
        count, changing = (
            np.bincount(sim.machine, w, plant.num_machines) for w in (None, sim.change)
        )
        return (
            horizon,
            plant.time + (changing / np.maximum(count, 1))[plant.machine] + 1e-3 * self.unit,
        )

    @cached_property
    def _groups(self) -> Ticks:
        return groups_of(self.plant)

    def _grid(self, effort: float, stages: Sequence[Stage]) -> tuple[int, float]:
        """The last stage's buckets, and the factor on all rounds, that the effort allows."""
        rounds = sum(stage.rounds / stage.coarseness for stage in stages)
        affordable = effort / (ROUND_EFFORT * len(self.plant.time) * rounds)
        wanted = np.clip(self._outlook[0] / self.unit / FINEST, ENOUGH_BUCKETS, MOST_BUCKETS)
        return int(min(wanted, affordable)), min(MOST_REPEATS, max(1, affordable / wanted))

    def can_relax(self, effort: float) -> bool:
        """Not where it is of no use, or would take too much time or memory."""
        if not self.priorities.of_sums:
            return False
        buckets = self._grid(effort, SETTLING)[0]
        return buckets >= FEWEST_BUCKETS and np.bincount(self._groups).max() * buckets < 2_000_000

    def relaxed_keys(
        self,
        effort: float,
        random: np.random.Generator,
        go_on: Callable[[], bool],
        stages: Sequence[Stage] = SETTLING,
        limits: Limits | None = None,
    ) -> Iterator[Floats]:
        """The operations' times after each of the last rounds, or when the time is up."""
        horizon, time = self._outlook
        buckets, repeats = self._grid(effort, stages)
        buckets = max(buckets, FEWEST_BUCKETS)
        time = time * random.uniform(*WASTE)
        coarser = None
        for stage in stages:
            own = max(min(buckets, ENOUGH_BUCKETS) // 2, buckets // stage.coarseness)
            relaxation = Relaxation(self.plant, self._groups, own, horizon, time, stage, limits)
            if coarser is not None:
                relaxation.take_prices(coarser)
            rounds = int(stage.rounds * repeats)
            for done in range(rounds):
                has_time = all(go_on() for _ in relaxation.round(random))
                if (stage is stages[-1] and 2 * done >= rounds) or not has_time:
                    yield relaxation.keys()
                if not has_time:
                    return
            coarser = relaxation.market

    def relaxed(
        self,
        effort: float,
        random: np.random.Generator,
        go_on: Callable[[], bool],
        stages: Sequence[Stage] = SETTLING,
    ) -> Draft:
        """Booking by the relaxation's times suits a light load, and dispatching a heavy one."""

        def plans() -> Iterator[Draft]:
            for keys in self.relaxed_keys((1 - FOLLOWING) * effort, random, go_on, stages):
                yield self.booked(keys, 1.0)
            if stages is SETTLING and go_on():
                yield self.evolved(FOLLOWING * effort, random, go_on, keys)

        return min(plans(), key=lambda draft: draft.cost)
