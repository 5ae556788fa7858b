"""Dates, times of day and weekdays, as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from solver.errors import InputError, quote
from solver.formats.tables.headings import weekday_of
from solver.model.shop.dates import DAY

_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(r"(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]\.?m\.?)?|\s*([ap]\.?m\.?))$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?|(20\d\d)([01]\d)([0-3]\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-. /]*([a-z]{3,})|([a-z]{3,})[-. ]*(\d\d?)(?:st|nd|rd|th)?)"
    r"[-., /]+(\d{4}|\d\d)"
)
_WEEKS = {
    "daily": 7,
    "all": 7,
    "everyday": 7,
    "every day": 7,
    "每天": 7,
    "weekdays": 5,
    "工作日": 5,
}


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().strip()


def _seconds(match: re.Match[str]) -> int:
    hour, half = int(match[1]), match[4] or match[5]
    hour = hour % 12 + 12 * (half[0] == "p") if half else hour
    seconds = 3600 * hour + 60 * int(match[2] or 0) + int(match[3] or 0)
    if seconds > DAY or int(match[2] or 0) > 59:
        raise InputError(f"{quote(match[0])} is not a time of day")
    return seconds


def _parts(cell: str) -> tuple[str, re.Match[str] | None]:
    """The date without its weekday, and the time of day."""
    text = _plain(cell)
    clock = _TIME.search(text)
    day = text[: clock.start()].rstrip(" t,") if clock else text
    return re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +", "", day), clock


def is_date(cell: str) -> bool:
    """A spreadsheet may hang a time of day on its own first day, which is none."""
    day = _parts(cell)[0]
    return not day.startswith(("1899", "1900")) and any(
        form.fullmatch(day) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED)
    )


def time_of_day(cell: str) -> int:
    """In seconds. A bare number is an hour, or as a spreadsheet stores it, a part of a day."""
    day, clock = _parts(cell)
    if clock and (not day or day.startswith(("1899", "1900"))):
        return _seconds(clock)
    if re.fullmatch(r"0\.\d+|[01]?\d|2[0-4]", day):
        return round(float(day) * (DAY if "." in day else 3600))
    raise InputError(f"{quote(cell)} is not a time of day such as 06:00")


def weekdays(cell: str) -> list[int]:
    text = re.sub(r"\s*(–|—|~|至|到|-| to | through )\s*", "-", _plain(cell))
    if text in _WEEKS or text in ("weekend", "weekends", "周末"):
        return list(range(_WEEKS[text])) if text in _WEEKS else [5, 6]
    days = set[int]()
    for part in filter(None, re.split(r"[\s,;/|、&+]+|\band\b", text)):
        ends = [weekday_of(name) for name in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(
                f"{quote(cell)} is not days such as Mon-Fri, a list of days, or a date"
            )
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return sorted(days)


def order_shown_by(cells: Iterable[str]) -> set[str]:
    """Day first ("dmy") or month first ("mdy"), for each date that can be read in one way only."""
    found = (_YEAR_LAST.fullmatch(_parts(cell)[0]) for cell in set(cells))
    return {
        "dmy" if int(m[1]) > 12 else "mdy" for m in found if m and max(int(m[1]), int(m[3])) > 12
    }


def read(cell: str, orders: set[str]) -> date:
    """A date at 00:00 is a bare date. `orders` are those that the table's dates show."""
    day, clock = _parts(cell)
    if match := _YEAR_FIRST.fullmatch(day):
        year, month, number = (int(part) for part in match.groups() if part)
    elif match := _YEAR_LAST.fullmatch(day):
        number, month, year = int(match[1]), int(match[3]), int(match[4])
        known = orders or order_shown_by([cell]) or ({"dmy"} if match[2] == "." else set())
        if len(known) != 1 and number != month:
            raise InputError(
                f"{quote(cell)} could be day first or month first; say --date-order dmy or mdy"
            )
        number, month = (month, number) if known == {"mdy"} else (number, month)
    elif match := _NAMED.fullmatch(day):
        name, number, year = match[2] or match[3], int(match[1] or match[4]), int(match[5])
        month = next((n for n, m in enumerate(_MONTHS.split(), 1) if m.startswith(name)), 0)
    else:
        raise InputError(f"{quote(cell)} is not a date such as 2027-01-04 06:00")
    try:
        midnight = datetime(year + 2000 * (year < 100), month, number)
        seconds = _seconds(clock) if clock else 0
        return midnight + timedelta(seconds=seconds) if seconds else midnight.date()
    except (ValueError, OverflowError):
        raise InputError(f"{quote(cell)} is no day of the calendar") from None
