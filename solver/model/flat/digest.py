"""The rules' part of a shop's fingerprint.

Stored results hold fingerprints, so the text for the rules of format 2 may never change. Any later
rule is added under its own name, and only where a shop states it.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from solver import limits
from solver.model.flat.arrays import FlatPlant
from solver.model.shop.calendar import Calendar
from solver.model.shop.rules import OTHERS, TIMING, VALUE, Rules
from solver.model.shop.times import show

# The rules of format 2.
_AS_STATED = ("release", "due", "weight", "job_after", "after", "wait")
_AS_THEY_ACT = ("unbroken", "closed", "shifts", "start", "changeovers", "transport", "objective")


def digest(plant: FlatPlant, rules: Rules, machines: Sequence[str], decimals: int) -> str:
    """Of the rules as they act, whatever the names; empty if none does."""
    used = np.unique(plant.machine).tolist()
    names = [machines[m] for m in used]
    number = {name: k for k, name in enumerate(names)}
    calendars = list(map(rules.calendar, names))
    has_calendar = any(calendar != Calendar() for calendar in calendars)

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
        sorted(rules.unbroken) if has_calendar else [],
        calendars if has_calendar else [],
        trips,
    ]
    changes = [_changeover_digest(plant, m, decimals) for m in used] if rules.changeovers else []
    later = "".join(
        f"{rule.name}{sorted(stated.items()) if isinstance(stated, dict) else stated}"
        for rule in rules.given(TIMING, VALUE, OTHERS)
        if rule.name not in (*_AS_STATED, *_AS_THEY_ACT) and (stated := getattr(rules, rule.name))
    )
    if not any(parts) and not any(changes):
        return later
    return text(parts) + (",".join(changes) if any(changes) else "") + later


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
