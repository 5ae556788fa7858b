"""Choosing among scored columns, and weighing their cells against other columns'."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from solver.formats.tables.cells.names import folded, loosely
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition.scoring import fits
from solver.formats.tables.sources.rows import Row


def candidates(table: Table, sense: str, unless: str = "") -> list[Column]:
    """The free columns that could have it, the likeliest first. Those with `unless` come last."""
    found = [c for c in table.columns if not c.meaning and fits(c, sense)]
    return sorted(found, key=lambda column: (unless in column.senses, column.senses[sense]))


def has(table: Table, *senses: str, surely: bool = False) -> bool:
    """Whether some column could have one of these; `surely`, with no unknown word against it."""
    return not table.given.keys().isdisjoint(senses) or any(
        fits(column, sense) and (column.score(sense).is_clear or not surely)
        for column in table.columns[:200]
        for sense in senses
    )


def why(column: Column, sense: str) -> str:
    if (score := column.score(sense)).is_name:
        return "a flag says so" if score.is_told else "its heading is a usual name for that"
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
    return column.score(sense).is_name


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
