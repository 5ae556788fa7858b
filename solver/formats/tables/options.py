"""The machines and times in a table's row."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables import vocabulary
from solver.formats.tables.cells import Record
from solver.formats.tables.durations import Durations
from solver.formats.tables.header import Layout, odd_machines
from solver.formats.tables.time_cells import TimeCells, split_machines
from solver.model.shop.names import as_label
from solver.model.shop.times import Exact

CANNOT_RUN = {"", "-", "--", "–", "—", "－", "/", "x", "×", "na", "n/a", "nan", "inf", "∞", "无"}


def folded(name: str) -> str:
    """Without case, double spaces, full-width forms, two encodings of one accent, or ".0"."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name


@functools.lru_cache(2**16)
def loosely(name: str) -> str:
    """Also without idle zeros, a full stop, and a space or dash between letter and number."""
    name = re.sub(r"(?<=[^\W\d_])[ _-]+(?=\d)|(?<=\w)\.$", "", folded(name))
    return match[1] if (match := re.fullmatch(r"0*(\d+)(\.0+)?", name)) else name


class Spellings:
    """Names that differ only in letter case or spacing are one name, spelt as it came first."""

    def __init__(self, role: str, notes: list[str], hints: Hints) -> None:
        self.role, self.notes, self.key = role, notes, folded if hints.as_at_first else loosely
        self.first: dict[str, str] = {}
        self.known: dict[str, str] = {}

    def usual(self, cell: str) -> str:
        if cell not in self.known:
            label = as_label(cell)
            usual = self.known[cell] = self.first.setdefault(self.key(label), label)
            if usual != label and len(self.known) - len(self.first) <= 3:
                self.notes.append(f"{self.role} {quote(label)} is taken to be {quote(usual)}")
        return self.known[cell]

    def names(self) -> list[str]:
        return list(self.first.values())


class Options:
    def __init__(
        self,
        layout: Layout,
        rows: Sequence[Record],
        delimiter: str | None,
        hints: Hints,
        notes: list[str],
    ) -> None:
        self.layout, self.separator, self.notes = layout, hints.separator, notes
        self.machines = Spellings("machine", notes, hints)
        self.splits: dict[str, tuple[list[str], str]] = {}
        self.doubtful: dict[str, int] = {}
        self.columns = self._machine_columns(rows)
        self.times = (TimeCells if hints.as_at_first else Durations)(
            self._single_times(rows), delimiter, hints
        )

    def _machine_columns(self, rows: Sequence[Record]) -> dict[int, str]:
        """A wide table's machines. A column of nothing but words is none."""
        layout, columns = self.layout, {}
        wordy, numeric = set[int](), set[int]()
        for row in rows if layout.machines else ():
            for column, cell in row.filled.items():
                if cell.casefold() not in CANNOT_RUN:
                    (wordy if cell[0].isalpha() else numeric).add(column)
        for column in layout.machines:
            if column in wordy and column not in numeric:
                layout.unused.append(column)
            else:
                columns[column] = self.machines.usual(layout.header.at(column))
        header = f"row {layout.header.number}"
        if twice := [name for name, count in Counter(columns.values()).items() if count > 1]:
            raise Misplaced(header, f"machine {quote(twice[0])} heads two columns")
        if (
            layout.machines
            and len(columns) <= len(layout.machines) - len(columns)
            and len(columns) < 2
        ):
            raise Misplaced(
                header,
                "the machine and time columns are not recognised; "
                "name them with --machine-column and --time-column",
            )
        return columns

    def _split(self, cell: str) -> tuple[list[str], str]:
        if cell not in self.splits:
            self.splits[cell] = split_machines(cell, self.separator)
        return self.splits[cell]

    def _single_times(self, rows: Sequence[Record]) -> Iterator[str]:
        for row in rows:
            if self.columns:
                yield from (cell for c, cell in row.filled.items() if c in self.columns)
            for machine, time in self.layout.pairs:
                if len(self._split(row.at(machine))[0]) != 2:
                    yield row.at(time) if time is not None and row.at(time).count(",") < 2 else ""

    def of(self, row: Record) -> list[tuple[str, Exact]]:
        if (last := max(row.filled)) >= len(self.layout.header.cells):
            raise InputError(f"{quote(row.at(last))} stands beyond the last column of the header")
        options = list(self._wide(row) if self.columns else self._long(row))
        if not options:
            raise InputError("no machine can run this operation")
        return options

    def _wide(self, row: Record) -> Iterator[tuple[str, Exact]]:
        for column, cell in row.filled.items():
            if not self.layout.header.at(column) and column > self.layout.machines[0]:
                raise InputError(f"{quote(cell)} stands in a column that has no heading")
            if column in self.columns and cell.casefold() not in CANNOT_RUN:
                try:
                    time = self.times.read(cell)
                except InputError as error:
                    raise InputError(f"machine {quote(self.columns[column])}: {error}") from None
                if time:
                    yield self.columns[column], time

    def _long(self, row: Record) -> Iterator[tuple[str, Exact]]:
        for machine_column, time_column in self.layout.pairs:
            cell, time = row.at(machine_column), row.at(time_column)
            if not cell.strip("-–—"):
                if time not in CANNOT_RUN:
                    raise InputError("the machine is missing")
                continue
            names, separator = self._split(cell)
            if time_column is None:
                found = self.times.read_timed(cell)
            elif len(names) == 1:
                found = [(names[0], self.times.read(time))]
            else:
                found = list(
                    zip(names, self.times.read_list(time, len(names), separator), strict=True)
                )
                if not self.separator and not re.search(r"\d[^\d.]+\d", time):
                    self.doubtful.setdefault(cell, row.number)
            yield from ((self.machines.usual(name), duration) for name, duration in found)

    def closing_notes(self, doubting: bool) -> list[str]:
        notes, heading = [], self.layout.header.at
        weighty = [heading(c) for c in self.layout.unused if vocabulary.is_weighty(heading(c))]
        other = [heading(c) for c in self.layout.unused if heading(c) not in weighty]
        if weighty:
            names = ", ".join(map(quote, weighty))
            notes.append(f"columns that could change the schedule are not used: {names}")
        if other:
            notes.append(f"columns not used: {', '.join(map(quote, other))}")
        if odd := odd_machines(list(self.columns.values())) if doubting else []:
            names = some([quote(name) for name in odd])
            notes.append(f"read as a machine: {names}. If it is none, use --ignore-column")
        uses = Counter(name for names, _ in self.splits.values() for name in names)
        for cell, row in self.doubtful.items():
            if all(uses[name] == 1 for name in self.splits[cell][0]):
                count = len(self.splits[cell][0])
                return [
                    *notes,
                    f"row {row}: {quote(cell)} is read as {count} machines. "
                    "If it is one, use --separator none",
                ]
        return notes
