"""A way in which a schedule is wrong."""

from typing import NamedTuple

from solver.model.schedule.bookings import Booking
from solver.model.schedule.wording import Wording
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact


class Violation(NamedTuple):
    """docs/shop.md lists the kinds."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class Saying:
    """Times in a violation's message: as dates and hours, where the shop has those."""

    def __init__(self, rules: Rules) -> None:
        words = Wording(rules.unit, rules.clock)
        self.moment, self.length = words.moment, words.length

    def span(self, booking: Booking) -> str:
        return booking.span(self.moment)

    def since(self, before: Booking | None) -> str:
        start: Exact = 0
        return str(before or ("time 0" if self.moment(start) == "0" else "the plan's start"))
