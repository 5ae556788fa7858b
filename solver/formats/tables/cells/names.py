"""Names as people type them: in several spellings, and several to a cell."""

import functools
import re
import unicodedata
from typing import Any

from solver.errors import InputError, nearest, quote
from solver.formats.tables.sources.rows import Broken, Dated
from solver.model.shop import times
from solver.model.shop.names import as_label

NONE = {"-", "–", "—", "none", "n/a", "无"}
TOTALS = {"total", "totals", "subtotal", "grand total", "合计", "总计"}
_LIST = re.compile(r"\s*[,;|、，；\n]\s*")
_SEPARATORS = ";；|、\n,，/"
_WAS_A_LIST = re.compile(r"\d\d?-[A-Z][a-z]{2}(-\d\d)?|\d\d?/\d\d?/20\d\d")


def same(a: str, b: str) -> bool:
    return a.casefold().split() == b.casefold().split()


def folded(name: str) -> str:
    """Without case, double spaces, full-width forms, two encodings of one accent, or ".0"."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name


@functools.lru_cache(2**16)
def loosely(name: str) -> str:
    """Also without idle zeros, a full stop, and a space or dash between letter and number."""
    name = re.sub(r"(?<=[^\W\d_])[ _-]+(?=\d)|(?<=\w)\.$", "", folded(name))
    return match[1] if (match := re.fullmatch(r"0*(\d+)(\.0+)?", name)) else name


@functools.lru_cache(4096)
def identity(step: str) -> str:
    """10, "10.0" and "010" are one step, and so are "Turn" and "turn"."""
    step = folded(step)
    return str(times.exact(step)) if times.is_number(step) else step


def listed(cell: str) -> list[str]:
    return list(filter(None, _LIST.split(cell)))


def unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "{}", "()") else cell


def split_machines(cell: str, told: str | None) -> tuple[list[str], str]:
    """The machines in a cell, and what separates them."""
    if told == "none" or cell.isalnum():
        return [cell], ""
    if told:
        return [part.strip() for part in cell.split(told) if part.strip()], told
    inner = unbracketed(cell)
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


def require_sound(cell: str, what: str) -> None:
    if isinstance(cell, Broken):
        raise InputError(f"the {what} is {cell[2:-1] if cell[0] == '=' else f'the error {cell}'}")
    if isinstance(cell, Dated) or (what == "machine" and _WAS_A_LIST.fullmatch(cell)):
        raise InputError(
            f"the {what} is the date {cell[:10]}. A spreadsheet turns text such as 1/2 into a "
            "date; format the column as text, and type it again"
        )


class Spellings:
    """Names that differ only in letter case or spacing are one name, spelt as it came first."""

    def __init__(self, what: str, notes: list[str]) -> None:
        self.what = what
        self.notes = notes
        self.first: dict[str, str] = {}
        self.known: dict[str, str] = {}

    def usual(self, cell: str) -> str:
        if cell not in self.known:
            label = as_label(cell)
            usual = self.known[cell] = self.first.setdefault(loosely(label), label)
            if usual != label and len(self.known) - len(self.first) <= 3:
                self.notes.append(f"{self.what} {quote(label)} is taken to be {quote(usual)}")
        return self.known[cell]

    def names(self) -> list[str]:
        return list(self.first.values())


class Names:
    """What each name stands for, however it is spelt."""

    def __init__(self, what: str = "") -> None:
        self.what = what
        self.spelt: list[str] = []
        self.meanings: dict[str, Any] = {}
        self.hint = functools.cache(lambda name: nearest(name, self.spelt[:2000]))

    def add(self, name: str, meaning: Any) -> Any:
        if not self.has(name):
            self.spelt.append(name)
        return self.meanings.setdefault(loosely(name), meaning)

    def has(self, name: str) -> bool:
        return loosely(name) in self.meanings

    def find(self, name: str) -> Any:
        if not self.has(name):
            # Looking for near names is slow, and only the first faults are shown.
            hint = self.hint(name) if self.hint.cache_info().currsize < 40 else ""
            raise InputError(f"{quote(name)} is not {self.what}.{hint}")
        return self.meanings[loosely(name)]

    def in_cell(self, cell: str) -> list[str]:
        """One name, or a list of them."""
        return [cell] if self.has(cell) else listed(cell)

    def find_all(self, cell: str) -> list[Any]:
        return list(map(self.find, self.in_cell(cell)))
