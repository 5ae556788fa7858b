"""Reading an instance from a file of any format. The content decides which."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from solver.errors import InputError, some
from solver.formats.encodings import decode
from solver.formats.files import Misplaced, naming, read_bytes
from solver.formats.hints import OF_NUMBERS, Hints
from solver.formats.json import fjsplib, json_text, own_json
from solver.formats.tables import delimited, header, table
from solver.formats.text import classic, dag, jobshop
from solver.formats.text.numbers import lines_of
from solver.model.instance import Instance

_HEADINGS = re.compile(r"(?!\s*(#[^\t]|%|//)).*[^\W\d]")  # has a letter, and is no comment
_JSON = re.compile(r"((//|#|```).*\n\s*)*(\{|\[\s*[\[{\]])")
ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    jobs_only: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_columns: Sequence[str] = (),
    decimal: str | None = None,
    separator: str | None = None,
) -> Instance:
    """Read an instance, or raise InputError. docs/formats.md describes the formats and arguments.

    `columns` names a table's columns by role, as in {"job": "Order", "time": "Minutes"}.
    """
    hints = Hints(
        format, jobs_only, encoding, sheet, columns or {}, ignore_columns, decimal, separator
    )
    return read_file(Path(path), hints)


def read_file(path: Path, hints: Hints) -> Instance:
    with naming(path):
        return parse(read_bytes(path), path.stem, hints)


def parse(data: bytes, name: str, hints: Hints) -> Instance:
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            "this is an old .xls or a protected workbook; save it as plain .xlsx or CSV"
        )
    if hints.format == "xlsx" or (hints.format is None and data.startswith(ZIP)):
        return _parse_workbook(data, name, hints)
    text = decode(data, hints.encoding, has_names=False)
    if not text.strip():
        raise InputError("the file is empty")
    kind = hints.format or _kind_of(text, hints)
    if kind in ("numbers", *OF_NUMBERS):
        return _parse_numbers(text, name, hints)
    text = decode(data, hints.encoding)
    if kind in ("json", "fjsplib"):
        content = json_text.loads(
            text, fjsplib.check_size if '"precedences"' in text else own_json.check_size
        )
        if kind == "fjsplib" or fjsplib.looks_like(content):
            return fjsplib.parse(content, name, hints.jobs_only)
        return own_json.parse(content, name, hints.jobs_only)
    delimiter = "\t" if kind == "tsv" else _delimiter(text, hints) or ","
    return table.parse(delimited.rows(text, delimiter), name, hints, delimiter)


def _delimiter(text: str, hints: Hints) -> str | None:
    return delimited.find_delimiter(text, lambda cells: header.recognised(cells, hints))


def is_json(text: str) -> bool:
    """Also with a comment or a fence before it, so that the error names that."""
    return _JSON.match(text[:2000].lstrip()) is not None


def _kind_of(text: str, hints: Hints) -> str:
    if is_json(text):
        return "json"
    text = text[:500_000]
    first, delimiter = next(lines_of(text), None), _delimiter(text, hints)
    if first is None or delimiter is None:
        return "csv" if delimiter else "numbers"
    lines = text.split("\n")
    if delimiter == "\t":
        # Tabs part the numbers of both kinds; a table has headings above its first row of numbers.
        headings = [line for line in lines[: first.number - 1] if _HEADINGS.match(line)]
        return "csv" if any(line.strip().count("\t") > 1 for line in headings) else "numbers"
    top = [
        line for line in lines[:200] if line.strip() and not line.lstrip().startswith(("#", "%"))
    ]
    parted = [line for line in top if delimiter in line]
    return "csv" if 2 * len(parted) > len(top) and any(map(_HEADINGS.match, parted)) else "numbers"


def _parse_numbers(text: str, name: str, hints: Hints) -> Instance:
    if hints.format == "jobshop":
        return jobshop.parse(text, name, hints.jobs_only, any_length=True)
    if hints.format == "dag":
        return dag.parse(text, name, hints.jobs_only)
    if hints.format:
        return classic.parse(text, name, hints.jobs_only, hints.format)
    if not jobshop.looks_like(text):
        try:
            return classic.parse(text, name, hints.jobs_only)
        except InputError as error:
            if dag.looks_like(text):
                return dag.parse(text, name, hints.jobs_only)
            raise _or_a_job_shop(error, text, name, hints) from None
    try:
        classic.parse(text, name)
    except InputError:
        return jobshop.parse(text, name, hints.jobs_only)
    raise Misplaced("line 1", "this fits two formats; say --format classic or --format jobshop")


def _or_a_job_shop(error: InputError, text: str, name: str, hints: Hints) -> InputError:
    """A damaged classic file can pass for a job shop of uneven jobs, so that takes a flag."""
    try:
        jobshop.parse(text, name, hints.jobs_only, any_length=True)
    except InputError:
        return error
    advice = "If each line is a job's machines and times in turn, say --format jobshop"
    if isinstance(error, Misplaced):
        return Misplaced(error.place, f"{error.cause}. {advice}")
    return InputError(f"{error}. {advice}")


def _parse_workbook(data: bytes, name: str, hints: Hints) -> Instance:
    from solver.formats.tables import workbook

    found = workbook.sheets(data, hints.sheet, lambda top: header.looks_like_table(top, hints))
    if len(found) > 1:
        raise InputError(
            f"several sheets could hold the jobs: {some(list(found))}; name one with --sheet"
        )
    ((title, rows),) = found.items()
    try:
        return table.parse(rows, name, hints)
    except Misplaced as error:
        raise Misplaced(f"sheet {title!r}, {error.place}", error.cause) from None
