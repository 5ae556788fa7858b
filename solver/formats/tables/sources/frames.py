"""A pandas DataFrame as a sheet. Whoever has one has imported pandas, so this need not."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from solver.errors import InputError, plain, quote
from solver.formats.tables.sources.rows import Row, Sheet, text_of, without_empty_end


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples") and hasattr(value, "columns")


def sheet(name: str, frame: Any) -> Sheet:
    if not is_frame(frame):
        raise InputError(f"the table {quote(name)} must be a DataFrame, not {quote(frame)}")
    return Sheet.of(name, _rows(frame))


def _rows(frame: Any) -> Iterator[Row]:
    """Numbered as in a spreadsheet. An index that only counts rows is left out."""
    index = frame.index
    labelled = any(name is not None for name in index.names) or index.dtype.kind not in "iu"
    head = [*map(_heading, index.names if labelled else ()), *_headings(frame.columns)]
    yield Row(1, without_empty_end(head))
    parts = [index.to_frame(index=False), frame] if labelled else [frame]
    for number, row in enumerate(np.hstack(list(map(_values, parts))).tolist(), 2):
        if cells := without_empty_end(list(map(_text, row))):
            yield Row(number, cells)


def _values(frame: Any) -> Any:
    values = frame.astype(object).to_numpy(copy=True)
    values[frame.isna().to_numpy(bool)] = None
    return values


def _heading(name: Any) -> str:
    return "" if str(name).startswith("Unnamed: ") else _text(name)


def _headings(columns: Any) -> list[str]:
    """A pivot has levels of headings. One that says the same over all columns tells none apart."""
    if columns.nlevels == 1:
        return list(map(_heading, columns))
    levels = [list(map(_heading, column)) for column in columns]
    pivoted = [column for column in levels if all(column)]
    telling = [k for k in range(columns.nlevels) if len({column[k] for column in pivoted}) > 1]
    if len(telling) > 1:
        raise InputError(
            f"its columns differ in more than one level, as in {quote(tuple(pivoted[0]))} and "
            f"{quote(tuple(pivoted[-1]))}; pivot one value only, or give the table unpivoted"
        )
    (level,) = telling or [-1]
    return [column[level] if all(column) else " ".join(filter(None, column)) for column in levels]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Mapping):  # machines with their times
        return ", ".join(f"{_text(key)}:{_text(own)}" for key, own in value.items())
    if isinstance(value, Set):
        return _text(sorted(map(_text, value)))
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return ", ".join(map(_text, value))
    return "" if value is None or value != value else text_of(plain(value))
