"""Reading an instance from a file of any format. The content decides which."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from solver import limits
from solver.errors import InputError, quote, warn
from solver.formats import books
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.formats.hints import Hints
from solver.formats.json import fjsplib, json_text, own_json
from solver.formats.tables import reading as tables
from solver.formats.tables.reading import Book
from solver.formats.tables.sources import frames
from solver.formats.text import grammars, taillard
from solver.formats.text.numbers import lines_of
from solver.model.instance import Instance

_HEADINGS = re.compile(r"(?!\s*(#[^\t]|%|//)).*[^\W\d]")  # has a letter, and is no comment
_JSON = re.compile(r"((//|#|```).*\n\s*)*(\{|\[\s*[\[{\]])")


def read(
    path: Any,
    *,
    format: str | None = None,
    jobs_only: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_columns: Sequence[str] = (),
    decimal: str | None = None,
    separator: str | None = None,
    ignore_sheets: Sequence[str] = (),
    layout: str | None = None,
    time_per: str | None = None,
    unit: str | None = None,
    start: str | date | None = None,
    date_order: str | None = None,
    instance: str | None = None,
    map: Any = None,
    strict: bool = False,
) -> Instance:
    """Read an instance, or raise InputError. docs/formats.md describes the formats and arguments.

    `path` is a file, a folder of CSV files, an open file, a pandas DataFrame, or a dict of
    DataFrames for a plant. `columns` names a table's columns by role, as in {"job": "Order"}.
    `map` is a file or a DataFrame that says what each table and column means: docs/map.md.
    """
    hints = Hints(
        format, jobs_only, encoding, sheet, columns or {}, ignore_columns, decimal, separator,
        ignore_sheets, layout, time_per, unit, None if start is None else str(start), date_order,
        instance, None, map, strict,
    )  # fmt: skip
    if isinstance(path, str | os.PathLike):
        return read_file(Path(path), hints)
    if isinstance(path, Mapping) or frames.is_frame(path):
        named = path if isinstance(path, Mapping) else {"": path}
        if not named:
            raise InputError("there is no table in this dict")
        sheets = [frames.sheet(str(title), frame) for title, frame in named.items()]
        return tables.read(Book("instance", sheets, (), books.map_in(hints.map)), hints)
    if not hasattr(path, "read"):
        raise InputError(f"expected a path, an open file or a DataFrame, not {quote(path)}")
    name = Path(str(getattr(path, "name", "instance")))
    with naming(name):
        try:
            data = path.read(limits.FILE_BYTES + 1)
        except UnicodeError:
            raise InputError('its text cannot be decoded; open it with "rb"') from None
        limits.check(len(data), limits.FILE_BYTES, "bytes")
        if isinstance(data, str):
            data = data.encode(errors="replace")
            hints = replace(hints, encoding=None)
        return parse(data, name.stem, hints)


def read_file(path: Path, hints: Hints) -> Instance:
    with naming(path):
        if path.is_dir():
            return tables.read(books.of_folder(path, hints), hints)
        return parse(read_bytes(path), path.stem, hints, path)


def book_of(path: Path, hints: Hints) -> Book:
    """For a file that is known to hold tables."""
    if path.is_dir():
        return books.of_folder(path, hints)
    data = read_bytes(path)
    if not books.is_workbook(data, hints):
        text = decode(data, hints.encoding)
        if (hints.format or _kind_of(text, hints)) not in ("csv", "tsv"):
            raise InputError("it holds no table, so it needs no map; --format csv reads it as one")
    return books.of_file(data, path.stem, hints, path)


def parse(data: bytes, name: str, hints: Hints, path: Path | None = None) -> Instance:
    if books.is_workbook(data, hints):
        return tables.read(books.of_file(data, name, hints, path), hints)
    text = decode(data, hints.encoding)
    if not text.strip():
        raise InputError("the file is empty")
    kind = hints.format or _kind_of(text, hints)
    if kind in ("csv", "tsv"):
        return tables.read(books.of_file(data, name, hints, path), hints)
    if hints.start or hints.unit:
        warn(f"{name}: --start and --unit are for tables, and are not used")
    if hints.map is not None:
        warn(f"{name}: a map is for tables, and is not used")
    if kind in ("json", "fjsplib"):
        content = json_text.loads(
            text, fjsplib.check_size if '"precedences"' in text else own_json.check_size
        )
        if kind == "fjsplib" or fjsplib.looks_like(content):
            return fjsplib.parse(content, name, hints.jobs_only)
        return own_json.parse(content, name, hints.jobs_only)
    return grammars.parse(text, name, hints)


def is_json(text: str) -> bool:
    """Also with a comment or a fence before it, so that the error names that."""
    return _JSON.match(text[:2000].lstrip()) is not None


def _kind_of(text: str, hints: Hints) -> str:
    if is_json(text):
        return "json"
    if taillard.looks_like(text):
        return "numbers"
    text = text[:100_000]
    first = next(lines_of(text), None)
    delimiter = books.delimiter_of(text, hints)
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
