"""An instance from sheets, with an account of how they were read."""

from collections.abc import Sequence
from itertools import chain, islice, pairwise

from solver import limits
from solver.errors import quote, warn
from solver.formats.hints import Hints
from solver.formats.tables import headings, regular, shapes, sorting, table
from solver.formats.tables.cells import Row, Sheet
from solver.formats.tables.durations import WithUnit
from solver.formats.tables.header import Layout, find_layout
from solver.formats.tables.plant import kinds
from solver.formats.tables.plant.assembly import assemble, units_in
from solver.formats.tables.plant.context import Context, Table
from solver.model.instance import Instance
from solver.model.shop.dates import UNIT_WORDS


def read(visible: Sequence[Sheet], hidden: Sequence[Sheet], name: str, hints: Hints) -> Instance:
    context = Context(hints)
    found = sorting.by_kind(visible, hidden, hints, context.notes)
    (sheet,) = found["routings"]
    others = {kind: [_table(each, kind, hints) for each in found[kind]] for kind in sorting.OTHERS}
    with sorting.naming(sheet):
        if not hints.as_at_first and (shape := shapes.shape_of(sheet, hints)):
            sheet = shape[0]()
            context.account.append(f"Shape: {shape[1]}")
        layout = find_layout(sheet.top, hints)
        if sheet.check_size:
            sheet.check_size(layout)
        routings = _routings(sheet, layout, name, hints, alone=not any(others.values()))
    context.notes += [] if hints.as_at_first else sheet.notes
    context.account.append(_account(sheet, layout))
    instance = (
        routings
        if isinstance(routings, Instance)
        else _built(routings, sheet, others, name, context)
    )
    unit = instance.rules.unit or next(
        (headings.unit_of(layout.header.at(t)) for _, t in layout.pairs), None
    )
    instance.account = [
        *context.account,
        f"Times are in {unit}s" if unit else "Times have no unit; --unit names one",
    ]
    for note in dict.fromkeys(context.notes):
        warn(f"{name}: {note}")
    return instance


def _is_by_piece(layout: Layout) -> bool:
    names = [*map(layout.header.at, [*layout.machines, *(time for _, time in layout.pairs)])]
    return any(headings.rate_unit(name) or headings.is_per_piece(name) for name in names)


def _routings(
    sheet: Sheet, layout: Layout, name: str, hints: Hints, alone: bool
) -> table.Routings | Instance:
    rows, untold = sheet.rows(), hints == Hints(hints.format, sheet=hints.sheet)
    if alone and untold and regular.suits(sheet, layout) and not _is_by_piece(layout):
        kept = list(islice(rows, 0 if sheet.text else 2 * limits.OPERATIONS))
        if len(kept) < 2 * limits.OPERATIONS and (
            instance := regular.instance(sheet, kept, layout, name)
        ):
            return instance
        rows = chain(kept, rows)
    return table.read(rows, layout, hints, sheet.delimiter)


def _table(sheet: Sheet, kind: str, hints: Hints) -> Table:
    header, columns = kinds.columns_of(sheet, hints)
    if kind == "settings":
        header, columns = Row(0, []), {"value": 1}
    elif (
        kind == "pairs"
        and not {"from", "to"} <= columns.keys()
        and (matrix := kinds.matrix_in(sheet))
    ):
        header, side = matrix
        columns = {"corner": side} | ({"machine": side - 1} if side else {})
    rows = [row for row in sheet.rows() if row.number > header.number and row.cells != header.cells]
    if "corner" in columns and "machine" in columns:
        for above, row in pairwise(rows):  # a matrix names its machine once
            row.cells[columns["machine"] : columns["machine"] + 1] = [
                row.at(columns["machine"]) or above.at(columns["machine"])
            ]
    return Table(sheet, header, columns, rows, hints)


def _account(sheet: Sheet, layout: Layout) -> str:
    roles = {"job": layout.job, "operation": layout.operation, "name": layout.operation_name}
    for machine, time in layout.pairs[:1]:
        roles |= {"machine": machine, "time": time}
    listed = [
        f"{role} = {quote(layout.header.at(c))}"
        for role, c in (roles | layout.extras).items()
        if c is not None
    ]
    listed += [
        f"where those are blank, {quote(layout.header.at(c))}"
        for c in set(layout.borrowed.values())
    ]
    listed += ["a column per machine"] if layout.machines else []
    return f"Routings: {f'{quote(sheet.name)}; ' if sheet.name else ''}{', '.join(listed)}"


def _built(
    routings: table.Routings,
    sheet: Sheet,
    others: dict[str, list[Table]],
    name: str,
    context: Context,
) -> Instance:
    hints, layout = context.hints, routings.layout
    steps = [step for steps in routings.jobs.values() for step in steps]
    records = (
        {row.number: row for step in steps for row in step.rows.values()} if layout.extras else {}
    )
    own = Table(sheet, layout.header, layout.extras, list(records.values()), hints)
    if not any(cell.casefold().rstrip(".") in UNIT_WORDS for cell in own.cells("unit")):
        own.columns.pop("unit", None)  # pieces or metres, then
    context.notes += routings.notes
    # Most tables have nothing but machines and times, which stand as they are.
    needs_work = (
        any(others.values())
        or (hints.unit or hints.start or hints.time_per == "piece")
        or (layout.extras.keys() - {"product"} or layout.borrowed or _is_by_piece(layout))
        or any(isinstance(time, WithUnit) for step in steps for time in step.times.values())
        or len(units_in(routings, own) - {None}) > 1
    )
    if hints.as_at_first or not needs_work:
        return routings.instance(name)
    return assemble(routings, own, others, name, context)
