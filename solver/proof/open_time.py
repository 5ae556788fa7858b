"""A calendar for CP-SAT: exact up to a cut-off, and always open from there on.

Opening a machine makes no schedule worse, so a bound under such a calendar holds for the true one.
As in the search, "work" is a moment measured in the machine's open time.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar

from solver.model.flat.arrays import NEVER, Calendars


class Pause(NamedTuple):
    begin: int
    end: int
    work: int  # at which it comes


def _pauses(k: Calendars, calendar: int) -> Iterator[Pause]:
    last = int(k.first[calendar + 1]) - 1
    cycle = int(k.cycle[calendar])
    i = int(k.first[calendar]) + 1
    weeks = 0
    closes = 0
    work = 0
    while closes < NEVER:
        begin = int(k.begin[i]) + weeks
        end = int(k.end[i]) + weeks
        if begin > closes:
            yield Pause(closes, begin, work)
        closes, work = end, work + end - begin
        i, weeks = (i + 1, weeks) if i + 1 < last else (cycle, weeks + int(k.week[calendar]))


class OpenTime:
    def __init__(self, calendars: Calendars, calendar: int, cut_off: int, most: int) -> None:
        """With at most so many pauses."""
        listed = takewhile(lambda pause: pause.begin < cut_off, _pauses(calendars, calendar))
        self.pauses = [pause for _, pause in zip(range(most), listed, strict=False)]

    @property
    def opens_for_good(self) -> int:
        return self.pauses[-1].end if self.pauses else 0

    def work_at(self, moment: int) -> int:
        return moment - sum(min(moment, p.end) - p.begin for p in self.pauses if p.begin < moment)

    def starts(self, time: int, unbroken: bool, horizon: int) -> Any:
        """The work at which an operation of this length may start."""
        breaks = [pause.work for pause in self.pauses] if unbroken else []
        spans = zip([0, *breaks], [*(work - time for work in breaks), horizon], strict=True)
        return Domain.from_intervals([[low, high] for low, high in spans if low <= high])

    def tie(
        self, model: CpModel, work: IntVar, time: int, start: IntVar, end: IntVar, chosen: IntVar
    ) -> None:
        """If chosen, `start` is no later, and `end` no earlier, than that work begins and ends."""
        model.add(end >= work + time).only_enforce_if(chosen)
        lost = 0
        for pause in self.pauses:
            starts_before = model.new_bool_var("")
            ends_after = model.new_bool_var("")
            model.add(work < pause.work).only_enforce_if(starts_before)
            model.add(work >= pause.work).only_enforce_if(~starts_before)
            model.add(start <= work + lost).only_enforce_if(starts_before, chosen)
            lost = pause.end - pause.work
            model.add(work + time > pause.work).only_enforce_if(ends_after)
            model.add(work + time <= pause.work).only_enforce_if(~ends_after)
            model.add(end >= work + time + lost).only_enforce_if(ends_after, chosen)
        model.add(start <= work + lost).only_enforce_if(chosen)
