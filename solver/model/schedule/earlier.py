"""An earlier plan as a planner has corrected it: with blank dates, pins, and orders that have
since left the shop. docs/replanning.md states the rules."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Any

from solver.errors import InputError, quote, some, warn
from solver.model.instance import Instance
from solver.model.schedule.bookings import Booking, booking_of, field_of, operations_in
from solver.model.schedule.dating import dating_of
from solver.model.schedule.matching import places_now
from solver.model.schedule.numbering import counted_from_one
from solver.model.schedule.operations import Operation
from solver.model.schedule.pins import pinned_parts
from solver.model.schedule.promises import promises_in
from solver.model.shop.dates import Clock, iso_date
from solver.model.shop.times import Exact, exact, is_number
from solver.model.shop.values import within

TYPED_NOTE = "planner's note"  # for one that was typed over the tables' own
_ACTUAL = re.compile(
    r"(?:actual|real|ist|实际)(?:(?P<start>start|begin|beginn|开始)|end|finish|ende|结束|完成)(?:at|time|date|时间)?"
)


@cache
def is_an_actual_time(heading: str) -> re.Match[str] | None:
    return _ACTUAL.fullmatch(re.sub(r"[\W_]", "", heading.casefold()))


class EarlierPlan:
    """`schedule` may be None. What is keyed by operation uses the instance's numbers."""

    def __init__(self, instance: Instance, schedule: Any, itself: bool = False) -> None:
        self.instance = instance
        self.faults: list[str] = []
        self.rows: list[dict[str, Any]] = []
        self.bookings: list[Booking] = []  # a blank moment is 0 here, and a blank end the start
        self.blanks: list[set[str]] = []
        self.reported: dict[int, Exact] = {}  # by entry: the later of its actual times
        self.clock = clock = instance.rules.clock
        for entry, given in enumerate(() if schedule is None else operations_in(schedule)):
            self._add(entry, given, clock)
        self.bookings = counted_from_one(self.bookings, instance)
        stated = {name: field_of(schedule, name) for name in ("start", "unit")}
        dating = dating_of(stated | {"operations": self.rows}, self.bookings, clock)
        if clock and (stale := dating.disagreements):
            warn(f"in the earlier plan, dates count before numbers: {some(stale, 3, '; ')}")
        self.own_clock = dating.clock
        self.now, self.as_of = (
            None if (given := field_of(schedule, name)) is None else self.moment(given)
            for name in ("now", "as_of")
        )
        self.gone: list[Booking] = []
        self.matched = matched = self._matched()
        self.not_begun = {v for v, b in matched.items() if "start" in self.blanks[b.entry]}
        self.placed = {v: b for v, b in matched.items() if v not in self.not_begun}
        self.open_ended = {v for v, b in self.placed.items() if self.blanks[b.entry]}
        self.actual = {
            v: self.reported[b.entry] for v, b in matched.items() if b.entry in self.reported
        }
        self.pinned = self._pins()
        self.jobs = {booking.job for booking in self.bookings}
        listed = field_of(schedule, "orders") or field_of(schedule, "jobs")
        self.promises = promises_in(listed, instance, self.moment, in_force=itself)
        listed = listed if isinstance(listed, list) else ()
        self.orders = {str(each.get("job")): each for each in listed if isinstance(each, Mapping)}
        # What it knew of orders that had left by then: each such machine's family, and when.
        self.set_up: dict[str, tuple[Exact, str | None]] = {}
        loads = field_of(schedule, "loads")
        for load in loads if isinstance(loads, list) else ():
            if self.now and field_of(load, "set_up_for"):
                self.set_up[str(load.get("machine"))] = self.now, str(load["set_up_for"])

    def moment(self, given: Any) -> Exact:
        """One of its own, as a number or a date, on the shop's clock."""
        if self.clock and isinstance(given, date):  # a bare one is that day's end
            return self.clock.time_of(given, True)
        when = (
            self.own_clock != self.clock and self.own_clock and self.own_clock.date_of(exact(given))
        )
        return max(0, self.clock.time_of(when)) if self.clock and when else exact(given)

    def _pins(self) -> dict[int, frozenset[str]]:
        pins = {}
        for v, here in self.matched.items():
            try:
                if parts := pinned_parts(self.rows[here.entry].get("pinned")):
                    pins[v] = parts
            except InputError as error:
                self.faults.append(f"{here.where()}: {error}")
                continue
            if "start" in parts and v in self.not_begun:
                self.faults.append(f"{here.where()} is pinned, but has no start")
            if parts == {"person"} and not here.uses:
                self.faults.append(f"{here.where()} has its person pinned, but names none")
        return pins

    def _take_actual_times(self, entry: int, row: dict[str, Any], clock: Clock | None) -> None:
        """Columns that a planner has added for them go before the planned ones."""
        given = {}
        for heading, value in row["added"].items():
            if match := is_an_actual_time(heading):
                with within(f"row {row.get('row', entry + 1)}, under {quote(heading)}"):
                    is_a_date = clock and isinstance(value, str) and not is_number(value)
                    moment = clock.time_of(iso_date(value)) if clock and is_a_date else exact(value)
                given["start" if match["start"] else "end"] = moment
        if not given:
            return
        if "start" not in given:
            planned = _is_blank(row, "start", clock) or booking_of(entry, row | {"end": 0}, clock)
            given["start"] = given["end"] if planned is True else min(given["end"], planned.start)
        self.reported[entry] = max(given.values())
        row |= {"end": None} | given | {"start_at": None, "end_at": None}
        del row["start_at"], row["end_at"]

    def _add(self, entry: int, given: Any, clock: Clock | None) -> None:
        row = given.to_dict() if isinstance(given, Operation) else given
        row = dict(row) if isinstance(row, Mapping) else {}
        if isinstance(row.get("added"), Mapping):
            self._take_actual_times(entry, row, clock)
        blank = {name for name in ("start", "end") if _is_blank(row, name, clock)}
        if "start" in blank:
            row |= {"start": 0, "start_at": None}
        if "end" in blank:
            row |= {"end": row.get("start"), "end_at": row.get("start_at")}
        self.rows.append(row)
        self.blanks.append(blank)
        booking = booking_of(entry, row, clock)
        if booking.end < booking.start and row.get("pinned") and not blank:  # its start was moved
            booking, self.blanks[-1] = booking._replace(end=booking.start), {"end"}
        self.bookings.append(booking)
        if blank == {"start"}:
            self.faults.append(f"{booking.where()} has an end but no start; give both, or neither")

    def _matched(self) -> dict[int, Booking]:
        instance = self.instance
        first = instance.flat.first_operation.tolist()
        number = {job: j for j, job in enumerate(instance.jobs)}
        of_job = defaultdict[str, list[Booking]](list)
        for booking in self.bookings:
            of_job[booking.job].append(booking)
        found = dict[int, Booking]()
        for job, rows in of_job.items():
            own = range(first[number[job]], first[number[job] + 1]) if job in number else range(0)
            steps = list(map(instance.rules.step.get, own))
            places = places_now(rows, instance.labels[own.start : own.stop], steps)
            for booking, place in zip(rows, places, strict=True):
                if not place:
                    self.gone += [booking] * ("start" not in self.blanks[booking.entry])
                    continue
                here = booking if place == booking.place else booking._replace(place=place)
                if (other := found.setdefault(own[place - 1], here)) is not here:
                    self.faults.append(f"{booking.where()} repeats {other.where()}")
        return found

    def warn_of_what_is_gone(self, now: Any) -> None:
        """Unless it has finished: it was to begin by now, or a later step of its job is left."""
        last = {b.job: self.bookings[b.entry].place for b in self.matched.values()}
        dropped = [
            str(b) if b.job in last else f"job {b.job}"
            for b in self.gone
            if b.start >= now and (b.place > last.get(b.job, 0) or not self.instance.rules.step)
        ]
        if dropped:
            warn(
                "in the earlier plan, but no longer in the shop, and so dropped: "
                f"{some(list(dict.fromkeys(dropped)))}"
            )

    def progress_of(self, booking: Booking) -> str | None:
        return self.rows[booking.entry].get("reported") or None

    def carried(self, v: int) -> dict[str, Any]:
        """What stays with an operation's row from plan to plan."""
        row = self.rows[self.matched[v].entry] if v in self.matched else {}
        added = dict(row["added"]) if isinstance(row.get("added"), Mapping) else {}
        stated = self.instance.rules.note.get(v)
        if typed := [note for note in row.get("notes", ()) if note != stated]:
            added[TYPED_NOTE] = typed[-1]
        kept = {"added": added, "note": None if stated else row.get("note")}
        return {name: value for name, value in kept.items() if value}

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
