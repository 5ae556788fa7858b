"""A map while it is made and used: each table and column, what it means, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from functools import cached_property
from typing import NamedTuple

from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.tables.cells.profile import Profile
from solver.formats.tables.cells.units import Unit, in_heading
from solver.formats.tables.cells.words import Words, words_in
from solver.formats.tables.sources.rows import Row, Sheet


class Evidence(IntEnum):
    """What says that a column has a sense, the strongest first."""

    MAP = auto()
    FLAG = auto()
    NAME = auto()
    LOOSE_NAME = auto()
    WORDS = auto()  # from here on, the cells must agree
    SOME_WORDS = auto()  # its other words are unknown


class Score(NamedTuple):
    """Of several columns with one sense, that with the least score gets the meaning."""

    evidence: Evidence
    place: int = 0  # the line that has its name, or the number of its unknown words
    is_label: bool = False  # "Machine name" gives way to "Machine"
    concepts: int = 0

    @property
    def is_told(self) -> bool:
        return self.evidence <= Evidence.FLAG

    @property
    def is_sure(self) -> bool:
        return self.evidence <= Evidence.NAME

    @property
    def is_name(self) -> bool:
        return self.evidence <= Evidence.LOOSE_NAME

    @property
    def is_clear(self) -> bool:
        return self.evidence <= Evidence.WORDS


NO_SCORE = Score(Evidence.SOME_WORDS, 1000)


@dataclass(eq=False)
class Column:
    table: "Table" = field(repr=False)
    number: int  # from 0
    heading: str
    meaning: str = ""  # empty if nothing is known of it
    unit: Unit = field(default_factory=Unit)
    values: dict[str, str] = field(default_factory=dict)  # what cells stand for
    why: str = ""
    doubt: str = ""
    # Only the guess uses the rest.
    senses: Mapping[str, Score] = field(default_factory=dict)  # of its heading
    unit_below: str = ""  # from a row of units under the header
    is_told: bool = False
    unit_is_told: bool = False

    def score(self, sense: str) -> Score:
        return self.senses.get(sense, NO_SCORE)

    def mean(self, meaning: str, why: str) -> None:
        if not self.is_told:
            self.meaning = meaning
            self.why = why

    @property
    def words(self) -> Words:
        return words_in(self.heading)

    @property
    def usual_unit(self) -> Unit:
        """The one that its heading shows."""
        return in_heading(
            f"{self.heading} ({self.unit_below})" if self.unit_below else self.heading
        )

    @cached_property
    def profile(self) -> Profile:
        return Profile([row.at(self.number) for row in self.table.sample])

    def __str__(self) -> str:
        return quote(self.heading) if self.heading else f"column #{self.number + 1}"


class Table:
    def __init__(self, sheet: Sheet, header: Row, sample_cells: int = 0) -> None:
        self.sheet = sheet
        self.header = header
        self.columns = [Column(self, n, heading) for n, heading in enumerate(header.cells)]
        self.kind = ""  # empty if nothing is known of it
        self.is_told = False
        # Its layout, and the cell that every row has for a meaning that no column holds.
        self.given: dict[str, str] = {}
        self.why = ""
        self.doubts: list[str] = []
        self.notes: list[str] = []  # settled, but worth a warning
        self.sample_cells = sample_cells

    @property
    def layout(self) -> str | None:
        return self.given.get("layout")

    @property
    def title(self) -> Words:
        return words_in(self.sheet.name)

    @property
    def is_used(self) -> bool:
        """A table of people or tools is not, unless the routings or the map ask for it."""
        return self.kind not in ("", "ignore", "resources") or bool(self.of("resource"))

    def be(self, kind: str, why: str) -> None:
        if not self.is_told:
            self.kind = kind
            self.why = why

    def of(self, *meanings: str) -> list[Column]:
        return [column for column in self.columns if column.meaning in meanings]

    def first(self, *meanings: str) -> Column | None:
        """The first column with the earliest of these meanings that any has."""
        return next((column for meaning in meanings for column in self.of(meaning)), None)

    @property
    def key(self) -> Column | None:
        """Names the routing that a row belongs to."""
        return self.first("order", "routing", "product")

    @property
    def is_wide(self) -> bool:
        """Whether the headings of its times name the machines."""
        has_machines = self.of("machine", "group", "can run", "route") or "machine" in self.given
        times = len(self.of("time"))
        return not has_machines and (times > 1 or (times == 1 and self.layout is not None))

    def below(self, rows: Iterator[Row] | list[Row]) -> Iterator[Row]:
        header = self.header
        return (row for row in rows if row.number > header.number and row.cells != header.cells)

    @cached_property
    def sample(self) -> list[Row]:
        """Its first rows, by which the guess goes."""
        self.sheet.keep(self.sample_cells // max(1, len(self.columns)))
        return list(self.below(self.sheet.top))

    def refusal(self, cause: str, with_columns: bool = False) -> InputError:
        if with_columns:
            cause += f". The columns are {some([quote(name) for name in self.header.cells])}"
        return Misplaced(self.sheet.place(self.header.number), cause)

    def __str__(self) -> str:
        return quote(self.sheet.name) if self.sheet.name else "the table"


def of_kind(tables: list[Table], *wanted: str) -> list[Table]:
    return [table for table in tables if table.kind in wanted]
