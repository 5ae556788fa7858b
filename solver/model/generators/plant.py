"""Seeded random plants, which use every rule."""

import random
from typing import Any

from solver import limits
from solver.errors import require_number, require_whole
from solver.model.generators.plain import require_size
from solver.model.instance import Instance

_TWO_SHIFTS = [{"days": "Mon-Fri", "from": "06:00", "to": "22:00"}]
_OPEN_SHARE = 5 * 16 / (7 * 24)


class Draws(random.Random):
    """Python promises a stable stream across versions for `random()` alone."""

    def whole(self, low: float, high: float) -> int:
        return int(low + self.random() * (high - low + 1))


def generate_plant(
    jobs: int,
    operations: int,
    machines: int,
    *,
    flexibility: int = 5,
    families: int = 6,
    tightness: float = 1.0,
    seed: int = 1,
    unit: str = "minute",
    longest: int = 180,
) -> Instance:
    """Work centres of up to `flexibility` like machines, most of them on two shifts.

    The first centre is ovens, which never close, and after which a part cools. Every other centre
    has changeovers. Times are up to `longest` minutes.
    """
    require_size(jobs, operations, machines, flexibility, seed)
    require_whole("families", families, 1, 1000)
    require_number("the tightness", tightness)
    draw = Draws(seed)
    tick = 60 if unit == "second" else 1
    centres = list[list[str]]()
    while left := machines - sum(map(len, centres)):
        size = min(left, draw.whole(1, flexibility), -(-machines // 3))
        centres.append([f"W{len(centres) + 1}-{k + 1}" for k in range(size)])
    limits.check(len(centres) // 2 * families**2, limits.TABLE_ENTRIES // 10, "changeover times")
    centre_of = [c for c, names in enumerate(centres) for _ in names]

    def operation(family: str) -> dict[str, Any]:
        c = centre_of[draw.whole(0, machines - 1)]
        base = draw.whole(longest * tick / 6, longest * tick)
        times = {name: base + draw.whole(0, base / 4) for name in centres[c]}
        return {"times": times, "family": family} | (
            {} if c else {"unbroken": True, "wait": 60 * tick}
        )

    lead = operations * 0.65 * longest * tick / _OPEN_SHARE
    span = jobs * lead / machines
    orders = list[dict[str, Any]]()
    for j in range(jobs):
        family = f"F{draw.whole(1, families)}"
        release = max(0, draw.whole(-0.2 * span, 0.4 * span))
        order = {
            "name": f"O{j + 1}",
            "release": release,
            "weight": (1, 2, 2, 2, 4)[draw.whole(0, 4)],
        }
        slack = lead + draw.whole(0, 0.4 * span)
        if j % 8 == 7:
            parts = [orders[-1], orders[-2]]
            order["after"] = [part["name"] for part in parts]
            release = max(p["release"] for p in parts)
            slack += lead
            for part in parts:
                del part["due"]
        steps = [operation(family) for _ in range(operations)]
        orders.append(order | {"due": release + int(slack / tightness), "operations": steps})

    names = [f"F{f + 1}" for f in range(families)]
    shifts = {
        name: {"shifts": _TWO_SHIFTS} if c else {} for c, own in enumerate(centres) for name in own
    }
    broken = draw.whole(0, span)
    shifts[centres[-1][-1]] |= {"closed": [[broken, broken + 480 * tick]]}  # type: ignore[list-item]
    return Instance.from_dict(
        {
            "name": f"plant{jobs}x{operations}x{machines}-{seed}",
            "objective": "tardiness,makespan",
            "start": "2027-01-04T06:00",
            "unit": unit,
            "machines": [{"name": name, "family": names[0], **own} for name, own in shifts.items()],
            "jobs": orders,
            "changeovers": [
                {
                    "machines": own,
                    "times": {
                        a: {b: draw.whole(10 * tick, 70 * tick) for b in names if b != a}
                        for a in names
                    },
                }
                for own in centres[1::2]
            ],
            "transport": {
                a: {
                    b: (5 + abs(c - d) % 10) * tick
                    for d, others in enumerate(centres)
                    if d != c
                    for b in others
                }
                for c, own in enumerate(centres if machines <= 500 else [])
                for a in own
            },
        }
    )
