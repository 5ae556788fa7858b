"""Founders for a shop floor with pins, deadlines or longest waits, by dispatching within them."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, NEVER, Cost, Floats, Index, Indices, Ticks
from solver.search.engine.booking_within_limits import pinned_in_order
from solver.search.engine.graph import WAIVED
from solver.search.engine.ordering import (
    most_onwards,
    order_of_keys,
    order_of_raised_keys,
    with_predecessors,
)
from solver.search.engine.schedules import Schedules
from solver.search.local import Genes
from solver.search.proposers.dispatching.drafts import Drafts
from solver.search.proposers.dispatching.evolution import FIRST_SPREAD, evolve
from solver.search.proposers.dispatching.limits import Urgency, dispatch_within_limits, press
from solver.search.proposers.dispatching.priorities import PARAMETERS, changed
from solver.search.proposers.dispatching.reservations import new_reservations, reserve_ahead
from solver.search.proposers.relaxation import Limits

# What limits add to the rule's parameters, as they start. Times are in mean operation times.
_URGENCY = {
    "lead": 1.5,  # the time allowed for a tick of work that leads up to a limit
    "queue": 1.5,  # and for each such operation
    "firm": 1.2,  # a job with less lead than this gets all its reservations beforehand
    "haste": 1.5,  # for an operation that is behind that time
    "waste": 0.7,  # against the time that its reservations lose
    "early": 1.5,  # against work that would only wait for a pin
}
EFFORT = 15.0  # of one try, per option, in the annealing's units
FINE = 10.0  # what a tick beyond a limit counts while the rule is sought, in ticks of delay
EARLIER = 2.0  # by how much the relaxation is to end a job before its deadline
MOST_FIRM = 1000  # operations
# Mending hurries the earliest few that miss a limit. Up to there, the next try stays as it was.
MOST_MENDINGS, MENDED_AT_ONCE = 60, 3
MARGIN, HASTE = 0.7, 3.0  # how much earlier a miss makes an operation aim, and how much harder
PATIENCE = 3  # misses, after which its job comes ever nearer to being firm
MOST_MISSES = 12  # that count
# A plan has derailed if its limits are missed by more than this on average. See `_mended`.
DERAILED = 4.0
MOST_DERAILED = 12
SHAKE = 0.05


class Try(NamedTuple):
    """A dispatched plan of the eased shop."""

    score: float  # the objective's first level, with a fine for the limits that it misses
    start: Ticks
    genes: Genes


class Plan(NamedTuple):
    """A try, as the floor's rules time it."""

    cost: Cost
    genes: Genes
    dispatched: Ticks  # the try's starts
    missed: Ticks  # the operations that miss a limit, in order of time


class WithinLimits:
    def __init__(self, eased: Drafts, schedules: Schedules) -> None:
        self.schedules = schedules
        self.eased = eased
        self.plant = plant = eased.plant
        floor = schedules.floor
        # The eased plant has turned some of the time of a load into a wait.
        spared = plant.least_lag - schedules.plant.least_lag
        most_lag = np.where(floor.most_lag < NEVER, floor.most_lag + spared, NEVER)
        latest_end = np.where(floor.latest_end < NEVER, floor.latest_end - spared, NEVER)
        self.limits = Limits(most_lag, floor.latest_start, latest_end)
        self.has_ties = bool(len(floor.freer) or most_lag.min() < NEVER)
        self.kept = new_reservations(plant, most_lag)
        self.pinned = pinned_in_order(floor)[::-1].copy()
        is_pinned = floor.latest_start < NEVER
        self.before_a_pin = with_predecessors(plant, is_pinned) & ~is_pinned
        self.source = np.arange(len(spared)).repeat(np.diff(plant.first_after))  # of each arc
        self.fine = FINE * float(plant.factors[0].sum() * (plant.weight.mean() or 1))

    def _tried(self, changes: Floats, misses: Floats, keys: Floats | None) -> Try:
        """`misses` is how often each operation has missed its limit. It then aims earlier."""
        plant = self.plant
        sim = self.eased.simulation
        unit = self.eased.unit
        rule = self.eased.priorities.rule(changes, keys)
        x = changed(_URGENCY, changes[PARAMETERS:])
        if keys is None:
            rule.merit[:] -= x["early"] * self.before_a_pin[sim.owner]
        pressing = np.zeros(len(misses), np.int64)
        lead = x["lead"] * self.eased.time + x["queue"] * unit
        press(plant, self.limits, lead, MARGIN * unit * misses, pressing)
        firm = self._firm(x["firm"] * (self.eased.time + unit / 3), misses)
        reserve_ahead(plant, sim, self.kept, self.pinned, firm)
        behind = most_onwards(plant, misses)
        haste = x["haste"] / unit * HASTE**behind
        urgency = Urgency(pressing, haste, x["waste"] / unit)
        by_urgency = np.minimum(rule.latest, pressing).argsort(kind="stable").astype(Index)
        dispatch_within_limits(plant, sim, self.kept, rule, urgency, by_urgency)
        return self._judged()

    def _judged(self) -> Try:
        plant, limits = self.plant, self.limits
        draft = self.eased.simulated()
        start, end = draft.start, draft.end
        excess = np.maximum(start - limits.latest_start, end - limits.latest_end).clip(0)
        waits = start[plant.after] - end[self.source] - limits.most_lag[self.source]
        fine = self.fine * (excess.sum() + waits.clip(0).sum())
        return Try(draft.cost[0] + fine, start, (order_of_keys(plant, start + end), draft.option))

    def _timed(self, tried: Try) -> Plan:
        schedules = self.schedules
        order, option = tried.genes
        cost = schedules.staffed(order, option)
        g = schedules.graph
        # Where ties are in knots, the times say nothing of who is to hurry.
        missed = order[(g.excess[order] > 0) & (g.sums[WAIVED] == 0)].astype(np.int64)
        return Plan(cost, schedules.genes(), tried.start, missed)

    def aims(self) -> Limits:
        """For the relaxation, whose times are rough: each deadline some open time earlier."""
        has_deadline = self.limits.latest_end < NEVER
        margin = np.where(has_deadline, EARLIER * self.eased.unit, 0.0)
        aims = np.zeros(len(margin), np.int64)
        deadlines = self.limits._replace(latest_start=np.full(len(aims), NEVER))
        press(self.plant, deadlines, np.zeros(len(margin)), margin, aims)
        return self.limits._replace(latest_end=np.where(has_deadline, aims, NEVER))

    def _firm(self, lead: Floats, misses: Floats) -> Indices:
        """What leads up to a limit in the jobs that have less than this lead, by urgency.

        Fixed times break up the machines' runs of work, so few jobs should have them.
        """
        plant = self.plant
        pressing = np.zeros(len(lead), np.int64)
        margin = self.eased.unit * np.maximum(0, 2**misses - 2**PATIENCE)
        press(plant, self.limits, lead, margin, pressing)
        tight = plant.job[pressing < plant.earliest_start[plant.first_option[:-1]]]
        firm = with_predecessors(plant, np.isin(plant.job, tight) & (pressing < NEVER))
        order = order_of_raised_keys(plant, pressing) if len(tight) else plant.order
        return order[firm[order]][:MOST_FIRM]

    def first(self) -> Plan:
        changes = np.zeros(PARAMETERS + len(_URGENCY))
        return self._timed(self._tried(changes, np.zeros(len(self.plant.job)), None))

    def evolved(
        self,
        effort: float,
        random: np.random.Generator,
        go_on: Callable[[], bool],
        keys: Floats | None = None,
    ) -> Plan:
        """The rule is sought, and what misses its limit is hurried; then both are done again."""
        misses = np.zeros(len(self.plant.job))
        tries = int(effort / (EFFORT * len(self.plant.time) + 10_000) / 2)

        def score(changes: Floats) -> float:
            return self._tried(changes, misses, keys).score

        def plans() -> Iterator[Plan]:
            changes = random.normal(0, FIRST_SPREAD, PARAMETERS + len(_URGENCY))
            for _ in range(2):
                changes = evolve(score, changes, tries, random, go_on)
                most = min(MOST_MENDINGS, 5 * tries)
                for plan in islice(self._mended(changes, misses, keys, random), 1 + most):
                    yield plan
                    if not go_on():
                        return

        return min(plans(), key=lambda plan: plan.cost)

    def _mended(
        self, changes: Floats, misses: Floats, keys: Floats | None, random: np.random.Generator
    ) -> Iterator[Plan]:
        """Until one is feasible. It adds to `misses`.

        Ties can drag a whole plan far behind its try. That says nothing of who is to hurry, so the
        rule is only shaken.
        """
        derailed = 0
        while derailed < MOST_DERAILED:
            yield (plan := self._timed(self._tried(changes, misses, keys)))
            if plan.cost[0] < INFEASIBLE:
                return
            late = plan.missed[misses[plan.missed] < MOST_MISSES]
            by = plan.cost[0] / INFEASIBLE / self.eased.unit
            if len(late) and (by <= DERAILED * len(late) or not self.has_ties):
                misses[late[:MENDED_AT_ONCE]] += 1
            else:
                changes = changes + random.normal(0, SHAKE, len(changes))
                derailed += 1
