"""Weighing a column's heading against its cells, and against other columns."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from solver.formats.tables.cells import dates
from solver.formats.tables.cells.names import folded, loosely
from solver.formats.tables.cells.profile import Profile
from solver.formats.tables.cells.words import look_up
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition.headings import BY_WORDS, WITH_UNKNOWN_WORDS
from solver.formats.tables.sources.rows import Row


def _are_moments(cells: Profile) -> bool:
    return cells.has_durations or cells.mostly(lambda c: dates.is_date(c) or look_up("stock", c))


def _are_priorities(cells: Profile) -> bool:
    numbered = cells.mostly(re.compile(r"[pP]?\d+").fullmatch, 1)
    return numbered or cells.mostly(lambda cell: look_up("priorities", cell), 1)


def _are_names(cells: Profile) -> bool:
    return cells.has_text or cells.mostly(re.compile(r"\d+(\.0)?").fullmatch)


_FITS: dict[str, Callable[[Profile], bool]] = {
    **dict.fromkeys(("time", "duration", "setup", "wait", "change"), lambda p: p.has_durations),
    **dict.fromkeys(("quantity", "base quantity", "speed", "weight"), lambda p: p.has_numbers),
    **dict.fromkeys(("done", "remaining"), lambda p: p.has_durations),
    **dict.fromkeys(("due", "release"), _are_moments),
    **dict.fromkeys(("order", "product", "routing", "machine", "group", "step"), _are_names),
    **dict.fromkeys(("break from", "break to"), lambda p: p.has_times_of_day or p.has_dates),
    "material date": lambda p: _are_moments(p) and not p.has_durations,
    "sequence": lambda p: p.has_numbers,
    "count": lambda p: p.mostly(re.compile(r"[1-9]\d?(\.0)?").fullmatch, 1),
    "priority": _are_priorities,
    "status": lambda p: p.has_text,
    "answer": lambda p: p.has_answers,
    "name": lambda p: p.has_text,
    "days": lambda p: (
        p.has_weekdays or p.mostly(re.compile(r"[0-7](\s*[-,;|]\s*[0-7])+").fullmatch)
    ),
    "date": lambda p: p.has_dates,
    "hours": lambda p: p.mostly(dates.spans),
    "break": lambda p: p.has_durations or p.mostly(dates.spans),
    "unit": lambda p: p.mostly(lambda cell: look_up("units", re.split("[/_]", cell)[0]), 0.01),
}
# The template has these columns, and a plant with no use for them leaves them blank.
_MAY_BE_BLANK = ("max wait", "material date", "capacity")


def fits(column: Column, sense: str) -> bool:
    if sense not in column.senses:
        return False
    if column.senses[sense] < BY_WORDS:
        return True
    if sense in ("release", "due") and column.words.unknown and not column.words.say("period"):
        return column.profile.has_dates  # "cv_arrival" is no time
    if column.profile.is_empty:
        return sense in _MAY_BE_BLANK and not column.words.unknown
    return _FITS.get(sense, bool)(column.profile)


def candidates(table: Table, sense: str, unless: str = "") -> list[Column]:
    """The free columns that could have it, the likeliest first. Those with `unless` come last."""
    found = [c for c in table.columns if not c.meaning and fits(c, sense)]
    return sorted(found, key=lambda column: (unless in column.senses, column.senses[sense]))


def has(table: Table, *senses: str, surely: bool = False) -> bool:
    """Whether some column could have one of these; `surely`, with no unknown word against it."""
    most = WITH_UNKNOWN_WORDS if surely else 99
    return not table.given.keys().isdisjoint(senses) or any(
        column.senses.get(sense, most) < most and fits(column, sense)
        for column in table.columns[:200]
        for sense in senses
    )


def why(column: Column, sense: str) -> str:
    rank = column.senses[sense]
    if rank < BY_WORDS:
        return "a flag says so" if rank < 0 else "its heading is a usual name for that"
    return "the words of its heading say so, and its cells agree"


def claim(
    table: Table,
    meaning: str,
    *senses: str,
    unless: str = "",
    only: Callable[[Column], object] = bool,
) -> Column | None:
    """The column that has this meaning. If none has it yet, the likeliest gets it."""
    if (column := table.first(meaning)) or meaning in table.given:
        return column
    for sense in senses or (meaning,):
        for column in filter(only, candidates(table, sense, unless)):
            column.mean(meaning, why(column, sense))
            return column
    return None


def is_named(column: Column, sense: str) -> bool:
    return column.senses.get(sense, BY_WORDS) < BY_WORDS


def free(table: Table) -> list[Column]:
    return [column for column in table.columns if not column.meaning]


def filled_down(table: Table, key: Column) -> Iterator[tuple[str, Row]]:
    """Each row of the sample with its key, which may stand in a row above."""
    name = ""
    for row in table.sample:
        name = row.at(key.number) or name
        yield loosely(name), row


def is_alike_within(column: Column, *keys: Column | None) -> bool:
    """Whether rows with the same keys never differ in it, blanks aside."""
    table = column.table
    names = [[name for name, _ in filled_down(table, key)] for key in keys if key]
    seen: dict[tuple[str, ...], str] = {}
    for row, *key in zip(table.sample, *names, strict=True):
        if (cell := folded(row.at(column.number))) and seen.setdefault(tuple(key), cell) != cell:
            return False
    return True


def counts_up_within(column: Column, key: Column) -> bool:
    """As steps do: from the same low number in each job, and never back."""
    if not all(map(str.isdecimal, column.profile.cells)):
        return False
    steps = defaultdict[str, list[int]](list)
    for name, row in filled_down(column.table, key):
        steps[name].append(int(row.at(column.number)[:9]))
    firsts = {numbers[0] for numbers in steps.values()}
    climbing = sum(len(set(numbers)) > 1 for numbers in steps.values())
    in_order = all(numbers == sorted(numbers) for numbers in steps.values())
    return in_order and len(firsts) == 1 and firsts <= {0, 1, 5, 10, 100} and climbing > 0


def can_join(a: Column, b: Column) -> bool:
    """Small numbers are found in any two columns, so those need their headings to agree too."""
    if a.profile.has_text or all(len(cell) > 3 for cell in a.profile.counts):
        return not a.profile.has_dates
    return folded(a.heading) == folded(b.heading) or not a.senses.keys().isdisjoint(b.senses)


def joined_to(column: Column, others: Iterable[Column], least: float = 0.8) -> Column | None:
    """The one among whose cells most of this column's are."""
    shares = {
        other: column.profile.share_among(other.profile.names)
        for other in others
        if can_join(column, other)
    }
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] >= least else None
