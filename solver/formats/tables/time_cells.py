"""A table's times and machines, as people type them: 3,5 or 1,200.5, and "M1/M2" with "3/4"."""

import re
from collections.abc import Iterable, Iterator

from solver.errors import InputError, quote
from solver.formats.hints import Hints
from solver.formats.tables.cells import Stored
from solver.model.shop import times
from solver.model.shop.times import Exact

_MARKED = re.compile(r"\d*([.,])\d+")
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_SEPARATORS = ";；|、\n,，/"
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
        cell = cell if isinstance(cell, Stored) else _unbracketed(cell)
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
        cell, at, found = _unbracketed(cell), 0, []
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
    return [machine for machine, _, _ in _timed(_unbracketed(cell))]


def _sure_mark(cell: str) -> str | None:
    if cell.isdigit() or isinstance(cell, Stored) or _COULD_BE_THOUSANDS.fullmatch(cell):
        return None
    if marked := _MARKED.fullmatch(cell):
        return marked[1]
    grouped = _GROUPED.fullmatch(cell)
    return grouped and (grouped[2] or {",": ".", ".": ","}.get(grouped[1]))


def _unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "{}", "()") else cell


def split_machines(cell: str, told: str | None) -> tuple[list[str], str]:
    """The machines in a cell, and what separates them."""
    if told == "none" or cell.isalnum():
        return [cell], ""
    if told:
        return [part.strip() for part in cell.split(told) if part.strip()], told
    inner = _unbracketed(cell)
    for separator in _SEPARATORS:
        parts = [part.strip("'\" \t\n") for part in inner.rstrip(separator).split(separator)]
        if len(parts) > 1 and all(part[:1].isalnum() for part in parts):
            return parts, separator
    words = inner.split()
    if len(words) > 1 and len({re.sub(r"\d+", "#", word) for word in words}) == 1:
        return words, " "
    if re.fullmatch(r"\[\s*(\d+|'[^']+'|\"[^\"]+\")\s*]", cell):
        return [inner.strip("'\"")], ""
    return [cell], ""
