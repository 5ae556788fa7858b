"""Finding the row that heads a table."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from solver.errors import InputError
from solver.formats.tables.cells import dates, units
from solver.formats.tables.cells.names import NONE, folded
from solver.formats.tables.cells.times import CANNOT_RUN
from solver.formats.tables.recognition.scoring import is_named, senses_of, weekdays_in
from solver.formats.tables.sources.rows import HEADER_ROWS, Row, Sheet
from solver.model.shop import times

_DATE_FORM = re.compile(r"(?i)date|datum|[dmyjth]{1,4}([-./: ][dmyjths]{1,4})+")
_TYPE = re.compile(r"(?i)text|name|id|no\.?|nr\.?|number|code|#|y/n|yes/no|[€$£¥]|eur|usd")


def recognised(cells: Sequence[str], told: Collection[str]) -> float:
    """How many of these cells are headings. `told` are those that the user has named, folded."""
    best = [min(scores.values()) for cell in set(cells[:60]) if (scores := senses_of(cell))]
    named = sum(folded(cell) in told for cell in cells[:60])
    return named + sum(1 if score.is_name else 0.6 * score.is_clear for score in best)


def _is_data(cell: str) -> bool:
    return cell[:1].isdigit() and (
        times.is_number(cell) or dates.is_date(cell) or dates.is_time_of_day(cell)
    )


def _merit(row: Row, told: Collection[str]) -> float:
    """How much like a header a row looks. 0 for not at all."""
    cells = row.cells[:60]
    if len(set(cells)) < 2:
        return 0
    texts = [cell for cell in cells if not _is_data(cell)]
    known = recognised(texts, told) + bool(weekdays_in(texts))
    if len(texts) < len(cells):  # more likely a row of data, unless machines have numbers
        known = max(0, known - 1.2)
    # A grid whose corner is empty: operations down the side, machines along the top.
    grid = not cells[0] and all(row.cells[1:]) and not times.is_number(cells[1])
    return known + min(len(cells), 50) / 100 if known else 0.5 * grid


def header_of(sheet: Sheet, told: Collection[str]) -> Row:
    top = sheet.top[:HEADER_ROWS]
    merits = []
    for row in top:
        merits.append(_merit(row, told))
        if merits[-1] >= 4:
            break  # no title has that many, and the rows below need no look
    place = max(range(len(merits)), key=merits.__getitem__)
    if merits[place] < 2:
        # In an unknown language, it is the first row that is about as wide as the table.
        width = max(len(set(row.cells)) for row in top)
        first = next(n for n, row in enumerate(top) if 2 * len(set(row.cells)) > width)
        place = min(place, first) if merits[place] else first
        place = first if len(set(top[place].cells)) < len(set(top[first].cells)) - 1 else place
    return _joined(top[place], top[place + 1 : place + 2])


def _joined(upper: Row, below: Sequence[Row]) -> Row:
    """A header on two rows: "Machines" or "Time" above, and the machines' names beneath it."""
    keys = [c for c, cell in enumerate(upper.cells[:60]) if is_named(cell, "order", "step")]
    for lower in below:
        if keys and all(lower.at(c) in ("", upper.at(c)) for c in keys):
            spanned = [c for c, name in enumerate(lower.cells) if name and c not in keys]
            if len({upper.at(c) for c in spanned} - {""}) < len(spanned):
                width = max(len(upper.cells), len(lower.cells))
                return Row(lower.number, [lower.at(c) or upper.at(c) for c in range(width)])
    return upper


def units_below(sheet: Sheet, header: Row) -> Row | None:
    """The row under the header, if it has nothing but units, as in "min", "[pcs]" or "dd.mm.yy"."""
    row = next((row for row in sheet.top if row.number > header.number), None)
    cells = [cell.strip("[]() ") for cell in row.cells if cell.strip("-–— ")] if row else []
    is_full = row is not None and len(cells) == len(header.cells)
    has_time = any(map(units.names_a_time, cells))
    are_units = all(_is_unit(cell) or (has_time and _TYPE.fullmatch(cell)) for cell in cells)
    is_telling = has_time or any(cell.casefold() not in NONE and len(cell) > 1 for cell in cells)
    if row and are_units and is_telling and (has_time or not is_full):
        return Row(row.number, [cell.strip("[]() ") for cell in row.cells])
    return None


def _is_unit(cell: str) -> bool:
    with suppress(InputError):
        return bool(units.parse(cell))
    return bool(_DATE_FORM.fullmatch(cell))


def matrix_in(sheet: Sheet) -> tuple[Row, int] | None:
    """The header, and the column that has "from"; the columns after it are "to"."""
    top = sheet.top[:HEADER_ROWS]
    for at, header in enumerate(top[:4]):
        for side in range(min(3, len(header.cells) - 1)):
            along = set(map(folded, header.cells[side + 1 :]))
            down = {folded(row.at(side)) for row in top[at + 1 :]}
            is_key = is_named(header.at(side), "order", "step", surely=True)
            numbered_jobs = is_key and all(map(times.is_number, along))
            shared = 2 * len(along & down) > min(len(along), len(down)) and len(along) > 1
            is_data = any(times.is_number(cell) for cell in header.cells[: side + 1])
            says_from = re.match(r"(from|von|desde|de)\b|从", folded(header.at(side)))
            are_headings = any(map(is_named, along - down))
            is_square = shared and all(along) and not numbered_jobs and not is_data
            inside = (cell for row in top[at + 1 : at + 3] for cell in row.cells[side + 1 :])
            has_times = all(c.casefold() in CANNOT_RUN | NONE or not c[0].isalpha() for c in inside)
            if down and not are_headings and has_times and (is_square or says_from):
                return header, side
    return None
