"""A pandas DataFrame as a sheet. Whoever has one has imported pandas, so this need not."""

from collections.abc import Iterator
from typing import Any

from solver.errors import InputError, plain, quote
from solver.formats.tables.cells import Row, Sheet, text_of, without_empty_end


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
    head = [*(index.names if labelled else ()), *frame.columns]
    yield Row(
        1, without_empty_end(["" if str(h).startswith("Unnamed: ") else _text(h) for h in head])
    )
    values = frame.astype(object).to_numpy(copy=True)
    values[frame.isna().to_numpy(bool)] = None
    for number, (key, row) in enumerate(zip(index, values.tolist(), strict=True), 2):
        keys = (key if index.nlevels > 1 else (key,)) if labelled else ()
        if cells := without_empty_end([_text(value) for value in (*keys, *row)]):
            yield Row(number, cells)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else text_of(plain(value))
