"""Times with units in their cells: "2 h", "1h 30min", "1:30"."""

import re
import unicodedata
from decimal import Decimal

from solver.errors import InputError
from solver.formats.tables.cells import Broken, Dated
from solver.formats.tables.time_cells import TimeCells
from solver.model.shop.dates import SECONDS, UNIT_WORDS
from solver.model.shop.times import Exact

_WORDS = "|".join(sorted([*UNIT_WORDS, "m"], key=len, reverse=True))
_PART = re.compile(rf"(\d[\d.,]*)\s*({_WORDS})\.?(?![a-z])\s*")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_WAS_A_LIST = re.compile(r"\d\d?-[A-Z][a-z]{2}(-\d\d)?|\d\d?/\d\d?/20\d\d")


class WithUnit(Decimal):
    """A number in the unit that its cell gave."""

    unit: str
    is_clock: bool = False  # it was h:mm, with no seconds to confirm that


def require_sound(cell: str, role: str) -> None:
    if isinstance(cell, Broken):
        raise InputError(f"the {role} is {cell[2:-1] if cell[0] == '=' else f'the error {cell}'}")
    if isinstance(cell, Dated) or (role == "machine" and _WAS_A_LIST.fullmatch(cell)):
        raise InputError(
            f"the {role} is the date {cell[:10]}. A spreadsheet turns text such as 1/2 into a "
            "date; format the column as text, and type it again"
        )


class Durations(TimeCells):
    def read(self, cell: str) -> Exact:
        if cell.isdigit():
            return super().read(cell)
        require_sound(cell, "time")
        text, parts = unicodedata.normalize("NFKC", cell).casefold(), list[tuple[Exact, str]]()
        if clock := _CLOCK.fullmatch(text):
            parts = [
                (int(n), u)
                for n, u in zip(clock.groups("0"), ("hour", "minute", "second"), strict=True)
            ]
            parts = parts if parts[2][0] else parts[:2]
        elif text[:1].isdigit() and not _PART.sub("", text):
            parts = [
                (TimeCells.read(self, n), UNIT_WORDS.get(u, "minute"))
                for n, u in _PART.findall(text)
            ]
        if not parts:
            return super().read(cell)
        finest = min((unit for _, unit in parts), key=SECONDS.__getitem__)
        time = WithUnit(sum(n * (SECONDS[unit] // SECONDS[finest]) for n, unit in parts))
        time.unit, time.is_clock = finest, bool(clock and not clock[3])
        return time

    def read_list(self, cell: str, count: int, separator: str) -> list[Exact]:
        units = [unit for _, unit in _PART.findall(cell.casefold())]
        if units and not _PART.sub("", cell.casefold()) and len(set(units)) == len(units):
            return [self.read(cell)] * count
        return super().read_list(cell, count, separator)
