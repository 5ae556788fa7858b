"""Checks a whole front: each schedule, and that together they are a front."""

from collections.abc import Iterator, Sequence
from typing import Any

from solver.errors import InputError
from solver.model.check.claims import false_claims
from solver.model.check.inspection import Inspection
from solver.model.check.violation import Violation
from solver.model.instance import Instance
from solver.model.schedule.bookings import field_of
from solver.model.schedule.front import covers
from solver.model.schedule.past import Past
from solver.model.shop.objectives import Objective


def is_list_of_schedules(given: Any) -> bool:
    return isinstance(given, list | tuple) and any(field_of(g, "operations") for g in given[:1])


def violations_of_front(instance: Instance, result: Any, past: Past | None) -> list[Violation]:
    """Empty without a front. A bare list names no objectives, so all with a meaning count."""
    bare = is_list_of_schedules(result)
    if (members := result if bare else field_of(result, "front")) is None:
        return []
    if not isinstance(members, list | tuple) or not members:
        raise InputError("a front must be a list of schedules")
    found = []
    values = []
    for number, member in enumerate(members, 1):
        where = f"schedule {number} of the front"
        try:
            seen = Inspection(instance, member, past)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        own = seen.violations + false_claims(seen, member)
        found += [Violation(kind, f"{where}: {message}") for kind, message in own]
        values.append(seen.values)
    if found:
        return found
    ranked = None if bare else field_of(result, "objective")
    # `reassigned` can be measured only beside the earlier plan.
    names = Objective.parse(ranked).names if ranked else list(values[0])
    if not values[0].keys() >= set(names):
        return []
    points = [[own[name] for name in names] for own in values]
    found += _covered(points, names)
    if ranked and points != sorted(points):
        found.append(Violation("front", f"the front is not sorted by {', '.join(names)}"))
    if not bare and Inspection(instance, result, past).values != values[0]:
        found.append(Violation("front", "the result is not its front's first schedule"))
    return found


def _covered(points: Sequence[Sequence[Any]], names: Sequence[str]) -> Iterator[Violation]:
    for b, point in enumerate(points):
        for a, other in enumerate(points):
            if covers(other, point) and (a < b or other != point):
                how = "equals" if other == point else "beats"
                message = f"schedule {a + 1} of the front {how} schedule {b + 1}"
                yield Violation("front", f"{message} in {', '.join(names)}")
                break
