"""The kinds of table, and the record in columns.toml of each thing that a column can hold.

The guess scores columns against the records, a map is checked against them, and the template, a
draft's lists and the tables that hdea writes take their headings and notes from them.
"""

import tomllib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import NamedTuple


class Sense(NamedTuple):
    """Something that a column can hold. One that has `tables` is a meaning, which a map can give.

    The guess tells the others apart only to set them aside, or to say that they would be dropped.
    """

    # How it is written.
    tables: str = ""  # the kinds that can have it
    heading: str = ""
    note: str = ""  # for the planner
    headings: Mapping[str, str] = {}  # by kind, where they differ from the above
    notes: Mapping[str, str] = {}
    repeats: bool = False  # whether a table may have several such columns
    timed: bool = False  # whether its numbers are times, and so take a unit
    dated: bool = False  # whether its cells may be dates

    # How it is recognised. Names and codes are regular expressions, with spaces between them, for
    # a whole heading in lower case with no spaces or punctuation. Earlier lines go first.
    names: Sequence[str] = ()  # these count by themselves
    loose: str = ""  # names that need the table's other columns to bear them out
    codes: Sequence[str] = ()  # these count only where the cells agree, and so do words
    words: Sequence[str] = ()  # each a set of concepts from words.toml
    also: Sequence[str] = ()  # the words of other records, which may mean this too
    cells: str = ""  # the kind of cell that agrees with it
    may_be_blank: bool = False  # as it is in a template
    # Whether such a heading is no machine's name. "by name" spares its words: Cooling, Cleaning.
    figure: bool | str = False

    # What it bears on.
    bears: Mapping[str, str] = {}  # by a key of SCOPES: what a plan without it gets wrong
    neutral: str = ""  # the cells with which it changes nothing; "alike" for any that all agree

    def effect_in(self, kind: str) -> str | None:
        """What is lost if a table of this kind has such a column, and it goes unused."""
        return next((text for scope, text in self.bears.items() if kind in SCOPES[scope]), None)


class Meaning(NamedTuple):
    heading: str
    note: str


KINDS = (
    *("orders", "routings", "options", "progress", "products", "machines", "resources"),
    *("shifts", "downtime", "changeovers", "transport", "settings", "ignore"),
)
SCOPES = {
    "steps": ("routings", "options"),
    "work": ("routings", "options", "orders", "products"),
    "machines": ("machines", "resources", "shifts"),
    "all": tuple(kind for kind in KINDS if kind != "downtime"),
}
STATUSES = ("open", "running", "stopped", "done", "cancelled", "hold", "down")
LAYOUTS = ("flow", "alternatives", "parallel")

_RECORDS = resources.files(__package__).joinpath("columns.toml").read_text("utf-8")
SENSES = {name: Sense(**record) for name, record in tomllib.loads(_RECORDS).items()}
COLUMNS = {
    kind: {
        name: Meaning(sense.headings.get(kind, sense.heading), sense.notes.get(kind, sense.note))
        for name, sense in sorted(SENSES.items())
        if kind in sense.tables.split()
    }
    for kind in KINDS
}
MEANINGS = (*sorted(name for name, sense in SENSES.items() if sense.tables), "ignore")
REPEATABLE = {"ignore", *(name for name, sense in SENSES.items() if sense.repeats)}
TIMED = {name for name, sense in SENSES.items() if sense.timed}
DATED = tuple(name for name, sense in SENSES.items() if sense.dated)
