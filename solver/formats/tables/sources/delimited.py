"""CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from solver.formats.files import Misplaced
from solver.formats.tables.sources.rows import ERRORS, HEADER_ROWS, Broken, Row, without_empty_end
from solver.model.shop import times

# A spreadsheet would run text that starts like a formula. It is written behind an apostrophe.
_RISKY = tuple("=+-@'")
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


def find_delimiter(text: str, recognised: Callable[[list[str]], float]) -> str | None:
    """The one that brings out the most known column names, or else the most regular rows."""
    if declared := _DECLARED.match(text):
        return declared[1]

    def merit(delimiter: str) -> tuple[float, int]:
        top = []
        with suppress(Misplaced):
            for row in islice(rows(text[:500_000], delimiter), HEADER_ROWS):
                top += [row.cells] if len(row.cells) > 1 else []
        widths = Counter(map(len, top))
        return max(map(recognised, top), default=0), max(widths.values(), default=0)

    merits = {delimiter: merit(delimiter) for delimiter in "\t;,|"}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best][1] else None


def rows(text: str, delimiter: str) -> Iterator[Row]:
    ran_out = False

    def lines() -> Iterator[str]:
        nonlocal ran_out
        yield from (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
        ran_out = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # Only an open quotation makes the reader ask for a line beyond a row's last.
            if ran_out:
                raise csv.Error("a quotation mark is never closed")
            if cells := without_empty_end([_unguard(cell.strip()) for cell in cells]):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise Misplaced(f"line {number}", f"not valid CSV: {error}") from None


def _unguard(cell: str) -> str:
    if cell[:1] == "'" and (cell[1:].startswith(_RISKY) or cell[1:] in ERRORS):
        return cell[1:]
    return Broken(cell) if cell in ERRORS else cell


def render(table: Iterable[Sequence[object]], delimiter: str = ",") -> bytes:
    def written(value: object) -> object:
        if isinstance(value, str):
            return "'" + value if value.startswith(_RISKY) or value in ERRORS else value
        return times.show(value) if isinstance(value, float) else value

    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    writer.writerows([written(value) for value in row] for row in table)
    text = out.getvalue()
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
