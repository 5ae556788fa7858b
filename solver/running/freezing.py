"""Settling a freeze before the search: what of it can be kept becomes pins."""

import numpy as np

from solver.model.check.inspection import Inspection
from solver.model.flat.arrays import FlatShop
from solver.model.flat.kinds import traits_of
from solver.model.schedule.bookings import Booking, Use
from solver.model.schedule.operations import operations_of
from solver.model.schedule.past import Past
from solver.model.schedule.remainder import Remainder
from solver.model.shop.times import exact
from solver.running.kernels import load_kernels


def settle_freeze(past: Past) -> None:
    past.frozen = set(past.in_the_freeze()) - past.fixed.keys()
    if past.frozen and _still_holds(past):
        return
    while past.frozen:
        # Whether a changeover that has begun goes on depends on what is kept, so this repeats.
        kept, outline = _keepable(past)
        if kept == past.frozen:
            past.outline = outline
            return
        past.frozen = kept


def _still_holds(past: Past) -> bool:
    """Whether the earlier plan keeps every rule, and no new work must make way."""
    rules, planned = past.instance.rules, past.old | past.fixed
    jobs = past.instance.flat.job.tolist()
    new = (v for v in range(len(jobs)) if v not in planned)
    limited = rules.deadline.keys() | past.limits.keys()
    if any(
        v in rules.pin or jobs[v] in limited or set(past.after[v]) & planned.keys() for v in new
    ):
        return False
    rows = [_row(booking) for booking in sorted(planned.values(), key=lambda b: b[:3])]
    return all(kind == "missing" for kind, _ in Inspection(past.instance, rows, past).violations)


def fix_attended_changeovers(past: Past) -> None:
    """To the search, setters are free from now on. So one who is at work counts as under way."""
    rules, now = past.instance.rules, past.now or 0
    for machine, (last, v) in past.last_and_next().items() if rules.changeovers and now else ():
        if v is None or not any(need.for_setup for need in rules.needs_on(v, machine)):
            continue
        family = rules.first_family.get(machine) if last is None else rules.family.get(last)
        needed = rules.changeover(machine, past.set_up.get(machine, family), rules.family.get(v))
        was = past.old[v]
        together = past.working.open_time(v, was, setting=True)
        if together.between(now, was.start) >= needed:
            continue
        # A table does not say when its setter came: just in time, or when the machine was free.
        came = max(0, was.start - needed)
        if together.between(came, was.start) < needed:
            came = 0 if last is None else past.fixed[last].end
        uses = (
            use._replace(start=came) if need.for_setup and use.start is None else use
            for need, use in zip(rules.needs_on(v, machine), was.uses, strict=False)
        )
        past.old[v] = was._replace(uses=tuple(uses))
        if machine in past.instance.machines_of(v) and past.fixed.keys() >= set(past.before[v]):
            here = past.worked_out(v)
            rows = [_row(booking) for booking in (*past.fixed.values(), here)]
            seen = Inspection(past.instance, rows, past)
            if all(kind == "missing" for kind, _ in seen.violations) and any(
                (use.start or 0) < (past.now or 0) for use in seen.holding.held[v]
            ):
                past.fixed[v] = here._replace(uses=tuple(seen.holding.held[v]))


def _row(booking: Booking) -> dict[str, object]:
    uses = [use.to_dict() for use in booking.uses]
    return booking._asdict() | {"operation": booking.place, "uses": uses}


def _keepable(past: Past) -> tuple[set[int], dict[int, Booking]]:
    """With a schedule of all that is left, in which they are kept."""
    from solver.search.engine.freezing import Freezing

    remainder = Remainder(past, pinning=False)
    rest, left = remainder.instance, remainder.left
    assert rest is not None and rest.floor is not None
    scale = 10**rest.decimals
    old = np.array([int(past.old[v].start * scale) if v in past.old else -1 for v in left])
    until = max(past.old[v].start for v in past.in_the_freeze()) * scale + 1
    plant = rest.plant._replace(factors=np.zeros((1, len(rest.plant.given))))
    frozen = np.isin(left, list(past.frozen))
    shop = FlatShop(plant, rest.floor)
    load_kernels(f"memetic-{'+'.join(sorted(traits_of(shop) | {'limits'}))}")
    kept, schedule = Freezing(shop, old, frozen, int(until)).settle()
    assert schedule.rank is not None
    operations = operations_of(rest, schedule._replace(rank=None))
    outline = {
        v: Booking(
            start=exact(o.start),
            end=exact(o.end),
            entry=rank,
            job=o.job,
            place=o.operation,
            machine=o.machine,
            uses=tuple(Use(use["resource"]) for use in o.uses or ()),
        )
        for v, o, rank in zip(left, operations, schedule.rank.tolist(), strict=True)
    }
    return {left[v] for v in np.flatnonzero(kept)}, outline
