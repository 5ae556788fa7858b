"""A draft map: the guess for every table and column, for a planner to correct."""

from collections.abc import Sequence

from solver.errors import some
from solver.formats.tables.cells.words import status_in
from solver.formats.tables.map import file as map_file
from solver.formats.tables.map import schema
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition.proposal import Proposal
from solver.formats.tables.sources.rows import Choice, Marked, Noted

_HEADINGS = {
    "Table": "A sheet, or a file's name without its extension. Blank for the only table.",
    "Column": "Its heading, or #7 for the seventh. Blank where the row gives the table's kind.",
    "Meaning": "Choose from the list. A blank one is guessed, and ignore leaves it out.",
    "Unit": "second, minute, hour or day; such a unit /piece; piece/hour; %; or a column, as #7.",
    "Values": "What cells stand for, as TEXT=VALUE; TEXT=VALUE.",
    "Why": "For you to read. It is not read back.",
    "Samples": "For you to read. It is not read back.",
}
_LISTS = "Meanings"
Rows = list[Sequence[object]]


def sheets_of(proposal: Proposal) -> dict[str, Rows]:
    """The map, and beside it the lists that its meanings are chosen from."""
    lists: Rows = [("For", "Meaning", "What it holds")]
    sources = {}
    every = dict.fromkeys(schema.MEANINGS, "")
    known = {
        kind: {n: m.note for n, m in own.items()} for kind, own in schema.COLUMNS.items() if own
    }
    for kind, meanings in {"a table": dict.fromkeys(schema.KINDS, ""), **known, "": every}.items():
        first = len(lists) + 1
        lists += [(kind or "any", *pair) for pair in (meanings | {"ignore": "Left out."}).items()]
        sources[kind] = f"={_LISTS}!$B${first}:$B${len(lists)}"
    return {map_file.TITLE: rows_of(proposal, sources), _LISTS: lists}


def rows_of(proposal: Proposal, sources: dict[str, str] | None = None) -> Rows:
    """Doubtful rows come first."""

    def chosen(meaning: str, kind: str) -> str:
        if sources is None:
            return meaning
        cell = Choice(meaning)
        # Once the table's kind is corrected, its columns may need another kind's meanings.
        cell.source = sources.get(kind, sources[""])
        return cell

    rows: Rows = []
    refusals = [str(fault) for fault in proposal.faults]
    for table in proposal.tables:
        title = table.sheet.name if len(proposal.tables) > 1 or proposal.has_others else ""
        own = [text for text in refusals if table.sheet.place(table.header.number) in text]
        doubts = "; ".join(own + table.doubts) or ("" if table.kind else "its kind is not known")
        kind = (
            "" if table.kind == "resources" and not (table.is_told or table.is_used) else table.kind
        )
        row = (title, "", chosen(kind, "a table"), "", _pairs(table.given), doubts or table.why, "")
        rows.append(Marked(row) if doubts else row)
        for column in table.columns if table.kind != "settings" else ():
            if column.heading or not column.profile.is_empty:
                unknown = _unknown_statuses(column)
                is_open = bool(
                    table.kind in schema.COLUMNS
                    and schema.COLUMNS[table.kind]
                    and not column.meaning
                )
                why = column.doubt or unknown or column.why or "not used" * is_open
                row = (
                    *(
                        title,
                        _reference(column),
                        chosen(column.meaning, "" if doubts else table.kind),
                    ),
                    *(str(column.unit), _pairs(_values(column)), why, _samples(column)),
                )
                rows.append(Marked(row) if column.doubt or unknown or (is_open and own) else row)
    rows.sort(key=lambda row: not isinstance(row, Marked))
    return [[Noted.of(*pair) for pair in _HEADINGS.items()], *rows]


def _reference(column: Column) -> str:
    table: Table = column.table
    alike = (
        [other for other in table.columns if other.heading.casefold() == column.heading.casefold()]
        if len(table.columns) < 300
        else [column]
    )
    return column.heading if column.heading and len(alike) == 1 else f"#{column.number + 1}"


def _is_status(column: Column) -> bool:
    return column.meaning.endswith("status") and not column.values


def _values(column: Column) -> dict[str, str]:
    if not _is_status(column):
        return column.values
    cells = [cell for cell in list(column.profile.counts)[:30] if not {";", "；", "\n"} & set(cell)]
    return {cell: status for cell in cells if (status := status_in(cell))}


def _unknown_statuses(column: Column) -> str:
    cells = [c for c in column.profile.counts if not status_in(c)] if _is_status(column) else []
    return f"not understood, and so open: {some(cells, 8)}" if cells else ""


def _pairs(values: dict[str, str]) -> str:
    return "; ".join(f"{cell}={value}" for cell, value in values.items())


def _samples(column: Column) -> str:
    cells = [" ".join(cell.split())[:25] for cell in list(column.profile.counts)[:4]]
    return " | ".join(cells)
