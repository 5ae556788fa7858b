"""An earlier plan and the time now, as `solve`, `verify` and `explain` take them."""

import os
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solver.arguments import Group, setting
from solver.errors import InputError, quote, some
from solver.formats.schedules import read_plan
from solver.model.check.claims import false_claims
from solver.model.check.fronts import is_list_of_schedules, violations_of_front
from solver.model.check.inspection import Inspection
from solver.model.check.violation import Violation
from solver.model.explaining.explanation import Explanation, explanation_of
from solver.model.instance import Instance
from solver.model.schedule.bookings import field_of
from solver.model.schedule.past import Past
from solver.model.shop.dates import length_of
from solver.model.shop.names import as_label
from solver.running.freezing import fix_attended_changeovers, settle_freeze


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
    as_of: Any = setting(
        None,
        "T",
        "When the progress in the tables held. From then until now, work went as planned.",
        lambda v: v,
    )
    freeze: Any = setting(
        None,
        "DURATION",
        "Keep the machine and start of all that the earlier plan starts within this time from "
        "now: a number in the shop's unit, a text such as '8h', or a timedelta.",
        lambda v: v,
    )
    promise: str | None = setting(
        None,
        "NAME",
        "End this job as early as can be, and no other later than both its due date and its end "
        "in the earlier plan.",
        as_label,
    )

    def past(self, instance: Instance) -> Past | None:
        if self.start_from is None and (self.freeze is not None or self.promise is not None):
            what = "a freeze" if self.promise is None else "a promise"
            raise InputError(f"{what} needs an earlier plan: --from, or in Python start_from")
        if self.start_from is None and self.now is None and self.as_of is None:
            return None
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {quote(instance)}; see solver.read")
        past = Past(instance, _schedule(self.start_from), self.now, self.as_of)
        fix_attended_changeovers(past)
        return self.applied_to(past)

    def applied_to(self, past: Past) -> Past:
        if self.promise is not None:
            past.promise(self.promise)
        if self.freeze is not None:
            past.freeze = length_of(self.freeze, past.instance.rules.unit, "the freeze")
            settle_freeze(past)
        return past


def _schedule(given: Any, to_check: bool = False) -> Any:
    return read_plan(Path(given), to_check) if isinstance(given, str | os.PathLike) else given


def own_past(instance: Instance, plan: Any) -> Past | None:
    """For a plan whose earlier plan is not at hand: its own `now` and its promises."""
    orders = field_of(plan, "orders") or field_of(plan, "jobs")
    has_promises = isinstance(orders, list) and any(field_of(o, "promised") for o in orders)
    if field_of(plan, "now") is not None or has_promises:
        # A past that contradicts itself is left to the check, which names each violation.
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            past = Past(instance, plan, None, itself=True)
            fix_attended_changeovers(past)
            return past
    return None


def verify(
    instance: Instance, schedule: Any, *, start_from: Any = None, now: Any = None, as_of: Any = None
) -> list[Violation]:
    """Every way in which the schedule is wrong; an empty list if it is feasible.

    `schedule` is a result, the dict of its JSON, a list of its operations, or their DataFrame.
    Of a result with a front, the whole front is checked. With `start_from` and `now`, it must also
    keep what had begun by then.
    """
    given = _schedule(schedule, to_check=True)
    past = Replanning(start_from, now, as_of).past(instance) or own_past(instance, given)
    if is_list_of_schedules(given):
        return violations_of_front(instance, given, past)
    seen = Inspection(instance, given, past)
    return seen.violations + false_claims(seen, given) + violations_of_front(instance, given, past)


def explain(
    instance: Instance,
    schedule: Any,
    job: str | None = None,
    *,
    start_from: Any = None,
    now: Any = None,
    as_of: Any = None,
) -> Explanation:
    """Where a job's time goes; without one, each late job's, and what costs most lateness.

    The answer is the dict of `hdea explain --json`, and prints as that command's text. The
    schedule is any that `verify` takes, and must be feasible.
    """
    given = _schedule(schedule)
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {quote(instance)}; see solver.read")
    return explained(instance, given, job, Replanning(start_from, now, as_of).past(instance))


def explained(instance: Instance, plan: Any, job: str | None, past: Past | None) -> Explanation:
    if past and not past.has_plan:
        past = Past(instance, plan, past.now, itself=True)
    seen = Inspection(instance, plan, past or own_past(instance, plan))
    if seen.violations:
        raise InputError(
            f"the plan does not fit {instance.name}, so it cannot be explained: "
            f"{some(seen.violations, 3, '; ')}. If the shop has changed, plan again first"
        )
    return explanation_of(seen, None if job is None else as_label(job))
