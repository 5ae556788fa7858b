"""Every rule of a shop as a CP-SAT model.

It admits every schedule in which nothing waits without need, or else one that is no worse. So its
bounds hold for the shop, even where a rule is eased to keep the model small. Its solutions count
only as machines and sequences, which the search times anew.
"""

import itertools
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

from solver.model.flat.arrays import FlatSchedule, Index, Indices, genes_of
from solver.proof.open_time import OpenTime
from solver.proof.scope import ShopToProve

MOST_PAIRS = 40_000  # of operations in a row. Machines past that change over in no time.
MOST_PAUSES = 20_000  # summed over the options. Calendars past that are open.


class ShopModel:
    """`best` is a hint. Calendars are exact up to `cut_off`; nothing ends after `deadline`."""

    def __init__(
        self, to_prove: ShopToProve, best: FlatSchedule, cut_off: int, deadline: int
    ) -> None:
        self.plant = plant = to_prove.plant
        self.release = to_prove.release
        self.serial_time = to_prove.serial_time
        self.model, self.best = CpModel(), best
        self.best_option = genes_of(plant, best._replace(mode=None))[1]
        self.owner = np.repeat(np.arange(len(plant.job)), np.diff(plant.first_option)).tolist()
        self.time = plant.time.tolist()
        self.machine = plant.machine.tolist()
        most = MOST_PAUSES // max(1, int((plant.calendar[plant.machine] >= 0).sum()))
        self.open_times = {
            c: OpenTime(plant.calendars, c, cut_off, most)
            for c in set(plant.calendar.tolist()) - {-1}
        }
        openings = (open_time.opens_for_good for open_time in self.open_times.values())
        settled = max(int(plant.earliest_start.max()), int(plant.free.max()), *openings)
        self.horizon = min(deadline, settled + to_prove.serial_time)
        self.start: list[IntVar] = []
        self.end: list[IntVar] = []
        self.chosen: list[IntVar] = []  # by option, as is the next
        self.work: list[IntVar] = []  # its start, in its machine's open time
        self.changeovers: list[Any] = []
        self.in_a_row: list[tuple[int, int, IntVar]] = []
        self.on = [np.flatnonzero(plant.machine == m).tolist() for m in range(plant.num_machines)]

    def build(self) -> Iterator[None]:
        """Piece by piece, so that it can be given up."""
        for v in range(len(self.plant.job)):
            self._add_operation(v)
            yield
        for v in range(len(self.plant.job)):
            self._add_precedence(v)
            yield
        pairs = 0
        for machine, options in sorted(enumerate(self.on), key=lambda each: len(each[1])):
            if not self.takes_one_at_a_time(machine):
                continue
            self.model.add_no_overlap(map(self._interval, options))
            if pairs + len(options) ** 2 <= MOST_PAIRS and (times := self._changes(machine)).any():
                pairs += len(options) ** 2
                yield from self._add_sequence(machine, times.tolist())

    def _interval(self, o: int) -> Any:
        """In its machine's open time."""
        return self.model.new_optional_fixed_size_interval_var(
            self.work[o], self.time[o], self.chosen[o], ""
        )

    def takes_one_at_a_time(self, machine: int) -> bool:
        return True

    def _tie_end(self, o: int, start: IntVar, end: IntVar, chosen: IntVar) -> None:
        """Of an option whose machine the model never closes."""
        self.model.add(end == start + self.time[o]).only_enforce_if(chosen)

    def workload(self, machine: int) -> Any:
        return sum(self.time[o] * self.chosen[o] for o in self.on[machine])

    def options(self, v: int) -> range:
        return range(self.plant.first_option[v], self.plant.first_option[v + 1])

    def _open_time(self, machine: int) -> OpenTime | None:
        return self.open_times.get(int(self.plant.calendar[machine]))

    def _free(self, machine: int) -> int:
        """When the past lets go of it, in its open time."""
        free = int(self.plant.free[machine])
        open_time = self._open_time(machine)
        return open_time.work_at(free) if open_time else free

    def _add_operation(self, v: int) -> None:
        model = self.model
        plant = self.plant
        options = self.options(v)
        start, end = (model.new_int_var(0, self.horizon, "") for _ in range(2))
        model.add_hint(start, min(self.horizon, int(self.best.start[v])))
        model.add_hint(end, min(self.horizon, int(self.best.end[v])))
        self.start.append(start)
        self.end.append(end)
        for o in options:
            machine = self.machine[o]
            time = self.time[o]
            chosen = model.new_bool_var("")
            work = start
            model.add_hint(chosen, bool(self.best_option[v] == o))
            if earliest := int(max(self.release[o], plant.free[machine])):
                model.add(start >= earliest).only_enforce_if(chosen)
            if (open_time := self._open_time(machine)) and open_time.pauses:
                starts = open_time.starts(time, bool(plant.unbroken[v]), self.horizon)
                if starts.is_empty():
                    model.add(chosen == 0)
                else:
                    work = model.new_int_var_from_domain(starts, "")
                    open_time.tie(model, work, time, start, end, chosen)
            else:
                self._tie_end(o, start, end, chosen)
            self.chosen.append(chosen)
            self.work.append(work)
        model.add_exactly_one(self.chosen[o] for o in options)
        model.add(end >= start + min(self.time[o] for o in options))

    def _add_precedence(self, v: int) -> None:
        plant, model = self.plant, self.model
        for u in plant.before[plant.first_before[v] : plant.first_before[v + 1]].tolist():
            sources = self.options(u)
            targets = self.options(v)
            rows = plant.trip_row[plant.machine[sources]]
            columns = plant.trip_column[plant.machine[targets]]
            lags = plant.least_lag[u] + plant.trip[rows[:, None] + columns]
            model.add(self.start[v] >= self.end[u] + int(lags.min()))
            for source, own in zip(sources, lags.tolist(), strict=True):
                if max(own) > lags.min():
                    lag = sum(time * self.chosen[o] for time, o in zip(own, targets, strict=True))
                    model.add(self.start[v] >= self.end[u] + lag).only_enforce_if(
                        self.chosen[source]
                    )

    def _changes(self, machine: int) -> Any:
        """A row for its first setup and then for each of its options, and a column for each."""
        plant = self.plant
        targets = np.array(self.on[machine], int)
        sources = np.array([len(plant.machine) + machine, *targets])[:, None]
        unlike = plant.change[plant.change_row[sources] + plant.change_column[targets]]
        same = plant.family[sources] == plant.family[targets]
        return np.where(same, plant.change_within[targets], unlike)

    def _add_sequence(self, machine: int, times: list[list[int]]) -> Iterator[None]:
        """A circuit through the machine's operations, from node 0 and back."""
        model, options = self.model, self.on[machine]
        arcs: list[tuple[int, int, Any]] = [(0, 0, unused := model.new_bool_var(""))]
        for node, b in enumerate(options, 1):
            model.add_implication(unused, ~self.chosen[b])
            arcs += [(node, node, ~self.chosen[b]), (node, 0, model.new_bool_var(""))]
            for source, a in enumerate([None, *options]):
                if source == node:
                    continue
                follows = model.new_bool_var("")
                change = times[source][node - 1]
                arcs.append((source, node, follows))
                self.changeovers.append(change * follows)
                for rule in self._in_a_row(a, b, change):
                    model.add(rule).only_enforce_if(follows)
                if a is not None:
                    self.in_a_row.append((self.owner[a], self.owner[b], follows))
            yield
        model.add_circuit(arcs)

    def _in_a_row(self, a: int | None, b: int, change: int) -> Iterator[Any]:
        start = self.start[self.owner[b]]
        if a is None:
            yield self.work[b] >= self._free(self.machine[b]) + change
            yield start >= int(self.plant.earliest_start[b])
            return
        yield self.work[b] >= self.work[a] + self.time[a] + change
        if self.time[a] == 0:  # open time stands still in a pause, and cannot order these
            yield start >= self.end[self.owner[a]]

    def genes(self, solver: CpSolver) -> tuple[Indices, Indices] | None:
        """The order and the options of its solution. Operations of no length may form a cycle."""
        plant = self.plant
        sorter = TopologicalSorter[int]()
        option = [o for o, chosen in enumerate(self.chosen) if solver.boolean_value(chosen)]
        for v, before in enumerate(np.split(plant.before, plant.first_before[1:-1])):
            sorter.add(v, *before.tolist())
        pairs = [(u, v) for u, v, follows in self.in_a_row if solver.boolean_value(follows)]
        sequenced = {v for pair in pairs for v in pair}
        rank = np.argsort(plant.order)

        def moment(v: int) -> tuple[int, ...]:
            o = option[v]
            return (
                self.machine[o],
                solver.value(self.work[o]),
                self.time[o],
                solver.value(self.start[v]),
                rank[v],
            )

        others = sorted(set(range(len(option))) - sequenced, key=moment)
        pairs += [(u, v) for u, v in itertools.pairwise(others) if moment(u)[0] == moment(v)[0]]
        for u, v in pairs:
            sorter.add(v, u)
        try:
            return np.array(list(sorter.static_order()), Index), np.array(option, Index)
        except CycleError:
            return None
