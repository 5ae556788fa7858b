"""Values from papers, as entrants: a CSV file with a column of instances, and one per method."""

from collections import defaultdict
from pathlib import Path

from experiments.catalog.entries import with_fingerprint
from experiments.comparison.entrants import NOT_VERIFIED, Entrant, Sample
from solver.errors import InputError, quote, some, warn
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.formats.tables.sources import delimited
from solver.formats.tables.sources.rows import Row
from solver.model.shop.times import exact, is_number, number

_NO_VALUE = ("", "-", "–", "—", "n/a", "na")


def of_published(path: Path, beside: Entrant) -> list[Entrant]:
    """An instance may have several rows, one for each run."""
    with naming(path):
        found = [
            beside._replace(name=method + NOT_VERIFIED, parameters=None, samples=samples)
            for method, samples in _columns(path, beside).items()
        ]
    for entrant in found:
        _warn_of_impossible(entrant)
    return found


def _columns(path: Path, beside: Entrant) -> dict[str, dict[str, list[Sample]]]:
    named = {item.name.casefold(): key for key, item in beside.instances.items()}
    named |= {e.name.casefold(): k for k in beside.instances if (e := with_fingerprint(k))}
    text = decode(read_bytes(path), None)
    delimiter = delimited.find_delimiter(text, lambda cells: cells[0].casefold() in named) or ","
    rows = list(delimited.rows(text, delimiter))

    def value(row: Row, column: int) -> str:
        return row.at(column) if delimiter == "," else row.at(column).replace(",", ".")

    columns = range(max((len(row.cells) for row in rows), default=1))
    side = max(columns, key=lambda c: sum(row.at(c).casefold() in named for row in rows))
    ours = [row for row in rows if row.at(side).casefold() in named]
    if not ours:
        its = some([item.name for item in beside.instances.values()], 5)
        raise InputError(f"it names none of the campaign's instances, as {its}")
    methods = [c for c in columns if c != side and any(is_number(value(r, c)) for r in ours)]
    # Titles and a row of groups may stand above the headings.
    above = rows[: rows.index(ours[0])]
    heads = [
        row
        for row in above
        if not any(is_number(value(row, c)) or row.at(c).casefold() in _NO_VALUE for c in methods)
    ]
    if not methods or not heads or len({heads[-1].at(c) for c in methods}) < len(methods):
        raise InputError("it needs a column of values for each method, under a name of its own")
    head = heads[-1]
    if unused := [head.at(c) for c in columns if head.at(c) and c not in (side, *methods)]:
        warn(f"{path}: columns with no value for these instances are not used: {some(unused)}")
    found = {}
    for column in methods:
        samples = defaultdict[str, list[Sample]](list)
        for row in ours:
            if (cell := value(row, column)).casefold() in _NO_VALUE:
                continue
            if not is_number(cell) or exact(cell) < 0:
                place = f"row {row.number}, column {quote(head.at(column))}"
                raise InputError(f"{place}: {quote(row.at(column))} is not a value")
            samples[named[row.at(side).casefold()]].append(Sample(number(exact(cell))))
        found[head.at(column)] = dict(samples)
    return found


def _warn_of_impossible(entrant: Entrant) -> None:
    for key in entrant.samples:
        entry = with_fingerprint(key)
        least = min(entrant.values(key))
        if entry and entry.objective == entrant.measure[key] and least < entry.lower_bound:
            bound = f"the proven bound of {entry.lower_bound}"
            warn(f"{entrant.name} has {least} for {entry.name}, which is below {bound}")
