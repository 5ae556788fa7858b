"""Finding the row that heads a table."""

import re
from collections.abc import Collection, Sequence

from solver.formats.tables.cells import dates
from solver.formats.tables.cells.names import NONE, folded
from solver.formats.tables.cells.times import CANNOT_RUN
from solver.formats.tables.recognition.headings import (
    BY_WORDS,
    WITH_UNKNOWN_WORDS,
    senses_of,
    weekdays_in,
)
from solver.formats.tables.sources.rows import HEADER_ROWS, Row, Sheet
from solver.model.shop import times


def recognised(cells: Sequence[str], told: Collection[str], reading: int) -> float:
    """How many of these cells are headings. `told` are those that the user has named, folded."""
    ranks = [min(senses_of(cell, reading).values(), default=99) for cell in set(cells[:60])]
    named = sum(rank < BY_WORDS for rank in ranks) + sum(folded(c) in told for c in cells[:60])
    return named + 0.6 * sum(BY_WORDS <= rank < WITH_UNKNOWN_WORDS for rank in ranks)


def _is_data(cell: str) -> bool:
    return cell[:1].isdigit() and (
        times.is_number(cell) or dates.is_date(cell) or dates.is_time_of_day(cell)
    )


def _merit(row: Row, told: Collection[str], reading: int) -> float:
    """How much like a header a row looks. 0 for not at all."""
    cells = row.cells[:60]
    if len(set(cells)) < 2:
        return 0
    texts = [cell for cell in cells if not _is_data(cell)]
    known = recognised(texts, told, reading) + bool(weekdays_in(texts))
    if len(texts) < len(cells):  # more likely a row of data, unless machines have numbers
        known = max(0, known - 1.2)
    # A grid whose corner is empty: operations down the side, machines along the top.
    grid = not cells[0] and all(row.cells[1:]) and not times.is_number(cells[1])
    return known + min(len(cells), 50) / 100 if known else 0.5 * grid


def header_of(sheet: Sheet, told: Collection[str], reading: int) -> Row:
    top = sheet.top[:HEADER_ROWS]
    merits = []
    for row in top:
        merits.append(_merit(row, told, reading))
        if merits[-1] >= 4 and reading > 2:
            break  # no title has that many, and the rows below need no look
    place = max(range(len(merits)), key=merits.__getitem__)
    if merits[place] < 2 and reading > 2:
        # In an unknown language, it is the first row that is about as wide as the table.
        width = max(len(set(row.cells)) for row in top)
        first = next(n for n, row in enumerate(top) if 2 * len(set(row.cells)) > width)
        place = min(place, first) if merits[place] else first
        place = first if len(set(top[place].cells)) < len(set(top[first].cells)) - 1 else place
    return _joined(top[place], top[place + 1 : place + 2], reading)


def _joined(upper: Row, below: Sequence[Row], reading: int) -> Row:
    """A header on two rows: "Machines" or "Time" above, and the machines' names beneath it."""
    senses = [senses_of(cell, min(reading, 2)) for cell in upper.cells[:60]]
    keys = [c for c, own in enumerate(senses) if own.keys() & {"order", "step"}]
    for lower in below:
        if keys and all(lower.at(c) in ("", upper.at(c)) for c in keys):
            spanned = [c for c, name in enumerate(lower.cells) if name and c not in keys]
            if len({upper.at(c) for c in spanned} - {""}) < len(spanned):
                width = max(len(upper.cells), len(lower.cells))
                return Row(lower.number, [lower.at(c) or upper.at(c) for c in range(width)])
    return upper


def matrix_in(sheet: Sheet) -> tuple[Row, int] | None:
    """The header, and the column that has "from"; the columns after it are "to"."""
    top = sheet.top[:HEADER_ROWS]
    for at, header in enumerate(top[:4]):
        for side in range(min(3, len(header.cells) - 1)):
            along = set(map(folded, header.cells[side + 1 :]))
            down = {folded(row.at(side)) for row in top[at + 1 :]}
            is_key = senses_of(header.at(side), 1).keys() & {"order", "step"}
            numbered_jobs = is_key and all(map(times.is_number, along))
            shared = 2 * len(along & down) > min(len(along), len(down)) and len(along) > 1
            is_data = any(times.is_number(cell) for cell in header.cells[: side + 1])
            says_from = re.match(r"(from|von|desde|de)\b|从", folded(header.at(side)))
            are_headings = any(senses_of(name, 2) for name in along - down)
            is_square = shared and all(along) and not numbered_jobs and not is_data
            inside = (cell for row in top[at + 1 : at + 3] for cell in row.cells[side + 1 :])
            has_times = all(c.casefold() in CANNOT_RUN | NONE or not c[0].isalpha() for c in inside)
            if down and not are_headings and has_times and (is_square or says_from):
                return header, side
    return None
