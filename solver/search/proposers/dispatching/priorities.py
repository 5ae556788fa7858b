"""The priority rules by which a plant is dispatched: from its objective, or from given times."""

import numpy as np

from solver.model.flat.arrays import NEVER, FlatPlant, Floats, shortest_times
from solver.model.shop.objectives import (
    CHANGEOVER,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    OF_JOBS,
    TARDINESS,
)
from solver.search.proposers.dispatching.dispatch import Rule, look_ahead

# The parameters, as they start; evolution multiplies them.
_BY_OBJECTIVE = {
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
_BY_KEYS = {
    "key": 0.18,  # against a later one
    "slow": 2.5,
    "change": 6.0,
    "idle": 12.0,
    "thrift": 2.0,
    "loyalty": 2.2,
}
PARAMETERS = len(_BY_OBJECTIVE)


def changed(start: dict[str, float], changes: Floats | None) -> dict[str, float]:
    """`changes` are the logarithms of factors on the parameters. Spare ones are passed over."""
    factors = np.ones(len(start)) if changes is None else np.exp(changes[: len(start)])
    return dict(zip(start, factors * [*start.values()], strict=True))


class Priorities:
    def __init__(self, plant: FlatPlant) -> None:
        self.plant = plant
        self.time = shortest_times(plant).astype(float)
        self.unit = max(1.0, float(self.time.mean()))
        self.choices = np.diff(plant.first_option)
        self.owner = np.arange(len(self.time)).repeat(self.choices)
        self.slowness = (plant.time - self.time[self.owner]) / self.unit
        load = np.bincount(plant.machine, plant.time / self.choices[self.owner], plant.num_machines)
        self.load = (load / max(1, load.max()))[plant.machine]
        self.counts = plant.factors[0] > 0  # by objective
        self.of_sums = bool(self.counts[[TARDINESS, LATE_JOBS, FLOW_TIME]].any())

    def rule(self, changes: Floats | None, keys: Floats | None) -> Rule:
        """With `keys`, a time for each operation, it follows those."""
        unit = self.unit
        counts = self.counts
        if keys is None:
            x = changed(_BY_OBJECTIVE, changes)
            merit, latest = self._by_objective(x)
            per_slack = x["slack"] / unit * (self.of_sums and not counts[FLOW_TIME])
        else:
            x = changed(_BY_KEYS, changes)
            merit = -x["key"] * keys / unit
            latest = keys
            per_slack = 0.0
        only_changeovers = counts[CHANGEOVER] and counts.sum() == 1
        return Rule(
            merit[self.owner] - x["slow"] * self.slowness,
            latest,
            per_slack,
            per_change=x["change"] / unit * (10 if only_changeovers else 1),
            per_idle=x["idle"] / unit,
            thrift=x["thrift"] * (1 if counts[list(OF_JOBS)].any() else 100),
            loyalty=x["loyalty"] * unit,
        )

    def _by_objective(self, x: dict[str, float]) -> tuple[Floats, Floats]:
        """Each operation's merit, and the start after which it has no slack."""
        plant = self.plant
        unit = self.unit
        counts = self.counts
        dated = (plant.due < NEVER) & counts[[TARDINESS, LATE_JOBS, MAX_TARDINESS]].any()
        end = plant.due[dated].max() + self.time.sum() / plant.num_machines if dated.any() else 0
        latest = np.where(dated, plant.due, end).astype(float)[plant.job]
        matters = dated | counts[FLOW_TIME]
        weight = (plant.weight * matters + 1e-3 * (plant.weight.mean() or 1))[plant.job]
        priced = self.load ** x["scarcity"] * plant.time
        rest = np.add.reduceat(priced, plant.first_option[:-1]) / self.choices
        look_ahead(plant, x["lead"] * (self.time + plant.least_lag), latest, rest, weight)
        merit = -x["own"] * np.log(self.time + 0.1 * unit)
        if self.of_sums:
            merit += np.log(weight) - x["rest"] * np.log(rest + 0.1 * unit)
        else:  # the longest way to go comes first
            of_a_maximum = counts[[MAKESPAN, MAX_TARDINESS]].any()
            merit += x["rest"] * (rest - 3 * latest / x["lead"] * of_a_maximum) / (4 * unit)
        return merit, latest
