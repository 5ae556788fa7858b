"""Schedules as JSON, CSV and xlsx."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from solver import limits
from solver.errors import InputError, quote, require_format, some, warn
from solver.formats import pages
from solver.formats.books import OLD_EXCEL, ZIP, workbook_sheets
from solver.formats.encodings import decode
from solver.formats.files import Misplaced, naming, read_bytes, write_whole
from solver.formats.hints import Hints
from solver.formats.json import json_text
from solver.formats.reading import is_json
from solver.formats.tables.cells import dates
from solver.formats.tables.cells.times import TimeCells
from solver.formats.tables.cells.words import is_yes, squeeze
from solver.formats.tables.sources import delimited
from solver.formats.tables.sources.rows import HEADER_ROWS, Row
from solver.formats.tables.writing import plan_tables, plan_workbook
from solver.formats.tables.writing.plan_claims import claims_in
from solver.model.check.consistency import contradictions
from solver.model.instance import Instance
from solver.model.schedule.operations import Operation
from solver.model.schedule.result import FORMAT, Result
from solver.model.shop.dates import as_datetime, iso_date
from solver.model.shop.times import exact

SUFFIXES = (".json", ".csv", ".xlsx")
COLUMNS = Operation._fields
# A schedule takes more bytes per operation than its instance.
_FILE_BYTES = 4 * limits.FILE_BYTES


def size_of_result(instance: Instance) -> int:
    """About how many bytes its JSON takes."""
    return (
        4000
        + (250 + 200 * bool(instance.rules.count) if instance.rules.in_use() else 100)
        * instance.num_operations
    )


def rescue(result: Result) -> Path | None:
    """Save a result that could not be written where it was wanted, wherever there is room."""
    name = f"hdea-result-{os.urandom(3).hex()}.json"
    folders = [
        ".",
        os.environ.get("TMPDIR"),
        os.environ.get("HOME"),
        "/tmp",
        "/var/tmp",
        "/dev/shm",
    ]
    for folder in filter(None, folders):
        with suppress(InputError, OSError):
            write_schedule(result, path := Path(folder, name).absolute())
            return path
    return None


def render(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        return json_text.dumps(result.to_dict()).encode()
    if suffix == ".csv":
        return as_csv(result)
    from solver.formats.tables.writing import sheets

    return sheets.render(plan_workbook.workbook(result))


def write_schedule(result: Result, path: Path) -> None:
    write_whole(path, render(result, path.suffix.lower()))


def _content(path: Path) -> bytes:
    data = read_bytes(path, _FILE_BYTES)
    return pages.result_in(data, _FILE_BYTES) if pages.is_page(data) else data


def as_csv(result: Result) -> bytes:
    return delimited.render(plan_tables.by_job(result, dates_as_text=True))


def read_result(path: str | os.PathLike[str]) -> Result:
    """From its JSON, or a front's page. A result that contradicts itself is refused."""
    path = Path(path)
    with naming(path):
        try:
            data = json.loads(_content(path))
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError("not valid JSON") from None
        result = Result.from_dict(data if isinstance(data, dict) else {})
        try:
            if result.lower_bound > result.value:  # release 0.2 could store such a one
                result = result.without_its_bound("it is above the schedule's own value")
                warn(f"{path}: {(result.warnings or [])[-1]}")
            faults = list(contradictions(result))
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a whole result: {error} is missing or wrong") from None
        if faults:
            raise InputError(f"it contradicts itself: {some(faults, 3, '; ')}")
        return result


def read_schedules(path: Path) -> dict[str, dict[str, Any]]:
    """Each schedule in the file, as `verify` takes it. A workbook has one per sheet, by title."""
    with naming(path):
        data = _content(path)
        if data.startswith((ZIP, OLD_EXCEL)):
            sheets = workbook_sheets(data)[0]
            plans = [sheet for sheet in sheets if any(map(_columns, sheet.top))] or sheets[:1]
            stated = claims_in([sheet for sheet in sheets if sheet not in plans])
            return {sheet.name: _from_rows(sheet.rows(), None) | stated for sheet in plans}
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


def read_plan(path: Path) -> dict[str, Any]:
    """The one schedule that a file means. Of a workbook's two lists, that is the corrected one."""
    plans = read_schedules(path)
    if len(plans) == 1:
        return next(iter(plans.values()))
    digests = {title: plan_tables.digest(plan["operations"]) for title, plan in plans.items()}
    corrected = [title for title, plan in plans.items() if digests[title] != plan.get("digest")]
    if len({digests[title] for title in corrected}) <= 1:
        return plans[(corrected or list(plans))[0]]
    a, b = (
        {plan_tables.essence(o): o["row"] for o in plans[title]["operations"]}
        for title in corrected[:2]
    )
    rows = [
        f"{quote(title)}, row "
        f"{some([row for key, row in own.items() if key not in other] or ['none'])}"
        for title, own, other in ((corrected[0], a, b), (corrected[1], b, a))
    ]
    raise InputError(
        f"{path}: its sheets disagree: {' and '.join(rows)}. Make the corrections in one, "
        "and delete the other"
    )


def start_of(plan: dict[str, Any]) -> str | None:
    """The date that is time 0 in a plan with dates; or failing that, its first."""
    operations = plan.get("operations")
    moments = (
        [o["start_at"] for o in operations if isinstance(o, dict) and o.get("start_at")]
        if isinstance(operations, list)
        else []
    )
    with suppress(InputError):
        if moments:
            return min(
                as_datetime(iso_date(d)) for d in filter(None, [plan.get("start"), *moments])
            ).isoformat()
    return None


def hints_from(plan: dict[str, Any], hints: Hints) -> Hints:
    """For reading the shop that a plan is of."""
    rows = plan.get("operations")
    machines = {
        (str(row.get("job")), str(row.get("label") or "")): str(row.get("machine"))
        for row in (rows if isinstance(rows, list) else ())
        if isinstance(row, dict)
    }
    return replace(hints, earlier_start=start_of(plan), earlier_machines=machines)


def _columns(row: Row) -> dict[str, int]:
    names = {
        squeeze(cell).removesuffix("time"): c for c, cell in reversed(list(enumerate(row.cells)))
    }
    found = {
        name: names[name.replace("_", "")]
        for name in (*COLUMNS, "start_at", "end_at", "changeover", "family", "pinned")
        if name.replace("_", "") in names
    }
    has_times = {"start", "end"} <= found.keys() or {"start_at", "end_at"} <= found.keys()
    return found if has_times and set(COLUMNS[:3]) <= found.keys() else {}


def _from_rows(rows: Iterator[Row], delimiter: str | None) -> dict[str, Any]:
    top = list(islice(rows, HEADER_ROWS))
    header = next(filter(_columns, top), None)
    if header is None:
        raise Misplaced(
            "row 1", "a schedule needs the columns job, operation, machine, start and end"
        )
    columns = _columns(header)
    numbered = (
        re.fullmatch(rf"{plan_tables.RESOURCE}(\d+)", squeeze(cell)) for cell in header.cells
    )
    needs = sorted((int(match[1]), c) for c, match in enumerate(numbered) if match)
    body = [
        row for row in chain(top, rows) if row.number > header.number and row.cells != header.cells
    ]
    moments = [name for name in columns if name.startswith(("start", "end", "changeover"))]
    cells = [row.at(columns[name]) for row in body for name in moments]
    clock = TimeCells(cells, delimiter, Hints())
    known = dates.Dates(cells)

    def operation(row: Row) -> dict[str, Any]:
        found: dict[str, Any] = {
            name: row.at(c) for name, c in columns.items() if name not in moments
        }
        for name in moments:
            if not (cell := row.at(columns[name])):
                if name.endswith("_at"):  # cleared, which is not the same as having no dates
                    found.setdefault(name, None)
            elif name == "changeover" and cell[-1].isalpha():  # saved as shown, with its unit
                continue
            elif name.endswith("_at") or (not cell.isdigit() and dates.is_date(cell)):
                found[f"{name.removesuffix('_at')}_at"] = as_datetime(known.read(cell)).isoformat()
            else:  # a negative time is for `verify` to name, not a fault of the file
                found[name] = -clock.read(cell[1:]) if cell.startswith("-") else clock.read(cell)
        if pinned := found.pop("pinned", ""):
            found["pinned"] = "shop" if pinned == plan_tables.BY_THE_SHOP else is_yes(pinned)
        if uses := [{"resource": row.at(c)} for _, c in needs if row.at(c)]:
            found["uses"] = uses
        return found | {"operation": exact(found["operation"]), "row": row.number}

    operations = []
    for row in body:
        try:
            operations.append(operation(row))
        except InputError as error:
            raise Misplaced(f"row {row.number}", str(error)) from None
    return {"operations": operations}
