"""`start_from` and `now`, as `solve` and `verify` take them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solver.arguments import Group, setting
from solver.errors import InputError, quote
from solver.formats.schedules import read_plan
from solver.model.check.claims import false_claims
from solver.model.check.fronts import is_list_of_schedules, violations_of_front
from solver.model.check.inspection import Inspection
from solver.model.check.violation import Violation
from solver.model.instance import Instance
from solver.model.schedule.past import Past


@dataclass(frozen=True)
class Replanning(Group):
    start_from: Any = setting(
        None,
        "SCHEDULE",
        "An earlier plan to start from: a result, its operations or its file.",
        lambda v: v,
    )
    now: Any = setting(
        None,
        "T",
        "A time or a date. What has begun by then stays, and nothing else starts earlier.",
        lambda v: v,
    )

    def past(self, instance: Instance) -> Past | None:
        if self.start_from is None and self.now is None:
            return None
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {quote(instance)}; see solver.read")
        return Past(instance, _schedule(self.start_from), self.now)


def _schedule(given: Any) -> Any:
    return read_plan(Path(given)) if isinstance(given, str | os.PathLike) else given


def verify(
    instance: Instance, schedule: Any, *, start_from: Any = None, now: Any = None
) -> list[Violation]:
    """Every way in which the schedule is wrong; an empty list if it is feasible.

    `schedule` is a result, the dict of its JSON, a list of its operations, or their DataFrame.
    Of a result with a front, the whole front is checked. With `start_from` and `now`, it must also
    keep what had begun by then.
    """
    given = _schedule(schedule)
    past = Replanning(start_from, now).past(instance)
    if is_list_of_schedules(given):
        return violations_of_front(instance, given, past)
    seen = Inspection(instance, given, past)
    return seen.violations + false_claims(seen, given) + violations_of_front(instance, given, past)
