"""Checks the figures that a schedule's file states, beside its operations."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from solver.errors import InputError, quote
from solver.model.check import overview
from solver.model.check.inspection import Inspection
from solver.model.check.violation import Violation
from solver.model.schedule.bookings import field_of, operations_in
from solver.model.schedule.dating import dating_of
from solver.model.schedule.result import percent_above
from solver.model.shop.objectives import BY_NAME, NAMES, Objective
from solver.model.shop.times import Exact, exact, number, show

# These describe the shop, so they are checked only against the one that the schedule was made for.
_OF_THE_SHOP = ("due", "release", "weight", "product", "quantity", "open", "deadline", "count")


def false_claims(seen: Inspection, stated: Any) -> list[Violation]:
    """`stated` is the schedule that `seen` has inspected."""
    clock, disagreements = dating_of(stated, seen.bookings, seen.rules.clock)
    found = [Violation("date", message) for message in disagreements]
    if seen.rules.clock and clock != seen.rules.clock:
        return found  # its figures count from another start, or in another unit
    last = max((booking.end for booking in seen.bookings), default=0)
    makespan = field_of(stated, "makespan") if _is_record(stated) else None
    if makespan is not None and differs(makespan, last):
        message = (
            f"the makespan is given as {makespan}, but the last operation ends at {show(last)}"
        )
        found.append(Violation("makespan", message))
    if found or seen.violations:  # any other fault would explain a wrong figure
        return found
    claims = list(_of_operations(seen, stated))
    if _is_record(stated):
        claims += _of_values(seen, stated) or [*_of_lists(seen, stated), *_of_the_run(seen, stated)]
        edited = field_of(stated, "edited") or ()
        claims = claims or [f"the sheet {quote(title)} has been edited" for title in edited]
    return [Violation("value", message) for message in claims]


def _is_record(stated: Any) -> bool:
    return not isinstance(stated, list | tuple) and not hasattr(stated, "itertuples")


def differs(given: Any, true: Any) -> bool:
    """Numbers count to the 15 digits that files hold, and whole numbers to the last."""
    if isinstance(true, str | list) or true is None:
        return bool(given != true)
    if isinstance(given, int) and isinstance(true, int):
        return given != true
    try:
        return exact(given) != exact(float(true))
    except InputError:
        return True


def _wrong(what: str, given: Any, true: Any) -> str:
    def shown(value: Any) -> str:
        is_number = isinstance(value, int | float | Exact)
        return "none" if value is None else show(value) if is_number else quote(value)

    return f"{what} is given as {shown(given)}, but is {shown(true)}"


def _is_its_shop(seen: Inspection, stated: Any) -> bool:
    return field_of(stated, "fingerprint") in (None, seen.instance.fingerprint())


def _of_operations(seen: Inspection, stated: Any) -> Iterator[str]:
    for booking, given in zip(seen.bookings, operations_in(stated), strict=True):
        change, needed = field_of(given, "changeover"), seen.changeovers.get(booking.entry, 0)
        # An Operation that was made by hand has 0 without stating it.
        if (
            (change or isinstance(given, Mapping))
            and change is not None
            and differs(change, needed)
        ):
            yield _wrong(f"the changeover before {booking}", change, needed)
        leaves = seen.leaves.get(seen.numbers[booking.entry], booking.end)
        if (said := field_of(given, "leaves")) is not None and differs(said, leaves):
            yield _wrong(f"when {booking} leaves its machine", said, leaves)


def _of_values(seen: Inspection, stated: Any) -> list[str]:
    values = field_of(stated, "values")
    return [
        _wrong(name, given, seen.values.get(name, 0))
        for name, given in (values.items() if isinstance(values, Mapping) else ())
        if name in NAMES
        and _can_be_measured(seen, name)
        and differs(given, seen.values.get(name, 0))
    ]


def _can_be_measured(seen: Inspection, name: str) -> bool:
    """One that needs the earlier plan cannot, without it."""
    return name in seen.values or BY_NAME[name].needs not in ("plan", "promise")


def _of_lists(seen: Inspection, stated: Any) -> Iterator[str]:
    its_shop = _is_its_shop(seen, stated)
    for field, key, measure in (
        ("jobs", "job", overview.jobs),
        ("loads", "machine", overview.loads),
        ("resources", "resource", overview.resources),
    ):
        if not isinstance(rows := field_of(stated, field), list):
            continue
        true = {row[key]: {"weight": 1, "release": 0} | row for row in measure(seen)}
        for row in rows:
            if not isinstance(row, Mapping) or (own := true.get(str(row.get(key)))) is None:
                yield f"among its {field} is {quote(row)}, which the shop does not have"
                continue
            for name in sorted(
                row.keys() & {"end", "end_at", "tardiness", "busy", "changeover", *_OF_THE_SHOP}
            ):
                if name == "end_at" and (clock := seen.rules.clock):
                    own[name] = clock.iso(own["end"])
                if (its_shop or name not in _OF_THE_SHOP) and differs(row[name], own.get(name)):
                    yield _wrong(f"{name} of {key} {row[key]}", row[name], own.get(name))
    if not its_shop:
        return
    if (path := field_of(stated, "critical_path")) and not _is_a_chain(seen, path):
        yield "its critical path is no chain of its operations up to the makespan"
    changes = field_of(stated, "changes")
    for name, true_change in (overview.changes(seen) or {}).items() if changes else ():
        given = json.loads(json.dumps(field_of(changes, name), default=float))  # files give Decimal
        if given not in (None, true_change):
            yield _wrong(f"what has changed ({name})", given, true_change)


def _of_the_run(seen: Inspection, stated: Any) -> Iterator[str]:
    """Its value, and what is said of how good that is."""
    value = field_of(stated, "value")
    objective = Objective.parse(field_of(stated, "objective") or "makespan")
    values = field_of(stated, "values")
    known = dict.fromkeys(NAMES, 0) | seen.values
    for name in NAMES if isinstance(values, Mapping) else ():
        if not _can_be_measured(seen, name):
            known[name] = exact(values.get(name, 0))
    job = field_of(field_of(stated, "parameters"), "promise")
    if job in seen.instance.jobs:
        known["promise"] = seen.job_ends[seen.instance.jobs.index(job)]
        if differs(given := field_of(stated, "promise"), known["promise"]):
            yield _wrong("the promise", given, known["promise"])
    true = objective.of(known)[0]
    if value is not None and differs(value, true):
        yield _wrong("the value", value, true)
        return
    yield from false_claims_of_quality(stated, true)
    best_known = seen.instance.published.under(str(objective)).best_known
    bound = field_of(stated, "lower_bound")
    comparable = bound is not None and field_of(stated, "now") is None
    if comparable and best_known is not None and best_known < exact(bound) <= true:
        yield f"the lower bound of {bound} is above the best known value, {best_known}"
    for name, own in (
        ("start", seen.rules.clock and seen.rules.clock.iso(0)),
        ("unit", seen.rules.unit),
    ):
        given = field_of(stated, name)
        if seen.rules.clock and given is not None and _is_its_shop(seen, stated) and given != own:
            yield _wrong(f"its {name}", given, own)


def false_claims_of_quality(stated: Any, value: Exact) -> Iterator[str]:
    """The bound, the gaps and the islands' bests, beside the schedule's true value."""
    bound, rounded = field_of(stated, "lower_bound"), exact(number(value))
    if bound is not None and exact(bound) > rounded:
        yield f"the lower bound of {bound} is above the schedule's own value, {show(rounded)}"
    elif bound is not None and field_of(stated, "optimal") and exact(bound) < rounded:
        yield f"it is called optimal, but its lower bound is {bound} and its value {show(rounded)}"
    for name, reference in (("gap_to_bound", bound), ("gap", field_of(stated, "best_known"))):
        if (given := field_of(stated, name)) is not None and reference is not None:
            true = percent_above(float(value), float(exact(reference)))
            # A workbook has two decimals of it.
            if true is None or not math.isclose(exact(given), true, rel_tol=1e-9, abs_tol=0.0051):
                yield _wrong(name, given, true)
    parameters, islands = field_of(stated, "parameters"), field_of(stated, "islands")
    if isinstance(islands, list) and not (isinstance(parameters, Mapping) and "pick" in parameters):
        for place, island in enumerate(islands, 1):
            curve = field_of(island, "convergence")
            points = (
                [p[-1] for p in curve if isinstance(p, list | tuple) and p]
                if isinstance(curve, list)
                else []
            )
            bests = [
                exact(best) for best in (field_of(island, "best"), *points) if best is not None
            ]
            if bests and float(min(bests)) < float(value) * (1 - 1e-9):
                yield f"island {place} claims {show(min(bests))}, which beats the schedule"


def _is_a_chain(seen: Inspection, path: Any) -> bool:
    places = range(len(seen.bookings))
    if not isinstance(path, list) or not all(type(at) is int and at in places for at in path):
        return False
    chain = [seen.bookings[at] for at in path]
    # On a shop floor, an operation can be held up by one that has not ended, or even begun.
    in_turn = seen.instance.floor or all(a.end <= b.start for a, b in pairwise(chain))
    return bool(in_turn) and chain[-1].end == seen.values["makespan"]
