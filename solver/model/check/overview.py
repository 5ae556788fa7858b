"""What a result tells of the jobs and the machines, so that it can be read without its instance."""

from collections import Counter, defaultdict
from itertools import chain, islice
from typing import Any

from solver.model.check.inspection import Inspection
from solver.model.schedule.promises import Promise
from solver.model.shop.calendar import Calendar, OpenTime, Period, merged
from solver.model.shop.dates import SECONDS
from solver.model.shop.times import Exact, exact, number

MOST_CLOSED_PERIODS = 200_000  # for the charts, which could not show more


def jobs(seen: Inspection) -> list[dict[str, Any]]:
    rules = seen.rules
    found, past = [], seen.past
    promises = dict(past.earlier.promises) if past else {}
    if past and past.promised is not None:
        stated = past.earlier.instance.rules.due.get(past.promised)
        promises[past.promised] = Promise(seen.job_ends[past.promised], stated)
    for j, (job, end) in enumerate(zip(seen.instance.jobs, seen.job_ends, strict=True)):
        due = rules.due.get(j)
        known = {
            "end": end,
            "due": due,
            "tardiness": None if due is None else max(0, end - due),
            "release": rules.release.get(j),
            "deadline": rules.deadline.get(j),
            "weight": rules.weight.get(j),
            "quantity": rules.quantity.get(j),
        } | dict(zip(("promised", "due_then"), promises.get(j, ()), strict=False))
        was = past.earlier.orders.get(job, {}) if past else {}
        texts: dict[str, Any] = {
            "job": job,
            "product": rules.product.get(j),
            "note": rules.job_note.get(j) or was.get("note"),
            "added": was.get("added"),
        }
        texts["just_promised"] = past and j == past.promised
        named = {key: text for key, text in texts.items() if text}
        found.append(named | {k: number(v) for k, v in known.items() if v is not None})
    return found


def loads(seen: Inspection) -> list[dict[str, Any]]:
    """Each machine's work and changeovers, and its open time up to the makespan."""
    changing = defaultdict[str, Exact](int)
    for entry, time in seen.changeovers.items():
        changing[seen.bookings[entry].machine] += time
    set_up = seen.past.set_up if seen.past else {}
    return [
        {
            "machine": machine,
            "busy": number(busy),
            "changeover": number(changing[machine]),
            "open": number(seen.open_time(machine).before(seen.values["makespan"])),
        }
        | {rule: True for rule in ("batch", "unlimited") if machine in getattr(seen.rules, rule)}
        | ({"capacity": number(size)} if (size := seen.rules.capacity.get(machine)) else {})
        | ({"set_up_for": family} if (family := set_up.get(machine)) else {})
        for machine, busy in seen.loads.items()
    ]


def resources(seen: Inspection) -> list[dict[str, Any]]:
    """For each: the open time for which its units are held, and that which they have in all."""
    busy: dict[str, Exact] = dict.fromkeys(seen.rules.count, 0)
    open_time = seen.holding.open_time
    for name, amount, start, end in chain(*seen.holding.held.values()):
        busy[name] += (amount or 0) * open_time(name).between(start or 0, end or 0)
    makespan = seen.values["makespan"]
    return [
        {
            "resource": name,
            "count": count,
            "busy": number(busy[name]),
            "open": number(count * open_time(name).before(makespan)),
        }
        for name, count in seen.rules.count.items()
    ]


def calendars(seen: Inspection) -> list[dict[str, Any]]:
    """Closed time up to the makespan, for each group of machines and resources that share it."""
    groups = defaultdict[Calendar, dict[str, list[str]]](lambda: {"machines": []})
    for machine in seen.instance.machines:
        groups[seen.open_time(machine).calendar]["machines"].append(machine)
    for name in seen.rules.count:
        groups[seen.holding.open_time(name).calendar].setdefault("resources", []).append(name)
    groups.pop(Calendar(), None)

    def closed(calendar: Calendar) -> list[list[Any]]:
        periods = OpenTime(calendar).closed_periods(0, exact(seen.values["makespan"]))
        return [
            [number(a), number(b)] for a, b in islice(periods, MOST_CLOSED_PERIODS // len(groups))
        ]

    return [names | {"closed": closed(c)} for c, names in groups.items()]


def changes(seen: Inspection) -> dict[str, Any] | None:
    """Against the earlier plan, if there is one."""
    if not (seen.past and seen.past.has_plan):
        return None
    instance = seen.instance
    past = seen.past
    old = past.old
    ends = past.old_ends()
    late = [
        j
        for j, due in sorted(seen.rules.due.items())
        if seen.job_ends[j] > due and (j not in ends or ends[j] <= due)
    ]
    shifted = [v for v in sorted(old) if seen.placed[v].start != old[v].start]
    thawed = [
        {"job": old[v].job, "operation": old[v].place}
        for v in past.in_the_freeze()
        if (seen.placed[v].machine, seen.placed[v].start) != (old[v].machine, old[v].start)
    ]
    return ({} if past.freeze is None else {"not_kept": thawed}) | {
        "added": [job for job in instance.jobs if job not in past.earlier.jobs],
        "removed": sorted(past.earlier.jobs.difference(instance.jobs)),
        "ends": [
            {"job": instance.jobs[j], "from": number(end), "to": number(seen.job_ends[j])}
            for j, end in sorted(ends.items())
            if end != seen.job_ends[j]
        ],
        "shifted": [
            {
                "job": old[v].job,
                "operation": old[v].place,
                "from": number(old[v].start),
                "to": number(seen.placed[v].start),
            }
            for v in shifted
        ],
        "newly_late": [instance.jobs[j] for j in late],
        "reassigned": [
            {
                "job": was.job,
                "operation": was.place,
                "from": was.machine,
                "to": seen.placed[v].machine,
            }
            for v, was in sorted(old.items())
            if seen.placed[v].machine != was.machine
        ],
    }


def _not_weekly(periods: list[Period], among: list[Period], unit: str | None) -> list[Period]:
    """A shop that names no unit may count in any. Its first period may be cut off at time 0."""
    weeks = [
        7 * 86400 // SECONDS[each] for each in ([unit] if unit else ("second", "minute", "hour"))
    ]
    known, ends = set(among), {end for _, end in among}
    shifts = [*weeks, *(-week for week in weeks)]
    return [
        (a, b)
        for a, b in periods
        if not any((a + by, b + by) in known or (a <= 0 and b + by in ends) for by in shifts)
    ]


def downtime(seen: Inspection) -> list[dict[str, Any]]:
    """The closed periods that are no part of the usual week, for those that share them.

    Where nights and weekends are listed as closed periods too, they are the ones that come again a
    week later or earlier, or that most of the machines without shifts have in common.
    """
    groups = defaultdict[tuple[Period, ...], dict[str, list[str]]](dict)
    for kind, rules in (("machines", seen.rules), ("resources", seen.rules.of_resources)):
        listed = [set(own) for name, own in rules.closed.items() if name not in rules.shifts]
        counts = Counter(chain(*listed))
        usual = {period for period, n in counts.items() if n > 1 and 2 * n > len(listed)}
        for name, own in rules.closed.items():
            if name not in rules.shifts:
                own = _not_weekly([each for each in own if each not in usual], own, rules.unit)
            if periods := merged(each for each in own if each[0] < seen.values["makespan"]):
                groups[periods].setdefault(kind, []).append(name)
    most = MOST_CLOSED_PERIODS // max(1, len(groups))
    return [
        names | {"closed": [[number(a), number(b)] for a, b in periods[:most]]}
        for periods, names in groups.items()
    ]
