"""What a late order's wait goes back to: a late delivery, a breakdown, or a tool held in one."""

from typing import Any, NamedTuple

from solver.model.check.causes import causes
from solver.model.explaining.parts import Timelines
from solver.model.explaining.queues import overlapping
from solver.model.schedule.bookings import Booking
from solver.model.schedule.wording import Wording
from solver.model.shop.times import Exact, number

LEAST_SHARE = 0.25  # of an order's lateness, that a root must have cost


class Root(NamedTuple):
    kind: str  # release, downtime or held
    at: Booking
    length: Exact
    until: Exact
    resource: str = ""  # that is held

    @property
    def queue(self) -> tuple[str, str]:
        return ("resource", self.resource) if self.resource else ("machine", self.at.machine)

    def to_dict(self) -> dict[str, Any]:
        where = {"job": self.at.job, "operation": self.at.place, "machine": self.at.machine}
        found = {"kind": self.kind, "length": number(self.length), "until": number(self.until)}
        return found | where | ({"resource": self.resource} if self.resource else {})

    def told(self, words: Wording) -> str:
        at, until, length = self.at, words.moment(self.until), words.length(self.length)
        return {
            "release": f"{at.job}'s material comes on {until}",
            "downtime": f"{at.machine} is down until {until}, which stops {at.job} for {length}",
            "held": f"{self.resource} is held for {length} in the broken {at.machine}, by {at.job}",
        }[self.kind]

    def remedy(self, can_move: bool) -> str | None:
        """`can_move` if the operation has begun, and has another machine."""
        step = f"step {self.at.step or self.at.label or self.at.place} of {self.at.job}"
        if self.kind == "held":
            return f"Marking {step} as stopped would free {self.resource} at once"
        if self.kind == "downtime" and can_move:
            return f"Marking {step} as stopped would let the rest go to another machine"
        return "An earlier delivery would help" if self.kind == "release" else None


class Roots:
    """Along the chain in which each operation holds up the next, the longest disturbance counts."""

    def __init__(self, timelines: Timelines) -> None:
        self.seen, self.downtime = timelines.seen, timelines.downtime
        self.cause = causes(self.seen)
        self.found: dict[int, Root | None] = {}  # by entry

    def _down(self, here: Booking, begin: Exact, end: Exact) -> Root | None:
        taken = list(overlapping(self.downtime.get(here.machine, ()), begin, end))
        length = sum(each.end - each.begin for each in taken)
        return Root("downtime", here, length, taken[-1].end) if length > 0 else None

    def _own(self, here: Booking) -> list[Root | None]:
        """What holds this one up, beyond what holds up its cause."""
        seen, v = self.seen, self.seen.numbers[here.entry]
        release = seen.release_of(int(seen.instance.flat.job[v]), v)
        if (cause := self.cause[here.entry]) is None:
            late = (
                Root("release", here, release - seen.now, release) if release > seen.now else None
            )
            return [late, self._down(here, max(release, min(seen.now, here.start)), here.end)]
        before = seen.bookings[cause]
        shared = {use.resource for use in before.uses} & {use.resource for use in here.uses}
        stop = self._down(before, before.start, before.end) if shared else None
        is_trapped = before.machine != here.machine and before.job != here.job
        held = stop._replace(kind="held", resource=min(shared)) if stop and is_trapped else None
        return [held, self._down(here, min(before.end, here.start), here.end)]

    def of(self, last: Booking, lateness: Exact) -> Root | None:
        chain: dict[int, None] = {}
        at: int | None = last.entry
        while at is not None and at not in self.found and at not in chain:
            chain[at], at = None, self.cause[at]
        root = None if at is None else self.found.get(at)
        for entry in reversed(chain):
            roots = filter(None, [*self._own(self.seen.bookings[entry]), root])
            root = self.found[entry] = max(roots, key=lambda each: each.length, default=None)
        return root if root and float(root.length) >= LEAST_SHARE * float(lateness) else None
