"""Schedules as JSON, CSV and xlsx."""

import json
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver import limits
from solver.errors import InputError, require_format, some, warn
from solver.formats import pages
from solver.formats.books import OLD_EXCEL, ZIP, workbook_sheets
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes, write_whole
from solver.formats.hints import Hints
from solver.formats.json import json_text
from solver.formats.plan_edits import as_one
from solver.formats.plan_lists import columns_in, read_list
from solver.formats.reading import is_json
from solver.formats.tables.sources import delimited
from solver.formats.tables.sources.rows import Row
from solver.formats.tables.writing import plan_tables, plan_workbook
from solver.formats.tables.writing.plan_claims import claims_in
from solver.model.check.consistency import contradictions
from solver.model.instance import Instance
from solver.model.schedule.result import FORMAT, Result
from solver.model.shop.dates import as_datetime, iso_date

SUFFIXES = (".json", ".csv", ".xlsx")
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
            plans = [sheet for sheet in sheets if any(map(columns_in, sheet.top))] or sheets[:1]
            stated = claims_in([sheet for sheet in sheets if sheet not in plans])
            return {sheet.name: read_list(sheet.rows(), None) | stated for sheet in plans}
        text = decode(data, None)
        if not is_json(text):
            delimiter = (
                delimited.find_delimiter(text, lambda cells: len(columns_in(Row(0, cells)))) or ","
            )
            return {"": read_list(delimited.rows(text, delimiter), delimiter)}
        content = json_text.loads(text)
        content = content if isinstance(content, dict) else {"operations": content}
        require_format(content.get("format", FORMAT), FORMAT)
        return {"": content}


def read_plan(path: Path, to_check: bool = False) -> dict[str, Any]:
    """The one schedule that a file means. Of a workbook's two lists, that is the corrected one."""
    plans = read_schedules(path)
    with naming(path):
        return as_one(plans, to_check)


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
            found = filter(None, [plan.get("start"), *moments])
            return min(as_datetime(iso_date(each)) for each in found).isoformat()
    return None


def hints_from(plan: dict[str, Any], hints: Hints) -> Hints:
    """For reading the shop that a plan is of."""
    rows = plan.get("operations")
    machines = {
        (str(row.get("job")), str(row.get(key) or "")): str(row.get("machine"))
        for key in ("label", "step")
        for row in (rows if isinstance(rows, list) else ())
        if isinstance(row, dict) and (key == "label" or row.get(key))
    }
    return replace(hints, earlier_start=start_of(plan), earlier_machines=machines)
