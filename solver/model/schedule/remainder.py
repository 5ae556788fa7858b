"""What is left to schedule after a past, as an instance of its own with the past built in."""

from collections import defaultdict, deque
from dataclasses import replace
from typing import Any

import numpy as np

from solver.errors import InputError, some
from solver.model.flat.arrays import FlatPlant, Index, Ticks
from solver.model.flat.building import require_horizon, with_too_late
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking
from solver.model.schedule.floor_after import floor_after
from solver.model.schedule.operations import Operation, dated
from solver.model.schedule.past import Past
from solver.model.schedule.pins import PARTS, as_stated
from solver.model.shop import scoring
from solver.model.shop.floor_values import Pin
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact, decimals_of, exact, number, show

Row = tuple[int, str, Exact, Exact, Any]  # an operation, its machine, start, end and uses


class _Rest(Instance):
    """Its refusals name an operation as the whole shop does."""

    whole: Instance
    left: list[int]

    def describe(self, operation: int) -> str:
        return self.whole.describe(self.left[operation])


class Remainder:
    """`instance` is None if all is done or under way.

    `may_wait` is for the objective displacement. Without `pinning`, what is frozen is not pinned
    yet: that serves to find out whether it can be.
    """

    release: Ticks  # by option, without what holds back only a machine's first. Bounds use these.

    def __init__(self, past: Past, may_wait: bool = False, pinning: bool = True) -> None:
        self.may_wait = may_wait
        self.pinning = pinning
        self.past, whole = past, past.instance
        self.whole, self.job = whole, whole.flat.job.tolist()
        self.left = [v for v in range(whole.num_operations) if v not in past.fixed]
        self.jobs = list(dict.fromkeys(self.job[v] for v in self.left))
        self.before = past.before
        self.turns = past.last_and_next()
        self.ends = defaultdict[int, Exact](int)
        for v, booking in past.fixed.items():
            self.ends[self.job[v]] = max(self.ends[self.job[v]], booking.end)
        self.loads = defaultdict[str, Exact](int)
        self.given = self._given()
        self.instance = self._instance() if self.left else None

    def _family_on(self, machine: str) -> str | None:
        last, rules = self.turns[machine][0], self.whole.rules
        if machine in self.past.set_up:
            return self.past.set_up[machine]
        return rules.first_family.get(machine) if last is None else rules.family.get(last)

    def _given(self) -> dict[str, Exact]:
        """Each objective's value over the jobs that are wholly fixed, and over all fixed work."""
        past = self.past
        rules = self.whole.rules
        families = dict[str, Any](self.whole.rules.first_family)
        changing: Exact = 0
        loads, taken = set[tuple[str, Exact]](), past.times_taken(past.fixed)
        for v in sorted(past.fixed, key=past.fixed.__getitem__):
            here = past.fixed[v]
            if here.machine in rules.batch and (here.machine, here.start) in loads:
                continue
            loads.add((here.machine, here.start))
            self.loads[here.machine] += taken[v]
            changing += rules.changeover(
                here.machine, families.get(here.machine), rules.family.get(v)
            )
            families[here.machine] = rules.family.get(v)
        over = sorted(self.ends.keys() - set(self.jobs))
        own = rules.of_some(over, [])
        of_jobs = scoring.of_job_ends(own, [self.ends[j] for j in over] or [0])
        of_machines = {
            "changeover": changing,
            "workload": sum(self.loads.values()),
            "max_load": max(self.loads.values(), default=0),
        }
        promise = 0 if past.promised is None else self.ends.get(past.promised, 0)
        return of_jobs | of_machines | {"reassigned": 0, "displacement": 0, "promise": promise}

    def _instance(self) -> Instance:
        whole, past = self.whole, self.past
        options = [pairs for chain in whole.chains() for pairs in chain]
        chains = defaultdict[str, list[Any]](list)
        new = {v: n for n, v in enumerate(self.left)}
        rules, staffed = self._with_pinned_people()
        for v in self.left:
            times: Any = staffed.get(v) or {whole.machines[m]: time for m, time in options[v]}
            chains[whole.jobs[self.job[v]]].append(times)
        instance = _Rest(chains, name=whole.name, machines=whole.machines)
        instance.whole = whole
        instance.left = self.left
        # Every arc is listed by operation, those between jobs too.
        own = replace(
            rules.of_some(self.jobs, self.left),
            objective=None,
            pin={new[v]: pin for v, pin in self._pins().items() if v in new},
            job_after={},
            as_of=None,
            after={new[v]: [new[u] for u in self.before[v] if u in new] for v in self.left},
            first_family={m: family for m in whole.machines if (family := self._family_on(m))},
        )
        moments = [
            past.now or 0,
            *(t for b in past.fixed.values() for t in b[:2]),
            *(use.end or 0 for b in past.fixed.values() for use in b.uses),
            *(past.old[v].start for _, v in self.turns.values() if v is not None),
            *past.limits.values(),
            *(was.start for v, was in past.old.items() if self.may_wait or v in past.frozen),
        ]
        instance.adopt(own, max(whole.decimals, min(6, max(map(decimals_of, moments)))))
        latest = max(moments)
        try:
            too_late = require_horizon(instance.flat, own, instance.decimals, latest)
        except InputError as error:
            raise InputError(
                f"the time now, or one in the earlier plan, is {show(latest)}: {error}. "
                "These times count from the shop's start, in its unit"
            ) from None
        plant = with_too_late(instance.plant, too_late)
        instance.plant = self._with_the_past(plant, 10**instance.decimals)
        wants_a_floor = self.may_wait or past.frozen or past.promised is not None
        if wants_a_floor or whole.floor is not None or instance.floor is not None:
            instance.floor = floor_after(past, instance, self.left, self.may_wait)
        return instance

    def _with_pinned_people(self) -> tuple[Rules, dict[int, dict[str, Exact]]]:
        """The rules with no other choice of them; and the times that this leaves an operation."""
        past, whole, rules = self.past, self.whole, self.whole.rules
        needs, by_resource, times = dict(rules.needs), dict(rules.by_resource), {}
        for v in (v for v, parts in past.pins.items() if "person" in parts):
            here = past.earlier.matched[v]
            names = [use.resource for use in here.uses]
            own = rules.needs_on(v, here.machine)
            for need, name in zip(own, names, strict=False):
                if name not in need.any:
                    able = some(need.any, 5, " or ")
                    raise InputError(f"{here.where()} is pinned to {name}, but needs {able}")
            if len(names) > len(own):
                raise InputError(f"{here.where()} is pinned to {names[-1]}, whom it does not need")
            if names and here.machine in rules.by_resource.get(v, {}):
                first = names.pop(0)
                by_resource[v] = {
                    m: {first: t[first]} for m, t in by_resource[v].items() if first in t
                }
                times[v] = {m: t[first] for m, t in by_resource[v].items()}
            narrowed = (
                need._replace(any=(name,))
                for need, name in zip(needs.get(v, ()), names, strict=False)
            )
            needs |= {v: [*narrowed, *needs[v][len(names) :]]} if v in needs else {}
        setup = rules.setup | {
            v: {m: rules.setup_on(v, m) for m in own}
            for v, own in times.items()
            if v in rules.setup
        }
        return replace(whole.rules, needs=needs, by_resource=by_resource, setup=setup), times

    def _pins(self) -> dict[int, Pin]:
        past = self.past
        pins = dict(self.whole.rules.pin)
        for v in past.pins.keys() | (past.frozen if self.pinning else ()):
            here = past.earlier.matched[v]
            parts = PARTS if v in past.frozen and self.pinning else past.pins[v]
            stated = pins.get(v, Pin(None, None))
            planned = {part: getattr(here, part) for part in Pin._fields if part in parts}
            if any(getattr(stated, part) not in (None, own) for part, own in planned.items()):
                raise InputError(f"{here.where()} is pinned in the plan, but otherwise in the shop")
            pins |= {v: stated._replace(**planned)} if planned else {}
        return pins

    def _with_the_past(self, plant: FlatPlant, scale: int) -> FlatPlant:
        whole = self.whole
        past = self.past
        machines = self.whole.machines
        owner = np.repeat(self.left, np.diff(plant.first_option)).tolist()
        release = np.maximum(plant.earliest_start, int((past.now or 0) * scale))
        free = np.zeros(len(machines), np.int64)
        old = [past.old.get(v) for v in owner]
        for o, (v, m) in enumerate(zip(owner, plant.machine.tolist(), strict=True)):
            for u in filter(past.fixed.__contains__, self.before[v]):
                trip = whole.rules.transport.get(past.fixed[u].machine, {}).get(machines[m], 0)
                release[o] = max(
                    release[o], int((past.fixed[u].end + whole.rules.wait.get(u, 0) + trip) * scale)
                )
        self.release = release.copy()
        for m, machine in enumerate(machines if past.now is not None or past.fixed else ()):
            moment, held_back = self._free(machine)
            free[m] = moment * scale
            if machine in whole.rules.batch and (last := self.turns[machine][0]) is not None:
                later = int(past.fixed[last].start * scale) + 1  # or it would join that load
                np.maximum(release, later, out=release, where=plant.machine == m)
            for o in np.flatnonzero(plant.machine == m).tolist() if held_back else ():
                release[o] = max(release[o], int(held_back(owner[o]) * scale))
        in_order = sorted(past.outline, key=past.outline.__getitem__)
        if past.outline is not past.old:  # a search has made it, and its own list is exact
            in_order.sort(key=lambda v: past.outline[v].entry)
        rank = {v: n for n, v in enumerate(in_order)}
        return plant._replace(
            earliest_start=release,
            free=free,
            first_load=np.array([self.loads[machine] * scale for machine in machines], np.int64),
            least_end=np.array([self.ends.get(j, 0) * scale for j in self.jobs], np.int64),
            moved=np.array(
                [
                    b is not None and b.machine != machines[m]
                    for b, m in zip(old, plant.machine, strict=True)
                ],
                Index,
            ),
            old_rank=np.array(
                [rank.get(v, -1) for v in self.left] if past.has_plan else [], np.int64
            ),
        )

    def _free(self, machine: str) -> tuple[Exact, Any]:
        """From when the machine's next changeover can run.

        The old one may have begun before now. Then any other begins now, and the function that is
        returned gives each operation the start that this allows.
        """
        past, rules, (last, following), now = (
            self.past,
            self.whole.rules,
            self.turns[machine],
            self.past.now or 0,
        )
        idle = 0 if last is None or machine in rules.unlimited else past.fixed[last].end
        if last in rules.blocking and machine not in rules.unlimited:
            idle = max([idle, *(past.fixed[v].start for v in past.after[last] if v in past.fixed)])
        open_time = past.working.of_machine(machine)

        def needs(v: int) -> Exact:
            return rules.changeover(machine, self._family_on(machine), rules.family.get(v))

        if following is None or not needs(following):
            return max(idle, now), None
        begun = max(
            idle,
            open_time.moment(
                max(0, open_time.before(past.old[following].start) - needs(following))
            ),
        )
        if begun >= now:
            return max(idle, now), None
        return (
            begun,
            lambda v: (
                0
                if v == following or not needs(v) or {v, following} <= past.frozen
                else open_time.moment(open_time.before(now) + needs(v))
            ),
        )

    def merged(self, found: list[Operation]) -> list[Operation]:
        """The whole schedule, job by job, from that of the rest."""
        whole = self.whole
        lefts = defaultdict[str, list[int]](list)
        for v in self.left:
            lefts[whole.jobs[self.job[v]]].append(v)
        rows = [
            (lefts[o.job][o.operation - 1], o.machine, exact(o.start), exact(o.end), o.uses)
            for o in found
        ]
        return self._operations(_rows(self.past.fixed) + rows)

    def as_planned(self) -> list[Operation] | None:
        """The old plan, if it has every operation."""
        old = self.past.old | self.past.fixed
        if len(old) < self.whole.num_operations:
            return None
        return self._operations(_rows(old))

    def _operations(self, rows: list[Row]) -> list[Operation]:
        """Job by job, but those of no length at one moment keep the order that they come in."""
        whole, first = self.whole, self.whole.flat.first_operation.tolist()

        def operation(v: int, machine: str, start: Exact, end: Exact, uses: Any) -> Operation:
            job = self.job[v]
            made = Operation(
                whole.jobs[job],
                v - first[job] + 1,
                machine,
                number(start),
                number(end),
                whole.labels[v],
            )
            return made._replace(uses=uses) if uses else made

        ties = defaultdict[tuple[Any, ...], deque[Row]](deque)
        for row in rows:
            ties[row[1:4]].append(row)
        in_order = (ties[row[1:4]].popleft() for row in sorted(rows, key=lambda row: row[0]))
        numbered = [(row[0], operation(*row)) for row in in_order]
        found = dated(whole, numbered)
        for v, made in numbered:
            vars(made).update(self.past.earlier.carried(v))
            if v in self.past.pins:
                made.pinned = as_stated(self.past.pins[v])
        return found


def _rows(bookings: dict[int, Booking]) -> list[Row]:
    return [
        (v, b.machine, b.start, b.end, [use.to_dict() for use in b.uses])
        for v, b in sorted(bookings.items(), key=lambda i: i[1][:3])
    ]
