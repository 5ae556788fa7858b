"""The rules' part of a shop's fingerprint.

Stored results hold fingerprints, so the text for the rules of format 2 may never change. Any later
rule is added under its own name, and only where a shop states it.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solver import limits
from solver.model.flat.arrays import FlatPlant
from solver.model.shop.calendar import Calendar
from solver.model.shop.rules import OTHERS, TIMING, VALUE, Rules
from solver.model.shop.times import show

# The rules of format 2.
_AS_STATED = ("release", "due", "weight", "job_after", "after", "wait")
_AS_THEY_ACT = ("unbroken", "closed", "shifts", "start", "changeovers", "transport", "objective")
# Those of the shop floor, in which machines and resources have names.
_OF_THE_FLOOR = (
    *("by_resource", "needs", "pin", "size", "capacity", "batch", "unlimited", "count"),
    *("resource_closed", "resource_shifts", "resource_open"),
)


def digest(plant: FlatPlant, rules: Rules, machines: Sequence[str], decimals: int) -> str:
    """Of the rules as they act, whatever the names; empty if none does."""
    used = np.unique(plant.machine).tolist()
    names = [machines[m] for m in used]
    number = {name: k for k, name in enumerate(names)}
    calendars = list(map(rules.calendar, names))
    has_calendar = any(calendar != Calendar() for calendar in calendars)
    can_pause = has_calendar or rules.resource_closed or rules.resource_shifts

    def text(value: object) -> str:
        if isinstance(value, list | tuple):
            return f"[{','.join(map(text, value))}]"
        return show(value.normalize() if hasattr(value, "normalize") else value)  # type: ignore[arg-type]

    trips = sorted(
        (number[a], number[b], time)
        for a, row in rules.transport.items()
        for b, time in row.items()
        if a in number and b in number
    )
    parts = [
        *(sorted(getattr(rules, name).items()) for name in _AS_STATED),
        sorted(rules.unbroken) if can_pause else [],
        calendars if has_calendar else [],
        trips,
    ]
    changes = [_changeover_digest(plant, m, decimals) for m in used] if rules.changeovers else []
    setups = {v: list(s.values()) if isinstance(s, dict) else s for v, s in rules.setup.items()}
    later = "".join(
        f"{rule.name}{sorted(stated.items()) if isinstance(stated, dict) else stated}"
        for rule in rules.given(TIMING, VALUE, OTHERS)
        if rule.name not in (*_AS_STATED, *_AS_THEY_ACT, *_OF_THE_FLOOR)
        and (stated := setups if rule.name == "setup" else getattr(rules, rule.name))
    )
    floor = _of_the_floor(plant, rules, machines, number)
    later += f"floor{text(floor)}" if any(floor) else ""
    if not any(parts) and not any(changes):
        return later
    return text(parts) + (",".join(changes) if any(changes) else "") + later


def _of_the_floor(
    plant: FlatPlant, rules: Rules, machines: Sequence[str], number: Mapping[str, int]
) -> list[list[Any]]:
    """With numbers for names. Neither the order of needs counts, nor how they are stated."""
    options = [
        (v, machines[m])
        for v in sorted({*rules.needs, *rules.by_resource, *rules.pin})
        for m in plant.machine[plant.first_option[v] : plant.first_option[v + 1]]
    ]
    used = {name for option in options for need in rules.needs_on(*option) for name in need.any}
    resource = {name: r for r, name in enumerate(name for name in rules.count if name in used)}

    def needs(v: int, machine: str) -> list[Any]:
        times = rules.by_resource.get(v, {}).get(machine, {})
        each = [sorted(map(resource.__getitem__, need.any)) for need in rules.needs_on(v, machine)]
        stated = zip(each, rules.needs_on(v, machine), strict=True)
        unlike = sorted((resource[name], time) for name, time in times.items())
        return [
            sorted((among, need.amount, int(need.for_setup)) for among, need in stated),
            unlike if len(set(times.values())) > 1 else [],
        ]

    calendars = rules.of_resources
    return [
        [(v, number[machine], needs(v, machine)) for v, machine in options],
        [(rules.count[name], calendars.calendar(name)) for name in resource],
        sorted((v, pin.start) for v, pin in rules.pin.items() if pin.start is not None),
        sorted(rules.size.items()) if rules.capacity else [],
        *(
            sorted((number[name], value * 1) for name, value in stated.items() if name in number)
            for stated in (rules.capacity, rules.batch, rules.unlimited)
        ),
    ]


def _changeover_digest(plant: FlatPlant, machine: int, decimals: int) -> str:
    """Of the times between the families that it can run, however the tables give them."""
    entries = np.append(np.flatnonzero(plant.machine == machine), len(plant.machine) + machine)
    _, first, place = np.unique(plant.family[entries], return_index=True, return_inverse=True)
    typical, family = entries[np.sort(first)], np.argsort(np.argsort(first))[place]
    content, needed = hashlib.sha256(family.astype("<i8").tobytes()), False
    for at, source in enumerate(typical):
        row = plant.change[plant.change_row[source] + plant.change_column[typical]]
        row[at] = plant.change_within[source]
        needed = needed or bool(row.any())
        content.update((row * 10 ** (limits.DECIMALS - decimals)).astype("<i8").tobytes())
    return content.hexdigest() if needed else ""
