"""Building the arrays of a shop floor, for a shop whose rules a FlatPlant cannot hold."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver import limits
from solver.model.flat.arrays import NEVER, FlatPlant, Floor, Index, Indices, Ticks
from solver.model.flat.building import distinct_calendars
from solver.model.shop.floor_values import Need, distinct_choices
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact, decimals_of
from solver.model.shop.values import within


def is_a_floor(rules: Rules) -> bool:
    stated = rules.needs, rules.by_resource, rules.max_wait, rules.blocking, rules.deadline
    pins = any(pin.start is not None for pin in rules.pin.values())
    return any(stated) or pins or bool(rules.batch or rules.unlimited)


def build_floor(
    plant: FlatPlant,
    rules: Rules,
    machines: Sequence[str],
    decimals: int,
    name: Callable[[int], str],
) -> Floor:
    n = len(plant.job)
    scale = 10**decimals
    per_size = 10 ** max(map(decimals_of, [0, *rules.size.values(), *rules.capacity.values()]))

    def listed(given: Mapping[int, Exact], size: int, default: int, factor: int = scale) -> Ticks:
        array = np.full(size, default, np.int64)
        array[list(given)] = [int(value * factor) for value in given.values()]
        return array

    resource = {each: r for r, each in enumerate(rules.count)}
    needs = [need for v in range(n) for need in rules.needs.get(v, ())]
    times: list[Mapping[str, Exact]] = [{}] * len(needs)
    setups: dict[int, Exact] = {}
    own_need = np.full(len(plant.time), -1, np.int64)
    first_mode = np.arange(len(plant.time), dtype=Index)
    for v in sorted({*rules.needs, *rules.by_resource}):
        options = range(plant.first_option[v], plant.first_option[v + 1])
        for o in options:
            machine = machines[plant.machine[o]]
            own = rules.needs_on(v, machine)
            setups[o] = rules.setup_on(v, machine)
            if by_resource := rules.by_resource.get(v, {}).get(machine):
                own_need[o] = len(needs)
                needs.append(own[0])
                times.append(by_resource)
            with within(name(v)):
                first_mode[o] += 2 * len(options) * _first_choices(own, rules, len(options))
    choices = [_able(need, rules) for need in needs]
    limits.check(sum(map(len, choices)), limits.CHOICES, "choices of a resource")
    units = sum(max(map(rules.count.__getitem__, own)) for own in choices)
    limits.check(units, limits.UNITS, "units of resources over all needs")

    distinct = distinct_calendars(rules, machines)
    calendar = [distinct.get(rules.of_resources.calendar(each), -1) for each in resource]
    k = plant.calendars
    count = np.array(list(rules.count.values()), np.int64)
    pinned = {v: pin.start for v, pin in rules.pin.items() if pin.start is not None}
    latest_end = np.full(n, NEVER)
    latest_end[plant.lasts] = listed(rules.deadline, len(plant.due), NEVER)[plant.job[plant.lasts]]
    most_lag = listed(rules.max_wait, n, NEVER)
    source = np.repeat(np.arange(n), np.diff(plant.first_after))
    blocks = np.isin(source, list(rules.blocking))
    batches = {m: rules.capacity[each] for m, each in enumerate(machines) if each in rules.batch}
    room = listed(batches, len(machines), 0, per_size)
    size = listed(rules.size, n, per_size, per_size)
    unlimited = np.isin(machines, list(rules.unlimited))
    sizes = size.repeat(np.diff(plant.first_option))
    share = np.where(room[plant.machine], sizes / np.maximum(1, room[plant.machine]), 1.0)
    return Floor(
        units=count,
        calendar=np.array(calendar, np.int64),
        first_unit=_offsets(count),
        unit_free=np.zeros(count.sum(), np.int64),
        settled=int(k.begin[k.cycle].max(initial=0)),
        week=int(k.week.max(initial=0, where=k.week < NEVER)),
        first_need=_offsets([len(rules.needs.get(v, ())) for v in range(n)]),
        own_need=own_need,
        amount=np.array([need.amount for need in needs], np.int64),
        for_setup=np.array([need.for_setup for need in needs], np.int64),
        first_choice=_offsets(list(map(len, choices))),
        choice=np.fromiter(map(resource.__getitem__, chain(*choices)), np.int64),
        choice_time=np.array(
            [
                int(t[r] * scale) if t else -1
                for t, own in zip(times, choices, strict=True)
                for r in own
            ],
            np.int64,
        ),
        setup=listed(setups, len(plant.time), 0),
        first_mode=first_mode,
        most_lag=most_lag,
        latest_start=listed(pinned, n, NEVER),
        latest_end=latest_end,
        **freeing(source[blocks], plant.after[blocks], n, len(machines)),
        group=_groups(source, plant.after, blocks | (most_lag[source] < NEVER), n),
        room=room,
        unlimited=unlimited.astype(Index),
        size=size,
        share=(plant.time * share * ~unlimited[plant.machine]).astype(np.int64),
        old_mode=np.full(n, -1, np.int64),
        old_start=np.zeros(0, np.int64),
        promised=-1,
    )


def _able(need: Need, rules: Rules) -> list[str]:
    return [resource for resource in need.any if rules.count[resource] >= need.amount]


def _first_choices(needs: Sequence[Need], rules: Rules, options: int) -> int:
    """As the higher digits of a mode."""
    able = [_able(need, rules) for need in needs]
    ways = options * math.prod(map(len, able))
    limits.check(ways, limits.MODES, "combinations of a machine and resources")
    digits = 0
    for own, chosen in zip(
        able[::-1], (distinct_choices(needs, rules.count) or [])[::-1], strict=True
    ):
        digits = digits * len(own) + own.index(chosen)
    return digits


def _offsets(counts: Sequence[int] | Ticks) -> Ticks:
    return np.cumsum([0, *counts], dtype=np.int64)


def freeing(nodes: Ticks, freers: Indices, operations: int, machines: int) -> dict[str, Any]:
    """The arrays for arcs from a node that keeps its machine to an operation that frees it."""
    return {
        "first_freer": _offsets(np.bincount(nodes, minlength=operations + machines + 1)),
        "freer": freers[nodes.argsort(kind="stable")].astype(Index),
        "first_freed": _offsets(np.bincount(freers, minlength=operations)),
        "freed": nodes[freers.argsort(kind="stable")].astype(Index),
    }


def _groups(source: Ticks, target: Indices, is_tie: NDArray[np.bool_], operations: int) -> Indices:
    """Tied operations, with all that lies between them."""
    if not is_tie.any():
        return np.arange(operations, dtype=Index)
    from scipy.sparse import coo_array, csgraph

    arcs = np.append(source, target[is_tie]), np.append(target, source[is_tie])
    graph = coo_array((np.ones(len(arcs[0])), arcs), (operations, operations))
    group: Indices = csgraph.connected_components(graph, connection="strong")[1].astype(Index)
    return group


def eased(plant: FlatPlant, floor: Floor) -> FlatPlant:
    """As a plant with none of the floor's rules, to guide a search. It is no ground for a bound.

    What an operation does not take up of its machine becomes a wait.
    """
    spared = np.minimum.reduceat(plant.time - floor.share, plant.first_option[:-1])
    return plant._replace(time=floor.share, least_lag=plant.least_lag + spared)


def bare_floor(plant: FlatPlant) -> Floor:
    """Of a shop that has none of its rules."""
    n, machines = len(plant.job), plant.num_machines
    floor = build_floor(plant, Rules(), [""] * machines, 0, str)
    if len(plant.old_rank):
        owner = np.arange(n).repeat(np.diff(plant.first_option))
        stays = np.flatnonzero((plant.moved == 0) & (plant.old_rank[owner] >= 0))
        floor.old_mode[owner[stays]] = stays
    return floor
