"""Opening tables, and the map that goes with them: from a file, or from a folder."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver import limits
from solver.errors import InputError, quote
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.formats.hints import Hints
from solver.formats.tables.cells.names import folded
from solver.formats.tables.map import file as map_file
from solver.formats.tables.reading import Book
from solver.formats.tables.recognition import header
from solver.formats.tables.recognition.proposal import are_one_plant
from solver.formats.tables.sources import delimited, frames
from solver.formats.tables.sources.rows import Sheet

ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TEXT = (".csv", ".tsv")
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_MOST_TABLES = 200


def is_workbook(data: bytes, hints: Hints) -> bool:
    return hints.format == "xlsx" or (hints.format is None and data.startswith((ZIP, OLD_EXCEL)))


def workbook_sheets(data: bytes) -> tuple[list[Sheet], list[Sheet]]:
    """The visible and the hidden ones of an .xlsx, .xls or .ods file."""
    if data.startswith(OLD_EXCEL) or b"opendocument.spreadsheet" in data[:200]:
        from solver.formats.tables.sources import other_books

        visible, hidden = other_books.sheets(data)
    else:
        from solver.formats.tables.sources import workbook

        visible, hidden = workbook.sheets(data)
    if not visible:
        raise InputError("the workbook is empty")
    return visible, hidden


def delimiter_of(text: str, hints: Hints) -> str | None:
    told = set(map(folded, hints.columns.values()))
    return delimited.find_delimiter(text, lambda cells: header.recognised(cells, told))


def _csv(data: bytes, title: str, hints: Hints) -> Sheet:
    text = decode(data, hints.encoding)
    delimiter = "\t" if hints.format == "tsv" else delimiter_of(text, hints) or ","
    return Sheet.of(title, delimited.rows(text, delimiter), delimiter=delimiter, text=text)


def map_in(given: Any, encoding: str | None = None) -> tuple[Sheet, str] | None:
    """With what to call it in messages."""
    if given is None:
        return None
    if frames.is_frame(given):
        return frames.sheet("", given), "the map"
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a map is a file or a DataFrame, not {quote(given)}")
    with naming(name := f"the map {os.fspath(given)}"):
        data = read_bytes(Path(given))
        if is_workbook(data, Hints()):
            sheets = workbook_sheets(data)[0]
            return next(filter(map_file.is_map, sheets), sheets[0]), name
        with suppress(InputError):  # it need not have been saved as the data were
            return _csv(data, "", Hints()), name
        return _csv(data, "", Hints(encoding=encoding)), name


def _map_beside(folder: Path, hints: Hints) -> Path | None:
    names = (f"{title}{suffix}" for title in ("Map", "map") for suffix in (".csv", ".xlsx"))
    for path in (folder / name for name in names):
        if (
            os.path.isfile(path)
            and (found := map_in(path, hints.encoding))
            and map_file.is_map(replace(found[0], name=map_file.TITLE))
        ):
            return path
    return None


def _tables_named_by(given: Any, hints: Hints) -> set[str]:
    found = map_in(given, hints.encoding)
    return {folded(entry.table) for entry in map_file.entries_in(*found)} if found else set()


def of_file(data: bytes, name: str, hints: Hints, path: Path | None) -> Book:
    hidden: Sequence[Sheet] = ()
    if is_workbook(data, hints):
        visible, hidden = workbook_sheets(data)
    else:
        visible = [_csv(data, "", hints)]
    given = hints.map
    has_own = any(map(map_file.is_map, [*visible, *hidden]))
    if given is None and path and not has_own and (beside := _map_beside(path.parent, hints)):
        # The folder may hold other data, which that map is for.
        titles = {folded(sheet.name or name) for sheet in [*visible, *hidden]}
        named = _tables_named_by(beside, hints)
        is_for_these = named <= titles or (named == {""} and len(visible) == 1)
        given = beside if is_for_these and not beside.samefile(path) else None
    return Book(name, visible, hidden, map_in(given, hints.encoding))


def of_folder(folder: Path, hints: Hints, most: int = _MOST_TABLES) -> Book:
    beside = _map_beside(folder, hints)
    given = beside if hints.map is None else hints.map
    maps = [each for each in (beside, given) if isinstance(each, str | os.PathLike)]
    paths = [path for path in sorted(folder.iterdir()) if path.name[0] not in ".~"]
    paths = [path for path in paths if path.suffix.lower() in (*_TEXT, *_WORKBOOKS)]
    paths = [p for p in paths if not any(os.path.exists(m) and p.samefile(m) for m in maps)]
    texts = [path for path in paths if path.suffix.lower() in _TEXT]
    if texts:  # beside CSV files, a workbook is more likely a plan
        named = _tables_named_by(given, hints) - {folded(path.stem) for path in texts}
        paths = [path for path in paths if path in texts or folded(path.stem) in named]
    if not paths:
        raise InputError("there is no CSV file in this folder")
    limits.check(len(paths), most, "tables")
    sheets = []
    for path in paths:
        with naming(path.name):
            data = read_bytes(path)
            own = [_csv(data, "", hints)] if path in texts else workbook_sheets(data)[0]
            own = [sheet for sheet in own if sheet.top] or own[:1]
            sheets += own if len(own) > 1 else [replace(own[0], name=path.stem)]
    return Book(folder.resolve().name, sheets, (), map_in(given, hints.encoding))


def is_plant(folder: Path, hints: Hints) -> bool:
    """Whether its files are the tables of one plant, and not an instance each."""
    for tried in (hints, replace(hints, encoding="latin-1")):
        with suppress(InputError, OSError):
            book = of_folder(folder, tried, 30)
            named = {folded(e.table) for e in map_file.entries_in(*book.map)} if book.map else set()
            if len(named & {folded(sheet.name) for sheet in book.visible}) > 1:
                return True
            is_of_texts = all(sheet.text is not None for sheet in book.visible)
            files = sum(path.suffix.lower() in _WORKBOOKS for path in folder.iterdir())
            return (is_of_texts or files >= len(book.visible)) and are_one_plant(
                book.visible, tried
            )
    return False
