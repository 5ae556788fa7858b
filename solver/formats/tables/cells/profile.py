"""What a column's cells are like. This is evidence in any language."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property

from solver.formats.tables.cells import dates
from solver.formats.tables.cells.names import NONE, listed, loosely
from solver.formats.tables.cells.times import has_unit
from solver.formats.tables.cells.words import look_up, status_in

_NUMBER = re.compile(r"-?\d[\d.,'’ \xa0]*%?|-?[.,]\d+|\d[\d.]*e[-+]?\d+", re.IGNORECASE)
_JUDGED = 200  # distinct cells


class Profile:
    def __init__(self, cells: list[str]) -> None:
        self.cells = cells

    @cached_property
    def counts(self) -> Counter[str]:
        """Of the cells that say something."""
        counts = Counter(self.cells)
        return Counter({c: n for c, n in counts.items() if c and c.casefold() not in NONE})

    def mostly(self, test: Callable[[str], object], share: float = 0.8) -> bool:
        judged = self.counts.most_common(_JUDGED)
        passed = sum(count for cell, count in judged if test(cell))
        return bool(judged) and passed >= share * sum(count for _, count in judged)

    @property
    def is_empty(self) -> bool:
        return not self.counts

    @property
    def is_full(self) -> bool:
        return all(self.cells)

    @cached_property
    def is_key(self) -> bool:
        return self.is_full and len(set(self.cells)) == len(self.cells)

    @cached_property
    def has_numbers(self) -> bool:
        return self.mostly(lambda cell: _NUMBER.fullmatch(cell) and not dates.is_date(cell))

    @cached_property
    def has_durations(self) -> bool:
        return self.has_numbers or self.mostly(lambda c: _NUMBER.fullmatch(c) or has_unit(c))

    @cached_property
    def has_dates(self) -> bool:
        return self.mostly(dates.is_date)

    @cached_property
    def has_times_of_day(self) -> bool:
        return self.mostly(dates.is_time_of_day)

    @cached_property
    def has_weekdays(self) -> bool:
        return self.mostly(dates.is_weekdays, 0.6)

    @cached_property
    def has_statuses(self) -> bool:
        return self.mostly(status_in, 0.6)

    @cached_property
    def has_answers(self) -> bool:
        return self.mostly(lambda cell: look_up("answers", cell), 1)

    @cached_property
    def has_text(self) -> bool:
        others = self.is_empty or self.has_durations or self.has_dates or self.has_times_of_day
        return not others

    @cached_property
    def is_idle(self) -> bool:
        """Nothing but blanks, zeros and noes."""
        return all(not c.strip("0.,%") or look_up("answers", c) == "no" for c in self.counts)

    @cached_property
    def names(self) -> set[str]:
        """Its cells, and the parts of those that are lists."""
        cells = set(self.cells) - {""}
        return {loosely(name) for cell in cells for name in (cell, *listed(cell))}

    def share_among(self, names: set[str]) -> float:
        """Of its distinct cells, those that are such names or lists of them."""
        cells = self.counts.keys()
        among = (
            loosely(cell) in names or all(loosely(part) in names for part in listed(cell) or [cell])
            for cell in cells
        )
        return sum(among) / len(cells) if cells else 0
