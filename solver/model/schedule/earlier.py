"""An earlier plan as a planner has corrected it: with blank dates, pins, and orders that have
since left the shop. docs/replanning.md states the rules."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from solver.errors import InputError, some, warn
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, booking_of, field_of, operations_in
from solver.model.schedule.dating import dating_of
from solver.model.schedule.numbering import counted_from_one
from solver.model.schedule.operations import Operation
from solver.model.shop.dates import Clock
from solver.model.shop.times import Exact, exact


class EarlierPlan:
    """`schedule` may be None. What is keyed by operation uses the instance's numbers."""

    def __init__(self, instance: Instance, schedule: Any) -> None:
        self.instance = instance
        self.faults: list[str] = []
        self.rows: list[dict[str, Any]] = []
        self.bookings: list[Booking] = []  # a blank moment is 0 here, and a blank end the start
        self.blanks: list[set[str]] = []
        clock = instance.rules.clock
        for entry, given in enumerate(() if schedule is None else operations_in(schedule)):
            self._add(entry, given, clock)
        self.bookings = counted_from_one(self.bookings, instance)
        stated = {name: field_of(schedule, name) for name in ("start", "unit")}
        dating = dating_of(stated | {"operations": self.rows}, self.bookings, clock)
        if clock and (stale := dating.disagreements):
            warn(f"in the earlier plan, dates count before numbers: {some(stale, 3, '; ')}")
        self.gone: list[Booking] = []
        matched = self._matched()
        self.not_begun = {v for v, b in matched.items() if "start" in self.blanks[b.entry]}
        self.placed = {v: b for v, b in matched.items() if v not in self.not_begun}
        self.open_ended = {v for v, b in self.placed.items() if self.blanks[b.entry]}
        self.pinned = {v for v, b in matched.items() if self.rows[b.entry].get("pinned") is True}
        self.faults += [
            f"{matched[v].where()} is pinned, but has no start"
            for v in self.pinned & self.not_begun
        ]
        self.jobs = {booking.job for booking in self.bookings}
        # What it knew of orders that had left by then: each such machine's family, and when.
        self.set_up: dict[str, tuple[Exact, str | None]] = {}
        loads = field_of(schedule, "loads")
        for load in loads if isinstance(loads, list) else ():
            if (now := _now_of(schedule, dating.clock, clock)) and field_of(load, "set_up_for"):
                self.set_up[str(load.get("machine"))] = now, str(load["set_up_for"])

    def _add(self, entry: int, given: Any, clock: Clock | None) -> None:
        row = given.to_dict() if isinstance(given, Operation) else given
        row = dict(row) if isinstance(row, Mapping) else {}
        blank = {name for name in ("start", "end") if _is_blank(row, name, clock)}
        if "start" in blank:
            row |= {"start": 0, "start_at": None}
        if "end" in blank:
            row |= {"end": row.get("start"), "end_at": row.get("start_at")}
        self.rows.append(row)
        self.blanks.append(blank)
        self.bookings.append(booking := booking_of(entry, row, clock))
        if blank == {"start"}:
            self.faults.append(f"{booking.where()} has an end but no start; give both, or neither")

    def _matched(self) -> dict[int, Booking]:
        """By job and place; or by the operation's name, where steps were added or taken away."""
        instance = self.instance
        first = instance.flat.first_operation.tolist()
        number = {job: j for j, job in enumerate(instance.jobs)}
        old_labels = defaultdict[str, set[str | None]](set)
        for booking in self.bookings:
            old_labels[booking.job].add(booking.label)
        found = dict[int, Booking]()
        dropped = []
        for booking in self.bookings:
            j = number.get(booking.job)
            labels = [] if j is None else instance.labels[first[j] : first[j + 1]]
            place = booking.place if 1 <= booking.place <= len(labels) else 0
            if booking.label and not (place and labels[place - 1] in (None, str(booking.label))):
                named = [p for p, label in enumerate(labels, 1) if label == str(booking.label)]
                is_renamed = old_labels[booking.job].isdisjoint(labels)
                place = named[0] if len(named) == 1 else place * is_renamed
            if j is None or not place:
                dropped.append(f"job {booking.job}" if j is None else str(booking))
                self.gone += [booking] * ("start" not in self.blanks[booking.entry])
                continue
            other = found.setdefault(first[j] + place - 1, booking._replace(place=place))
            if other.entry != booking.entry:
                self.faults.append(f"{booking.where()} repeats {other.where()}")
        if dropped:
            warn(
                "in the earlier plan, but no longer in the shop, and so dropped: "
                f"{some(list(dict.fromkeys(dropped)))}"
            )
        return found

    @property
    def has_families(self) -> bool:
        return any(row.get("family") for row in self.rows)

    def family_of(self, booking: Booking) -> str | None:
        return str(self.rows[booking.entry].get("family") or "") or None


def _is_blank(row: Mapping[str, Any], name: str, clock: Clock | None) -> bool:
    """A row that has dates is blank where its date is, whatever number is left beside that."""
    if clock and row.get(f"{name}_at"):
        return False
    if (number := row.get(name)) in (None, ""):
        return not row.get(f"{name}_at")
    if clock is None or not row.keys() & {"start_at", "end_at"}:
        return False
    try:
        return clock.date_of(exact(number)) is not None  # or else it never had a date
    except InputError:
        return True


def _now_of(schedule: Any, own: Clock | None, shop: Clock | None) -> Exact | None:
    """When that plan was made, on the shop's clock."""
    if (now := field_of(schedule, "now")) is None:
        return None
    when = own and own.date_of(exact(now))
    return shop.time_of(when) if shop and when else exact(now)
