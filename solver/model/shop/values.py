"""The kinds of value that rules have, and how each is read from JSON and written to it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from solver import limits
from solver.errors import InputError, quote, require_truth
from solver.model.shop import dates, times
from solver.model.shop.calendar import Period, Shift
from solver.model.shop.dates import Clock
from solver.model.shop.names import UNPRINTABLE, as_label
from solver.model.shop.objectives import Objective
from solver.model.shop.times import Exact, Time, number

ANY = "*"
Table = dict[str, dict[str, Exact]]  # times, by "from" and then by "to"


class ChangeoverTable(NamedTuple):
    machines: tuple[str, ...] | None  # None: all
    times: Table


class Source(Protocol):
    """The JSON that is being read."""

    @property
    def clock(self) -> Clock | None: ...

    def fields(self, given: Any, kind: str) -> dict[str, Any]:
        """The known fields of an object of this kind. The others are noted for a warning."""


class Kind(NamedTuple):
    # Takes the JSON's value, its key and its source. Returns None if it says just the default.
    read: Callable[[Any, str, Source], Any]
    write: Callable[[Any, Clock | None], Any] = lambda value, clock: value
    # The times in a value, and whether they are points in time or lengths that delay work.
    times: Callable[[Any], Iterable[Exact]] = lambda value: ()
    times_are: Literal["moments", "delays"] | None = None


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in front of the errors raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def as_list(given: Any, key: str) -> list[Any]:
    if not isinstance(given, list | tuple | np.ndarray):
        raise InputError(f'"{key}" must be a list, not {quote(given)}')
    return list(given)


def one_or_more(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | np.ndarray) else [given]


def _moment(value: Any, clock: Clock | None, end_of_day: bool) -> Exact:
    if not isinstance(value, date) and (not isinstance(value, str) or times.is_number(value)):
        moment = times.exact(value)
    else:
        when = dates.iso_date(value)
        if clock is None:
            raise InputError(f'the date {quote(value)} needs the shop\'s "start" and "unit"')
        moment = clock.time_of(when, end_of_day)
    if not -limits.TOTAL_TIME <= moment <= limits.TOTAL_TIME:
        raise InputError(f"{quote(value)} is over the limit of {limits.TOTAL_TIME:,}")
    return times.rounded(moment)


def _written_moment(moment: Exact, clock: Clock | None) -> Time | str:
    """As a date, if that gives the same time back."""
    when = clock.date_of(moment) if clock else None
    return when.isoformat() if clock and when and clock.time_of(when) == moment else number(moment)


def _period(given: Any, clock: Clock | None) -> Period:
    if isinstance(given, str | date) and not isinstance(dates.iso_date(given), datetime):
        given = given, given
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != 2:
        raise InputError(f"a period is [from, to] or one date, not {quote(given)}")
    begin = _moment(given[0], clock, end_of_day=False)
    end = _moment(given[1], clock, end_of_day=True)
    if end < begin:
        raise InputError(f"the period from {given[0]} to {given[1]} ends before it begins")
    return begin, end


def _periods(given: Any, key: str, source: Source) -> list[Period] | None:
    periods = (_period(each, source.clock) for each in as_list(given, key))
    return [(begin, end) for begin, end in periods if end > max(0, begin)] or None


def _written_periods(periods: list[Period], clock: Clock | None) -> list[list[Time | str]]:
    return [[_written_moment(moment, clock) for moment in period] for period in periods]


def _shift(given: Any, source: Source) -> Shift:
    shift = source.fields(given, "shift")
    if source.clock is None:
        raise InputError('shifts need the shop\'s "start" and "unit"')
    if not {"from", "to"} <= shift.keys() or len(shift) < len(given):
        raise InputError(f'a shift has "days", "from" and "to", unlike {quote(given)}')
    begin = dates.second_of_day(shift["from"])
    end = dates.second_of_day(shift["to"])
    return Shift(dates.weekdays(shift.get("days", "Mon-Sun")), begin, end)


def _shifts(given: Any, key: str, source: Source) -> list[Shift]:
    shifts = [_shift(each, source) for each in as_list(given, key)]
    if not any(shift.days for shift in shifts):
        raise InputError("it is never open, for it has no shift on any day")
    return shifts


def _written_shifts(shifts: list[Shift], clock: Clock | None) -> list[dict[str, Any]]:
    return [
        {
            "days": [dates.DAYS[day][:3].title() for day in days],
            "from": dates.time_of_day(begin),
            "to": dates.time_of_day(end),
        }
        for days, begin, end in shifts
    ]


def _weight(given: Any, *_: object) -> Exact | None:
    if not 0 <= (weight := times.exact(given)) <= limits.WEIGHT:
        raise InputError(f"it must be from 0 to {limits.WEIGHT:,}, not {weight}")
    return None if weight == 1 else times.rounded(weight)


def _family(given: Any, *_: object) -> str:
    if (family := as_label(given)) == ANY:
        raise InputError(f"{ANY!r} stands for any family in a changeover table, and cannot be one")
    return family


def _start(given: Any, *_: object) -> datetime:
    with within("start"):
        return dates.as_datetime(dates.iso_date(given)).replace(microsecond=0)


def table_of_times(given: Any) -> Table:
    if not isinstance(given, Mapping) or not all(isinstance(r, Mapping) for r in given.values()):
        raise InputError(f'expected times as {{"from": {{"to": 5}}}}, not {quote(given)}')
    table: Table = {}
    for source, row in given.items():
        own = table.setdefault(as_label(source), {})
        for target, time in row.items():
            try:
                own[as_label(target)] = times.rounded(times.duration(time))
            except InputError as error:
                raise InputError(f"from {quote(source)} to {quote(target)}: {error}") from None
    return table


def _written_table(table: Table, *_: object) -> dict[str, dict[str, Time]]:
    return {source: {to: number(t) for to, t in row.items()} for source, row in table.items()}


def _times_in(table: Table) -> Iterator[Exact]:
    return (time for row in table.values() for time in row.values())


def _transport(given: Any, key: str, source: Source) -> Table | None:
    with within(key):
        table = table_of_times(given)
    rows = {a: {b: time for b, time in row.items() if time} for a, row in table.items()}
    return {machine: row for machine, row in rows.items() if row} or None


def _changeovers(given: Any, key: str, source: Source) -> list[ChangeoverTable] | None:
    tables = []
    for place, each in enumerate(as_list(given, key), 1):
        with within(f"changeover table {place}"):
            table = source.fields(each, "table")
            if "times" not in table:
                raise InputError('it has no "times"')
            named = table.get("machines")
            machines = None if named is None else tuple(map(as_label, one_or_more(named)))
            tables.append(ChangeoverTable(machines, table_of_times(table["times"])))
    return tables or None


def _written_changeovers(tables: list[ChangeoverTable], *_: object) -> list[dict[str, Any]]:
    return [
        ({} if machines is None else {"machines": list(machines)}) | {"times": _written_table(t)}
        for machines, t in tables
    ]


def _number(value: Exact, *_: object) -> Time:
    return number(value)


def _itself(time: Exact) -> tuple[Exact]:
    return (time,)


def _text(given: Any, *_: object) -> str | None:
    """On one line. Anything but text was an unused field in earlier releases, and still is."""
    words = UNPRINTABLE.sub(" ", given).split() if isinstance(given, str) else []
    return " ".join(words)[: limits.NAME] or None


TEXT = Kind(_text)
NAME = Kind(lambda given, *_: as_label(given))
FAMILY = Kind(_family)
SWITCH = Kind(lambda given, key, _: require_truth(key, given) or None)
AMOUNT = Kind(lambda given, key, _: times.duration(given, key), _number)
WEIGHT = Kind(_weight, _number)
DELAY = Kind(
    lambda given, key, _: times.rounded(times.duration(given, key)) or None,
    _number,
    _itself,
    "delays",
)
# A bare date is its first moment as an EARLIEST, and its last as a LATEST.
EARLIEST = Kind(
    lambda given, _, source: max(0, _moment(given, source.clock, end_of_day=False)) or None,
    _written_moment,
    _itself,
    "moments",
)
LATEST = Kind(
    lambda given, _, source: _moment(given, source.clock, end_of_day=True),
    _written_moment,
    _itself,
    "moments",
)
MOMENT = Kind(
    lambda given, _, source: _moment(given, source.clock, end_of_day=False),
    _written_moment,
    lambda moment: () if moment is None else (abs(moment),),
    "moments",
)
PERIODS = Kind(_periods, _written_periods)
SHIFTS = Kind(_shifts, _written_shifts)
OBJECTIVE = Kind(lambda given, *_: str(Objective.parse(given)))
UNIT = Kind(lambda given, *_: dates.unit_named(given))
START = Kind(_start, lambda start, _: start.isoformat(timespec="seconds"))
TRANSPORT = Kind(_transport, _written_table, _times_in, "delays")
CHANGEOVERS = Kind(
    _changeovers,
    _written_changeovers,
    lambda tables: (time for table in tables for time in _times_in(table.times)),
    "delays",
)
# Names of other jobs or operations. They get their numbers only once all of those are read.
LINKS = Kind(lambda given, *_: None)
