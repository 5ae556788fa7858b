"""Moments, lengths and values in a planner's words. The terminal, the pictures and the workbook
all take them from here, and `plots/page/words.js` says the same on the page."""

from datetime import time, timedelta
from decimal import Decimal
from typing import NamedTuple

from solver.model.shop.dates import SECONDS, Clock
from solver.model.shop.objectives import BY_NAME
from solver.model.shop.times import Time, exact, show

SHORT = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
Number = Time | Decimal

SUM_OF_TIMES = "weighted sum of times"


class Wording(NamedTuple):
    unit: str | None
    clock: Clock | None
    has_weights: bool = False

    def moment(self, moment: Number) -> str:
        when = self.clock and self.clock.date_of(moment)
        if not when:
            return self.length(moment) if self.unit and moment >= 0 else show(moment)
        return f"{when:%a} {when.day} {when:%b %Y %H:%M}" + f":{when:%S}" * bool(when.second)

    def due(self, moment: Number) -> str:
        """One at midnight is the end of the day before, and is called by that day alone."""
        when = self.clock and self.clock.date_of(moment)
        if not when or when.time() != time():
            return self.moment(moment)
        day = when - timedelta(1)
        return f"{day:%a} {day.day} {day:%b %Y}"

    def length(self, length: Number) -> str:
        """Such as "2 d 3 h 10 min". A day is 24 hours. Seconds count only below an hour."""
        if self.unit is None:
            return show(length)
        seconds = int(exact(length) * SECONDS[self.unit] + Decimal("0.5"))
        if seconds >= 3600:
            seconds = (seconds + 30) // 60 * 60
        counts = seconds // 86400, seconds // 3600 % 24, seconds // 60 % 60, seconds % 60
        parts = zip(counts, ("d", "h", "min", "s"), strict=True)
        text = " ".join(f"{count} {name}" for count, name in parts if count)
        return text or f"{show(length)} {SHORT[self.unit]}"

    def rounded(self, number: Number) -> str:
        """With a unit, long decimals come from turning minutes into hours, and mean nothing."""
        return show(exact(round(exact(number), 2)) if self.unit and number >= 1 else number)

    def value(self, name: str, value: Number, in_full: bool = False) -> str:
        """Of an objective. `in_full` has the number too, as --target takes it."""
        if name == "promise":
            return self.moment(value)
        is_time = name == SUM_OF_TIMES or (name in BY_NAME and BY_NAME[name].is_time)
        if not (is_time and self.unit):
            return self.rounded(value)
        bare = f"{self.rounded(value)} {SHORT[self.unit]}"
        length = self.length(value)
        return f"{bare} ({length})" if in_full and bare != length else length

    def name(self, objective: str) -> str:
        is_weighted = self.has_weights and objective in BY_NAME and BY_NAME[objective].weighted
        if is_weighted and objective == "late_jobs":
            return "weight of the late orders"
        return "weighted " * is_weighted + objective.replace("_", " ")

    def named(self, objective: str, value: Number, in_full: bool = False) -> str:
        return f"{self.name(objective)} {self.value(objective, value, in_full)}"
