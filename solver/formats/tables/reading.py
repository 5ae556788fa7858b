"""The one way from tables to a shop: open them, propose a map, and build from the map alone."""

from collections.abc import Sequence
from typing import NamedTuple

from solver.errors import InputError, quote, some, warn
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.shop import build
from solver.formats.tables.map import file as map_file
from solver.formats.tables.map import schema
from solver.formats.tables.map.file import Entry
from solver.formats.tables.map.tables import Table
from solver.formats.tables.recognition.proposal import Proposal
from solver.formats.tables.sources.rows import Sheet
from solver.model.instance import Instance

ADVICE = "`hdea map` drafts a map, in which you can say what each table and column means"


class Book(NamedTuple):
    """Tables as they were opened."""

    name: str
    visible: Sequence[Sheet]
    hidden: Sequence[Sheet] = ()
    map: tuple[Sheet, str] | None = None  # one that came apart from them, and what to call it


def propose(book: Book, hints: Hints) -> Proposal:
    visible, hidden = book.visible, book.hidden
    own = [sheet for sheet in (*visible, *hidden) if map_file.is_map(sheet)]
    visible, hidden = ([s for s in sheets if s not in own] for sheets in (visible, hidden))
    if not visible:
        raise InputError("there is a map, but no table of data")
    entries: list[Entry] = []
    if given := book.map or (own and (own[0], f"sheet {own[0].name!r}")):
        entries = map_file.entries_in(*given)
    told = map_file.by_sheet(entries, [*visible, *hidden], book.name)
    proposal = Proposal(visible, hidden, told, hints)
    proposal.source = given[1] if given else ""
    return proposal


def read(book: Book, hints: Hints) -> Instance:
    proposal = propose(book, hints)
    tables = [table for table in proposal.tables if table.is_used]
    context = Context(hints)
    context.account += [f"As {proposal.source} says:"] * bool(proposal.source) + list(
        map(_account, tables)
    )
    try:
        if proposal.faults:
            raise proposal.faults[0]
        instance = build(tables, book.name, context)
    except InputError as error:
        raise _with_advice(error) from None
    unit = instance.rules.unit or next((c.unit.name for t in tables for c in t.of("time")), None)
    said = f"Times are in {unit}s" if unit else "Times have no unit; --unit names one"
    pages = {getattr(table.sheet.text, "encoding", "ascii") for table in tables}
    guessed = sorted(page for page in pages if not page.lower().startswith(("ascii", "utf")))
    encodings = [f"Text is read as {some(guessed)}; --encoding names another"] * bool(guessed)
    instance.account = [*context.account, *encodings, said]
    notes = [*proposal.notes, *context.notes]
    for table in tables:
        place = f"in {table}, " if table.kind != "routings" or len(tables) > 1 else ""
        own = [*table.notes, *(table.sheet.notes)]
        notes += [place + note for note in own]
    for note in dict.fromkeys(notes):
        warn(f"{book.name}: {note}")
    doubts = [column.doubt for table in tables for column in table.columns if column.doubt]
    doubts += [doubt for table in proposal.tables for doubt in table.doubts]
    instance.doubts = list(dict.fromkeys(doubts + context.doubts))
    if hints.strict and instance.doubts:
        listed = some(instance.doubts, 30, "\n  ")
        raise InputError(f"--strict refuses a reading with doubts:\n  {listed}\n{ADVICE}")
    for doubt in instance.doubts:
        warn(f"{book.name}: {doubt}", is_doubt=True)
    return instance


def _with_advice(error: InputError) -> InputError:
    text = error.cause if isinstance(error, Misplaced) else str(error)
    if "over the limit" in text or "not a readable" in text or "not valid CSV" in text:
        return error
    text = f"{text}\n{ADVICE}" if "\n" in text else f"{text.rstrip('.')}. {ADVICE}"
    if isinstance(error, Misplaced):
        return Misplaced(error.place, text)
    place, colon, cause = text.partition(": ")
    return (
        Misplaced(place, cause)
        if colon and place.startswith(("row ", "sheet '"))
        else InputError(text)
    )


def _account(table: Table) -> str:
    parts = []
    for meaning in dict.fromkeys(column.meaning for column in table.columns):
        if meaning in schema.COLUMNS[table.kind] and (columns := table.of(meaning)):
            unit = f" [{columns[0].unit}]" if str(columns[0].unit) else ""
            parts.append(f"{meaning} = {some(columns, 2, ' ')}{unit}")
    parts += [f"{name} is {quote(value)}" for name, value in table.given.items()]
    title = f"{table}; " if table.sheet.name else ""
    return f"{table.kind.capitalize()}: {title}{', '.join(parts)}".rstrip("; ")
