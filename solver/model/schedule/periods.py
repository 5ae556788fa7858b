"""How full each machine and resource is, day by day or week by week, from now on."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from solver.model.flat.arrays import Floats
from solver.model.schedule.result import Result
from solver.model.shop.dates import SECONDS

MOST_DAYS, MOST_WEEKS = 21, 260


class Loads(NamedTuple):
    period: str  # day or week
    begins: list[datetime]
    busy: dict[str, Floats]  # by machine or resource, with changeovers
    open: dict[str, Floats]

    def shares(self, name: str) -> Floats:
        return self.busy[name] / np.where(self.open[name] > 0, self.open[name], np.nan)


def _covered(spans: Floats, moments: Floats, amounts: Floats | float = 1.0) -> Floats:
    """How much of these spans lies before each moment."""
    total = np.zeros(len(moments))
    for edges, sign in zip(spans.T, (1, -1), strict=True):
        order = edges.argsort()
        weights = np.broadcast_to(amounts, edges.shape)[order]
        at = edges[order].searchsorted(moments)
        count, summed = (
            np.append(0, each.cumsum())[at] for each in (weights, weights * edges[order])
        )
        total += sign * (count * moments - summed)
    return total


def loads_by_period(result: Result) -> Loads | None:
    """None without dates, or if all is done."""
    now = result.now or 0
    clock = result.clock
    if not (clock and result.loads and now < result.makespan and (first := clock.date_of(now))):
        return None
    days = (result.makespan - now) * SECONDS[clock.unit] / 86400
    length = 1 if days <= MOST_DAYS else 7
    first = datetime.combine(first.date() - timedelta(first.weekday() % length), time())
    begins = [first + timedelta(length * n) for n in range(min(MOST_WEEKS, int(days / length) + 3))]
    edges = np.array([float(clock.time_of(each)) for each in begins]).clip(now, result.makespan)
    count = int(np.count_nonzero(np.diff(edges)))
    spans = defaultdict[str, set[tuple[float, ...]]](set)  # so that a load counts once
    for place, o in enumerate(result.operations):
        begin = o.start if o.changeover_from is None else o.changeover_from
        spans[o.machine].add((begin, o.end, 1, 0))
        for use in o.uses or ():
            spans[use["resource"]].add((use["start"], use["end"], use["amount"], place))
    closed = {
        name: np.array(each["closed"], float).reshape(-1, 2)
        for each in result.calendars or ()
        for name in (*each["machines"], *each.get("resources", ()))
    }
    units = {load["machine"]: 1 for load in result.loads if not load.get("unlimited")}
    units |= {each["resource"]: each["count"] for each in result.resources or ()}
    found = Loads("day" if length == 1 else "week", begins[:count], {}, {})
    for name, own in units.items():
        shut, held = (
            closed.get(name, np.zeros((0, 2))),
            np.array([*spans[name]], float).reshape(-1, 4),
        )
        moments = np.append(edges[: count + 1], held[:, :2])
        work, ends = np.split(moments - _covered(shut, moments), [count + 1])
        found.open[name] = own * np.diff(work)
        found.busy[name] = np.diff(_covered(ends.reshape(-1, 2), work, held[:, 2]))
    return found
