"""The whole map: the user's own, then the flags, and the guess for all that those leave open."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.hints import Hints
from solver.formats.tables.cells.names import folded, same
from solver.formats.tables.cells.words import words_in
from solver.formats.tables.map import file as map_file
from solver.formats.tables.map.file import Entry
from solver.formats.tables.map.tables import Evidence, Score, Table, of_kind
from solver.formats.tables.recognition import (
    choice,
    columns,
    evidence,
    floor,
    header,
    joins,
    kinds,
    routings,
    scoring,
    shapes,
    unused,
    wide,
)
from solver.formats.tables.sources.rows import Row, Sheet

_SENSE_OF_FLAG = {"job": "order", "operation": "step", "machine": "machine", "time": "time"}
# The guess looks at this many cells of a table. Joins need more than a lone table does.
_SAMPLE_ALONE = 10_000
_SAMPLE = 200_000


class Proposal:
    """It is made whole even if the tables must be refused, so that a draft can show it."""

    def __init__(
        self,
        visible: Sequence[Sheet],
        hidden: Sequence[Sheet],
        told: dict[Sheet, list[Entry]],
        hints: Hints,
    ) -> None:
        self.hints = hints
        self.notes: list[str] = []
        self.faults: list[InputError] = []
        self.source = ""  # what the user's map is called
        self.has_others = len(visible) + len(hidden) > 1
        self.sides: dict[Table, int] = {}  # of matrices
        sheets = self._chosen(visible, hidden, told)
        self.tables = [self._open(sheet, told.get(sheet, []), len(sheets)) for sheet in sheets]
        map_file.apply({table: told.get(table.sheet, []) for table in self.tables})
        self._find_kinds()
        with self._trying():
            choice.choose_routings(self.tables, hints)
        self._find_columns()
        self._link()
        self._finish()
        self._mention(hidden, told)

    @contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append(error)

    def _chosen(
        self, visible: Sequence[Sheet], hidden: Sequence[Sheet], told: dict[Sheet, list[Entry]]
    ) -> list[Sheet]:
        hints = self.hints
        every = [*visible, *hidden]
        are_named = bool(every[0].name)
        for name in filter(None, (hints.sheet, *hints.ignore_sheets)) if are_named else ():
            if not any(same(name, sheet.name) for sheet in every):
                names = some([sheet.name for sheet in every])
                raise InputError(f"there is no sheet {quote(name)}; it has {names}")
        sheets = [
            sheet
            for sheet in every
            if sheet in visible or sheet in told
            if not any(same(sheet.name, name) for name in hints.ignore_sheets)
        ]
        if hints.sheet and are_named:
            chosen = next(sheet for sheet in every if same(hints.sheet, sheet.name))
            rest = [s.name for s in sheets if s is not chosen and self._kind_in_a_plant(s)]
            if rest:
                self.notes.append(
                    f"--sheet reads one sheet alone, and so not {some(rest)}. To keep those, "
                    "use --ignore-sheet"
                )
            sheets = [chosen]
        for sheet in sheets if len(sheets) > 1 else ():
            said = [entry.meaning for entry in told.get(sheet, ()) if not entry.column]
            title = words_in(sheet.name)
            has_orders = "orders" in said or (
                not any(said) and title.say("order") and not title.say("supply")
            )
            if has_orders and not sheet.top:
                raise InputError(
                    f"{quote(sheet.name)} is empty, so there is no order to plan. To plan each "
                    f"routing once, say --ignore-sheet {quote(sheet.name)}"
                )
        if not (sheets := [sheet for sheet in sheets if sheet.top]):
            raise InputError("the workbook is empty" if are_named else "the table is empty")
        return sheets

    def _kind_in_a_plant(self, sheet: Sheet) -> str | None:
        """The kind of a sheet that is not read, if it would add rules to the routings."""
        if not sheet.top:
            return None
        table = self._open(sheet, [], 1)
        kinds.guess(table, table in self.sides)
        adds_none = ("", "ignore", "routings", "products", kinds.STEPS, kinds.GRID)
        return None if table.kind in adds_none else table.kind

    def _open(self, sheet: Sheet, entries: list[Entry], count: int) -> Table:
        hints = self.hints
        limits.check(max(len(row.cells) for row in sheet.top), 2 * limits.MACHINES, "columns")
        named = {*hints.columns.values(), *(entry.column for entry in entries)} - {""}
        row = header.header_of(sheet, set(map(folded, named)))
        senses = {sense for cell in row.cells[:60] for sense in scoring.senses_of(cell)}
        is_list = {"from", "to"} <= senses or any(entry.meaning == "to" for entry in entries)
        matrix = header.matrix_in(sheet) if count > 1 and not is_list else None
        is_routings = {"machine", "time"} <= senses and bool(senses & {"order", "step"})
        is_orders = "order" in senses and header.recognised(row.cells, ()) > 2
        if matrix and not (is_routings or is_orders or senses & {"step", "sequence"}):
            row = matrix[0]
        side = matrix[1] if matrix and row is matrix[0] else None
        units = header.units_below(sheet, row)
        last = Row(units.number, row.cells) if units else row
        table = Table(sheet, last, _SAMPLE if count > 1 else _SAMPLE_ALONE)
        if side is not None:
            self.sides[table] = side
        for column in table.columns if units else ():
            column.unit_below = units.at(column.number) if units else ""
        scoring.score_columns(table)
        self._apply_flags(table)
        return table

    def _apply_flags(self, table: Table) -> None:
        for column in table.columns if self.hints.ignore_columns else ():
            if any(same(column.heading, name) for name in self.hints.ignore_columns):
                column.mean("ignore", "a flag says so")
                column.senses = {}
        for role, name in self.hints.columns.items():
            sense = _SENSE_OF_FLAG[role]
            named = next((c for c in table.columns if same(c.heading, name)), None)
            if named is None:
                continue
            # Among the orders, the routings' key is the product if two orders share it.
            is_of_orders = not evidence.has(table, "step", "sequence", "machine", "time")
            is_of_orders &= self.hints.columns.keys() == {"job"} and len(table.sample) > 0
            has_own = any("order" in c.senses and c is not named for c in table.columns)
            is_product = "product" in named.senses or (has_own and not named.profile.is_key)
            if role == "job" and table.sheet.name and is_of_orders and is_product:
                named.senses = {"product": Score(Evidence.FLAG)}
                continue
            for column in table.columns:
                column.senses = {s: own for s, own in column.senses.items() if s != sense}
            named.senses = {sense: Score(Evidence.FLAG)}

    def _find_kinds(self) -> None:
        tables = self.tables
        if len(tables) == 1:
            tables[0].be("routings", "it is the only table")
            return
        joins.find_keys(tables)
        for table in tables:
            kinds.guess(table, table in self.sides)
        if not of_kind(tables, "routings"):
            grids = of_kind(tables, kinds.GRID)
            alike = [
                t for t in tables if sum(t.header.cells == o.header.cells for o in tables) == 2
            ]
            shapes.two_grids(grids or [t for t in alike if not t.is_told])

    def _find_columns(self) -> None:
        tables = self.tables
        for table in of_kind(tables, "routings", "options"):
            with self._trying():
                self._of_routings(table)
        floor.of_routings(tables)
        joins.find_orders(tables)
        for table in tables:
            with self._trying():
                if table.kind == kinds.PERIODS:
                    joins.settle_periods(table, tables)
                elif table.kind in (kinds.PAIRS, "changeovers", "transport"):
                    is_list = evidence.has(table, "to")
                    columns.of_pairs(table, None if is_list else self.sides.get(table, 0))
                else:
                    columns.guess(table)
        floor.of_others(tables)

    def _of_routings(self, table: Table) -> None:
        hints = self.hints
        options = of_kind(self.tables, "options")
        if table.kind == "routings" and not options:
            routings.require_header(table, hints)
        routings.guess(table, hints)
        has_partner = table.kind == "routings" and bool(options)
        if has_partner or table.kind == "options":
            evidence.claim(table, "machine")
            evidence.claim(table, "time")
        has_machines = table.of("machine", "group", "route", "can run") or "machine" in table.given
        if not has_machines and not has_partner:
            if evidence.has(table, "time"):
                joins.find_machines(table, self.tables)
            if has_machines := table.of("machine"):
                routings.guess(table, hints)
        is_for_any_machine = table.kind == "options" and (
            len(table.of("time")) == 1 or table.layout == "flow"
        )
        if not (has_machines or has_partner or is_for_any_machine) and table.of("time"):
            wide.guess(table, hints)  # which refuses, unless the map has named the columns
        routings.settle_keys(table)
        if not (has_machines or has_partner or is_for_any_machine or table.is_wide):
            wide.guess(table, hints)
        if hints.layout == "flow" and table.layout is None and table.of("step"):
            raise InputError("--layout flow is for a table with one row per job")
        choice.choices_or_steps(table, self.tables, hints)
        routings.side_by_side(table)

    def _link(self) -> None:
        tables = self.tables
        if len(tables) == 1:
            return
        machines = joins.machine_names(tables, self.hints.separator)
        joins.link_machines(tables, machines)
        joins.link_orders(tables)
        listed = (c for table in of_kind(tables, "machines") for c in table.of("machine", "group"))
        machines = machines.union(*(column.profile.names for column in listed))
        for table in tables:
            with self._trying():
                joins.settle_pairs(table, tables, machines)
        joins.link_machines(tables, machines)
        with self._trying():
            joins.link_families(tables)
        joins.link_patterns(tables)
        joins.link_areas(tables)
        joins.link_products(tables)

    def _finish(self) -> None:
        for table in of_kind(self.tables, kinds.PAIRS, kinds.STEPS, kinds.TIMES, kinds.GRID):
            table.be("", "")
        for table in self.tables:
            if table.is_used and table.kind != "settings":
                with self._trying():
                    map_file.check(table)
                    columns.give_units(table)
                    self._check(table)
        with self._trying():
            unused.judge(self.tables, self.hints)

    def _check(self, table: Table) -> None:
        hints = self.hints
        has_quantities = any(each.of("quantity", "remaining") for each in self.tables)
        for column in table.of("time", "spare time", "route") if table.key or table.is_wide else ():
            is_cycle = column.words.say("cycle") and not column.unit_is_told
            if hints.time_per and not column.unit.is_rate:
                column.unit = column.unit._replace(per=hints.time_per)
            elif (is_cycle and has_quantities and not column.unit.per) or table.of("base quantity"):
                column.unit = column.unit._replace(per="piece")
        is_dated = hints.start or any(
            each.kind in ("shifts", "settings")
            or any(c.profile.has_dates for c in each.of(*_MOMENTS))
            for each in (self.tables if table.of("wait") else ())
        )
        for column in table.of("wait") if is_dated else ():
            if column.words.say("working") and not column.unit_is_told:
                column.unit = column.unit._replace(name=None)
                raise table.refusal(
                    f"{column} counts working time, but a wait runs on through nights and "
                    "weekends. Make it a step on a machine that has the working hours, or give it "
                    "a unit in a map to count all time"
                )
        has_periods = table.of("from", "date", "days", "hours", "weekday") or "days" in table.given
        if table.kind in ("shifts", "downtime") and not has_periods and table.sample:
            raise table.refusal(
                f"{table} seems to hold {table.kind}, but no column is recognised as its from, to "
                "or date",
                True,
            )

    def _mention(self, hidden: Sequence[Sheet], told: dict[Sheet, list[Entry]]) -> None:
        names = [
            table.sheet.name
            for table in of_kind(self.tables, "", "ignore")
            if not table.is_told and not table.doubts and len(table.columns) > 1
        ]
        ignored = self.hints.ignore_sheets
        for sheet in () if self.hints.sheet else hidden:
            if sheet in told or any(same(sheet.name, name) for name in ignored):
                continue
            if (kind := self._kind_in_a_plant(sheet)) and of_kind(self.tables, kind):
                names.append(f"{sheet.name} (hidden)")  # it has a visible successor
            elif kind:
                self.faults.append(
                    InputError(
                        f"the hidden sheet {quote(sheet.name)} has rules that the plan would drop. "
                        f"Unhide it, or say --ignore-sheet {quote(sheet.name)}"
                    )
                )
        if names and not self.hints.sheet:
            self.notes.append(f"sheets not used: {some(names)}")


_MOMENTS = ("release", "due", "from", "date")


def are_one_plant(sheets: Sequence[Sheet], hints: Hints) -> bool:
    """Not if each is a shop by itself, or some are alike, or some are no tables at all."""
    if any(not sheet.top and words_in(sheet.name).say("order") for sheet in sheets):
        return True
    sheets = [sheet for sheet in sheets if sheet.top]
    headers = [header.header_of(sheet, ()).cells for sheet in sheets]
    if len(sheets) < 2 or not all(any(map(str.isalpha, "".join(cells))) for cells in headers):
        return False
    proposal = Proposal(sheets, (), {}, replace(hints, sheet=None, ignore_sheets=()))
    if any(
        same(sheet.name, name)
        for sheet in sheets
        for name in (hints.sheet or "", *hints.ignore_sheets)
    ):
        return True
    found = [table.kind for table in proposal.tables]
    if found.count("routings") < 2 and set(found) - {"routings", "ignore", ""}:
        return True
    are_distinct = len(set(map(tuple, headers))) == len(headers)
    alone = (Proposal([sheet], (), {}, hints) for sheet in sheets)
    return are_distinct and any(each.faults for each in alone)
