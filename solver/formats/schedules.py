"""Schedules as JSON, CSV and xlsx."""

import json
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from solver import limits
from solver.errors import InputError, require_format
from solver.formats.encodings import decode
from solver.formats.files import Misplaced, naming, read_bytes, write_whole
from solver.formats.hints import Hints
from solver.formats.json import json_text
from solver.formats.reading import ZIP, is_json
from solver.formats.tables import delimited, plan_tables, vocabulary
from solver.formats.tables.cells import HEADER_ROWS, Row
from solver.formats.tables.time_cells import TimeCells
from solver.model.instance import Instance
from solver.model.result import FORMAT, Result
from solver.model.schedule import Operation
from solver.model.times import exact

SUFFIXES = (".json", ".csv", ".xlsx")
COLUMNS = Operation._fields
# A schedule takes more bytes per operation than its instance.
_FILE_BYTES = 4 * limits.FILE_BYTES


def size_of_result(instance: Instance) -> int:
    """About how many bytes its JSON takes."""
    return 4000 + (250 if instance.rules.in_use() else 100) * instance.num_operations


def write_schedule(result: Result, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".json":
        data = json_text.dumps(result.to_dict()).encode()
    elif suffix == ".csv":
        data = delimited.render(plan_tables.by_job(result, dates_as_text=True))
    else:
        from solver.formats.tables import sheets

        data = sheets.render(plan_tables.workbook(result))
    write_whole(path, data)


def read_result(path: Path) -> Result:
    with naming(path):
        try:
            data = json.loads(read_bytes(path, _FILE_BYTES))
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError("not valid JSON") from None
        return Result.from_dict(data if isinstance(data, dict) else {})


def read_schedules(path: Path) -> dict[str, dict[str, Any]]:
    """Each schedule in the file, as `verify` takes it. A workbook has one per sheet, by title."""
    with naming(path):
        data = read_bytes(path, _FILE_BYTES)
        if data.startswith(ZIP):
            from solver.formats.tables import workbook

            found = workbook.sheets(data, None, lambda top: any(map(_columns, top)))
            return {title: _from_rows(rows, None) for title, rows in found.items()}
        text = decode(data, None)
        if not is_json(text):
            delimiter = (
                delimited.find_delimiter(text, lambda cells: len(_columns(Row(0, cells)))) or ","
            )
            return {"": _from_rows(delimited.rows(text, delimiter), delimiter)}
        content = json_text.loads(text)
        content = content if isinstance(content, dict) else {"operations": content}
        require_format(content.get("format", FORMAT), FORMAT)
        return {"": content}


def _columns(row: Row) -> list[int]:
    names = [vocabulary.squeeze(cell).removesuffix("time") for cell in row.cells]
    return [names.index(name) for name in COLUMNS[:5]] if set(COLUMNS[:5]) <= set(names) else []


def _from_rows(rows: Iterator[Row], delimiter: str | None) -> dict[str, Any]:
    top = list(islice(rows, HEADER_ROWS))
    header = next(filter(_columns, top), None)
    if header is None:
        raise Misplaced(
            "row 1", "a schedule needs the columns job, operation, machine, start and end"
        )
    columns = _columns(header)
    body = [row for row in chain(top, rows) if row.number > header.number]
    clock = TimeCells((row.at(c) for row in body for c in columns[3:]), delimiter, Hints())

    def time(cell: str) -> Any:
        # A negative time is for `verify` to name, not a fault of the file.
        return -clock.read(cell[1:]) if cell.startswith("-") else clock.read(cell)

    operations = []
    for row in body:
        job, place, machine, start, end = map(row.at, columns)
        try:
            values = job, exact(place), machine, time(start), time(end)
            operations.append(dict(zip(COLUMNS, values, strict=False)))
        except InputError as error:
            raise Misplaced(f"row {row.number}", str(error)) from None
    return {"operations": operations}
