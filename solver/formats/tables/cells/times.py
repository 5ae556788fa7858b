"""Times as people type them: 3,5 or 1,200.5, "1h 30min", and "3/4" for two machines."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal

from solver.errors import InputError, quote
from solver.formats.hints import Hints
from solver.formats.tables.cells.names import require_sound, unbracketed
from solver.formats.tables.sources.rows import Stored
from solver.model.shop import times
from solver.model.shop.dates import SECONDS, UNIT_WORDS
from solver.model.shop.times import Exact

_MARKED = re.compile(r"\d*([.,])\d+")
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_WORDS = "|".join(sorted([*UNIT_WORDS, "m"], key=len, reverse=True))
_PART = re.compile(rf"(\d[\d.,]*)\s*({_WORDS})\.?(?![a-z])\s*")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?")
CANNOT_RUN = {"", "-", "--", "–", "—", "－", "/", "x", "×", "na", "n/a", "nan", "inf", "∞", "无"}
_TIMED = re.compile(
    r"\s*([^:：=(（]+?)\s*(?:[:：=]\s*([\d.,]*\d)|[(（]\s*([\d.,]+)\s*[)）])[\s;；|、,，/]*"
)


class TimeCells:
    """Reads times. "1,234" is settled by the table's other times, or else refused."""

    def __init__(self, cells: Iterable[str], delimiter: str | None, hints: Hints) -> None:
        self.told = hints.decimal
        self.seen = {mark for cell in cells if (mark := _sure_mark(cell))}
        self.semicolons = delimiter == ";"

    def read(self, cell: str) -> Exact:
        cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
        if cell.isdigit() or isinstance(cell, Stored):
            return times.duration(cell)
        digits = cell.removeprefix("-")
        if grouped := _GROUPED.fullmatch(digits):
            doubtful = _COULD_BE_THOUSANDS.fullmatch(digits)
            if not doubtful or not self._is_decimal(grouped[1], cell):
                cell = cell.replace(grouped[1], "")
        if _MARKED.fullmatch(cell.removeprefix("-")):
            if self.told and self.told not in cell and not grouped:
                raise InputError(
                    f"the time {quote(cell)} does not have the decimal mark {self.told!r}"
                )
            cell = cell.replace(",", ".")
        return times.duration(cell)

    def _is_decimal(self, mark: str, cell: str) -> bool:
        if self.told:
            return mark == self.told
        if len(self.seen) == 1:
            return mark in self.seen
        if not self.seen and mark == ("," if self.semicolons else "."):
            return True
        raise InputError(
            f"in the time {quote(cell)}, {mark!r} could mark decimals or thousands; "
            "name the decimal mark with --decimal"
        )

    def read_list(self, cell: str, count: int, separator: str) -> list[Exact]:
        """A time for each of `count` machines, which `separator` parted; or one time for all."""
        cell = cell if isinstance(cell, Stored) else unbracketed(cell)
        if count == 2 and "," in cell and _MARKED.fullmatch(cell):
            one_number = self.told == "," if self.told else "," in self.seen or self.semicolons
            if not self.told and one_number == (separator == ","):
                if separator != "," or "," in self.seen:
                    raise InputError(
                        f"{quote(cell)} could be one time or two; "
                        "name the decimal mark with --decimal"
                    )
                one_number = False
            if one_number:
                return [self.read(cell)] * 2
        for pattern in (r"[;；|、\n/，]", r",\s+", r"\s+", r","):
            parts = [part.strip() for part in re.split(pattern, cell)]
            if len(parts) == count:
                return list(map(self.read, parts))
        try:
            return [self.read(cell)] * count
        except InputError as error:
            raise InputError(f"{count} machines need one time or {count}, but {error}") from None

    def read_timed(self, cell: str) -> list[tuple[str, Exact]]:
        """Machines with their times, as in "M1:3, M2:5" or "M1(3) M2(5)"."""
        cell = unbracketed(cell)
        at = 0
        found = []
        for machine, time, end in _timed(cell):
            found.append((machine, self.read(time)))
            at = end
        if at < len(cell):
            raise InputError("no time column is recognised; name it with --time-column")
        return found


def _timed(cell: str) -> Iterator[tuple[str, str, int]]:
    """Each machine, its time, and where in the cell the two end."""
    at = 0
    while match := _TIMED.match(cell, at):
        at = match.end()
        yield match[1].strip("'\" "), match[2] or match[3], at


def timed_machines(cell: str) -> list[str]:
    return [machine for machine, _, _ in _timed(unbracketed(cell))]


def _sure_mark(cell: str) -> str | None:
    if cell.isdigit() or isinstance(cell, Stored) or _COULD_BE_THOUSANDS.fullmatch(cell):
        return None
    if marked := _MARKED.fullmatch(cell):
        return marked[1]
    grouped = _GROUPED.fullmatch(cell)
    return grouped and (grouped[2] or {",": ".", ".": ","}.get(grouped[1]))


class WithUnit(Decimal):
    """A number in the unit that its cell gave."""

    unit: str
    is_clock: bool = False  # it was h:mm, with no seconds to confirm that


def has_unit(cell: str) -> bool:
    text = unicodedata.normalize("NFKC", cell).casefold()
    return bool(_CLOCK.fullmatch(text)) or (text[:1].isdigit() and not _PART.sub("", text))


class Durations(TimeCells):
    """Also reads times with units in their cells: "2 h", "1h 30min", "1:30"."""

    def read(self, cell: str) -> Exact:
        if cell.isdigit():
            return super().read(cell)
        require_sound(cell, "time")
        if not has_unit(cell):
            return super().read(cell)
        text = unicodedata.normalize("NFKC", cell).casefold()
        if clock := _CLOCK.fullmatch(text):
            numbers = list(map(times.exact, clock.groups("0")))
            parts = list(zip(numbers, ("hour", "minute", "second"), strict=True))
            parts = parts if parts[2][0] else parts[:2]
        else:
            parts = [
                (TimeCells.read(self, number), UNIT_WORDS.get(word, "minute"))
                for number, word in _PART.findall(text)
            ]
        finest = min((unit for _, unit in parts), key=SECONDS.__getitem__)
        time = WithUnit(sum(n * (SECONDS[unit] // SECONDS[finest]) for n, unit in parts))
        time.unit = finest
        time.is_clock = bool(clock and not clock[3])
        return time

    def read_list(self, cell: str, count: int, separator: str) -> list[Exact]:
        units = [unit for _, unit in _PART.findall(cell.casefold())]
        if units and not _PART.sub("", cell.casefold()) and len(set(units)) == len(units):
            return [self.read(cell)] * count
        return super().read_list(cell, count, separator)
