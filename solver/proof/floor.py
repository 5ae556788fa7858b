"""The rules of a shop floor, added to the model of its plant.

Every schedule of the shop is one of the model, with the same times. For that, an operation may take
longer than its time wherever something that the model leaves out can make it. Left out are the
resources' calendars, the setter's part in a changeover, and a batch machine's changeovers.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar

from solver.model.flat.arrays import NEVER, FlatSchedule, Index, Indices
from solver.proof.scope import ShopToProve
from solver.proof.shop import MOST_PAIRS, ShopModel


class FloorModel(ShopModel):
    def __init__(
        self, to_prove: ShopToProve, best: FlatSchedule, cut_off: int, deadline: int
    ) -> None:
        super().__init__(to_prove, best, cut_off, deadline)
        assert to_prove.floor is not None
        self.floor = floor = to_prove.floor
        held_until = max(floor.unit_free.max(initial=0), floor.old_start.max(initial=0))
        self.horizon = min(deadline, self.horizon + int(held_until))
        self.picks: dict[int, list[IntVar]] = {}  # by need: one for each of its choices
        self.holds = defaultdict[int, list[tuple[Any, int]]](list)  # by resource, with amounts
        self.counted: dict[int, Any] = {}  # by option, where its time is not what it adds to a load
        self.can_pause = bool((floor.calendar >= 0).any())

    def takes_one_at_a_time(self, machine: int) -> bool:
        return not (self.floor.room[machine] or self.floor.unlimited[machine])

    def _can_stretch(self, o: int) -> bool:
        machine = self.machine[o]
        is_held = self.can_pause and bool(self._needs(o))
        return is_held or bool(self.floor.room[machine]) or self.plant.calendar[machine] >= 0

    def _needs(self, o: int) -> list[int]:
        own = [int(self.floor.own_need[o])] * bool(self.floor.own_need[o] >= 0)
        return [*own, *range(*self.floor.first_need[self.owner[o] : self.owner[o] + 2])]

    def _tie_end(self, o: int, start: IntVar, end: IntVar, chosen: IntVar) -> None:
        self.model.add(end >= start + self.time[o]).only_enforce_if(chosen)
        if not self._can_stretch(o) and self.floor.own_need[o] < 0:
            super()._tie_end(o, start, end, chosen)

    def workload(self, machine: int) -> Any:
        return sum(self.counted.get(o, self.time[o] * self.chosen[o]) for o in self.on[machine])

    def build(self) -> Iterator[None]:
        yield from super().build()
        floor, model = self.floor, self.model
        for v in range(len(self.start)):
            self._add_limits(v)
            self._add_needs(v)
            yield
        for resource, holds in self.holds.items():
            ends = floor.unit_free[floor.first_unit[resource] : floor.first_unit[resource + 1]]
            past = [
                (model.new_fixed_size_interval_var(0, end, ""), 1) for end in ends.tolist() if end
            ]
            intervals, amounts = zip(*holds, *past, strict=True)
            model.add_cumulative(intervals, amounts, int(floor.units[resource]))
        for machine in range(self.plant.num_machines):
            if floor.room[machine]:
                yield from self._add_loads(machine)
            elif not floor.unlimited[machine]:
                self._add_stays(machine)

    def _add_limits(self, v: int) -> None:
        plant, floor = self.plant, self.floor
        self.model.add(self.start[v] <= min(self.horizon, int(floor.latest_start[v])))
        self.model.add(self.end[v] <= min(self.horizon, int(floor.latest_end[v])))
        for u in plant.before[plant.first_before[v] : plant.first_before[v + 1]].tolist():
            if floor.most_lag[u] < NEVER:
                self.model.add(self.start[v] <= self.end[u] + int(floor.most_lag[u]))

    def _span(self, begin: Any, end: Any, present: Any) -> Any:
        length = self.model.new_int_var(0, self.horizon, "")
        return self.model.new_optional_interval_var(begin, length, end, present, "")

    def _setting_up(self, v: int, present: IntVar) -> Any:
        """The interval of its setup, whose length may follow the choice of machine."""
        model, start = self.model, self.start[v]
        setups = {o: int(self.floor.setup[o]) for o in self.options(v)}
        least, most = min(setups.values()), max(setups.values())
        if least == most:
            return model.new_optional_fixed_size_interval_var(start, most, present, "")
        length = model.new_int_var(least, most, "")
        model.add(length == sum(setup * self.chosen[o] for o, setup in setups.items()))
        end = model.new_int_var(0, self.horizon, "")
        return model.new_optional_interval_var(start, length, end, present, "")

    def _add_needs(self, v: int) -> None:
        floor, model = self.floor, self.model
        start, end = self.start[v], self.end[v]
        options = {int(floor.own_need[o]): o for o in self.options(v) if floor.own_need[o] >= 0}
        users = defaultdict[int, list[IntVar]](list)
        for need in [*options, *range(*floor.first_need[v : v + 2])]:
            choices = range(*floor.first_choice[need : need + 2])
            picks = self.picks[need] = [model.new_bool_var("") for _ in choices]
            model.add(sum(picks) == (self.chosen[options[need]] if need in options else 1))
            for choice, pick in zip(choices, picks, strict=True):
                users[floor.choice[choice]].append(pick)
                held = self._span(start, end, pick)
                if floor.for_setup[need]:
                    held = self._setting_up(v, pick)
                self.holds[floor.choice[choice]].append((held, int(floor.amount[need])))
            if need in options:
                o = options[need]
                times = floor.choice_time[choices].tolist()
                time = self.counted[o] = sum(t * pick for t, pick in zip(times, picks, strict=True))
                lasts = end >= start + time if self._can_stretch(o) else end == start + time
                model.add(lasts).only_enforce_if(self.chosen[o])
        for picks in users.values():
            model.add_at_most_one(picks)

    def _freers(self, node: int) -> list[IntVar]:
        freers = self.floor.freer[self.floor.first_freer[node] : self.floor.first_freer[node + 1]]
        return [self.start[v] for v in freers]

    def _add_stays(self, machine: int) -> None:
        """On the clock: from each operation's start until it frees the machine."""
        stays = []
        for o in self.on[machine]:
            v = self.owner[o]
            leaves = self.end[v]
            if freers := self._freers(v):
                leaves = self.model.new_int_var(0, self.horizon, "")
                self.model.add_max_equality(leaves, freers)
            stays.append(self._span(self.start[v], leaves, self.chosen[o]))
            for freed in self._freers(len(self.start) + machine):
                self.model.add(self.start[v] >= freed).only_enforce_if(self.chosen[o])
        self.model.add_no_overlap(stays)

    def _add_loads(self, machine: int) -> Iterator[None]:
        """Any two are in one load, or one ends before the other starts."""
        floor = self.floor
        model = self.model
        options = self.on[machine]
        sizes = [int(floor.size[self.owner[o]]) for o in options]
        model.add_cumulative(list(map(self._interval, options)), sizes, int(floor.room[machine]))
        if len(options) ** 2 > MOST_PAIRS // self.plant.num_machines:
            self.counted |= {o: int(floor.share[o]) * self.chosen[o] for o in options}
            return
        longer = defaultdict[int, list[IntVar]](list)
        for a, b in itertools.combinations(sorted(options, key=self.time.__getitem__), 2):
            u, v = self.owner[a], self.owner[b]
            together, before, after = (model.new_bool_var("") for _ in range(3))
            model.add_bool_or(together, before, after, ~self.chosen[a], ~self.chosen[b])
            model.add(self.end[u] <= self.start[v]).only_enforce_if(before)
            model.add(self.end[v] <= self.start[u]).only_enforce_if(after)
            is_alike = self.plant.family[a] == self.plant.family[b]
            for rule in (
                self.start[u] == self.start[v],
                self.end[u] == self.end[v],
                bool(is_alike),
            ):
                model.add(rule).only_enforce_if(together)
            model.add_implication(together, self.chosen[b])
            longer[a].append(together)
            yield
        for o in options:  # a load counts once, with its longest
            counts = model.new_bool_var("")
            model.add_bool_or(counts, ~self.chosen[o], *longer[o])
            self.counted[o] = self.time[o] * counts

    def genes(self, solver: CpSolver) -> tuple[Indices, Indices]:
        plant, floor = self.plant, self.floor
        start, end = (list(map(solver.value, each)) for each in (self.start, self.end))
        order = np.lexsort(np.array([np.argsort(plant.order), end, start])).astype(Index)
        option = [o for o, chosen in enumerate(self.chosen) if solver.boolean_value(chosen)]
        modes = np.zeros(len(option), Index)
        loads = set[tuple[int, int]]()
        for v in order.tolist():
            digits = 0
            for picks in map(self.picks.__getitem__, reversed(self._needs(option[v]))):
                digits = digits * len(picks) + list(map(solver.boolean_value, picks)).index(True)
            load = self.machine[option[v]], start[v]
            joins = load in loads and bool(floor.room[load[0]])
            modes[v] = option[v] + len(self.options(v)) * (joins + 2 * digits)
            loads.add(load)
        return order, modes
