"""Values from papers, as entrants: a CSV file with a column of instances, and some per method."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from experiments.catalog.entries import with_fingerprint
from experiments.comparison.entrants import NOT_VERIFIED, Entrant, Figures, Sample
from solver.errors import InputError, quote, some, warn
from solver.formats.encodings import decode
from solver.formats.files import naming, read_bytes
from solver.formats.tables.sources import delimited
from solver.formats.tables.sources.rows import Row
from solver.model.shop.times import Time, exact, is_number, number

_NO_VALUE = ("", "-", "--", "–", "—", "n/a", "na", "n.a.")
# What a column holds, by a word in its heading. The first that is found counts.
_STATISTICS = {
    "other": r"std|sd|stdev|dev|deviation|σ|var|worst|max|median|time|cpu|sec|seconds|runs|gap"
    r"|rpd|arpd|are|mre|re|lb|ub|bks|jobs|machines|size|n|m|%",
    "mean": r"mean|avg|average|av|aver|ave",
    "best": r"best|min|minimum|bcmax|cmax|makespan",
}


def _plain(name: str) -> str:
    """Papers write mk01 as Mk1, MK-01 and mk01.fjs."""
    stem = re.sub(r"\.(fjs|txt)$", "", name.casefold())
    return "".join(re.findall(r"[^\W_]+", re.sub(r"(?<!\d)0+(?=\d)", "", stem)))


def _meaning(heading: str) -> tuple[str, str]:
    """The method, and which of its statistics this is. A bare column is a best."""
    words = {kind: rf"(?i)(?<![^\W_])({own})(?![^\W_])\.?" for kind, own in _STATISTICS.items()}
    for kind, pattern in words.items():
        at_an_end = rf"{pattern}[\W_]*$|^[\W_]*{pattern.removeprefix('(?i)')}(?![-\w])"
        if re.search(at_an_end if kind == "other" else pattern, heading):
            method = re.sub(words["best"], "", re.sub(pattern, "", heading))
            method = re.sub(r"\(\s*\)|\[\s*\]", "", method).strip(" _-:,/")
            return re.sub(r"^[(\[](.*)[)\]]$", r"\1", method) or "published", kind
    return heading, "best"


def of_published(path: Path, beside: Entrant) -> list[Entrant]:
    """An instance may have several rows, one for each run."""
    with naming(path):
        methods = _Sheet(path, beside).methods()
    found = []
    for method, columns in methods.items():
        bests, means = columns.get("best", {}), columns.get("mean", {})
        stated = {
            key: Figures(*(own[key][0] if key in own else None for own in (bests, means)))
            for key in bests | means
            if len(bests.get(key, ())) < 2
        }
        runs = {
            key: [] if key in stated else list(map(Sample, bests[key])) for key in bests | means
        }
        entrant = beside._replace(
            name=method + NOT_VERIFIED, parameters=None, samples=runs, stated=stated
        )
        _warn_of_impossible(entrant)
        found.append(entrant)
    return found


class _Sheet:
    def __init__(self, path: Path, beside: Entrant) -> None:
        self.path = path
        names = [(item.name, key) for key, item in beside.instances.items()]
        names += [(e.name, key) for key in beside.instances if (e := with_fingerprint(key))]
        self.exactly = {name.casefold(): key for name, key in names}
        self.roughly = {_plain(name): key for name, key in names}
        text = decode(read_bytes(path), None)
        self.delimiter = delimited.find_delimiter(text, lambda c: bool(self.key(c[0]))) or ","
        self.rows = rows = list(delimited.rows(text, self.delimiter))
        self.columns = range(max((len(row.cells) for row in rows), default=1))
        self.side = max(self.columns, key=lambda c: sum(bool(self.key(r.at(c))) for r in rows))
        self.ours = [row for row in rows if self.key(row.at(self.side))]
        if not self.ours:
            its = some([item.name for item in beside.instances.values()], 5)
            raise InputError(f"it names none of the campaign's instances, as {its}")

    def key(self, name: str) -> str | None:
        return self.exactly.get(name.casefold()) or self.roughly.get(_plain(name))

    def cell(self, row: Row, column: int) -> str:
        """Without the star that marks an optimum."""
        text = row.at(column).strip("* ")
        return text if self.delimiter == "," else text.replace(",", ".")

    def _headings(self, filled: Sequence[int]) -> dict[int, str]:
        """Titles may stand above them, and so may a row of methods, each over its statistics."""
        above = self.rows[: self.rows.index(self.ours[0])]
        heads = [
            row
            for row in above
            if any(map(row.at, filled)) and not any(is_number(self.cell(row, c)) for c in filled)
        ]
        names = {}
        group = ""
        for column in self.columns[self.side + 1 :] if heads else ():
            own, upper = heads[-1].at(column), heads[-2].at(column) if len(heads) > 1 else ""
            group = upper or group
            is_bare = _meaning(own)[0] == "published"
            names[column] = f"{group} {own}".strip() if is_bare else own or upper
        return {c: heads[-1].at(c) for c in self.columns[: self.side] if heads} | names

    def methods(self) -> dict[str, dict[str, dict[str, list[Time]]]]:
        """By method, statistic and instance."""
        filled = [
            c
            for c in self.columns
            if c != self.side and any(is_number(self.cell(row, c)) for row in self.ours)
        ]
        headings = self._headings(filled)
        found = defaultdict[str, dict[str, dict[str, list[Time]]]](dict)
        unused = [name for c, name in headings.items() if name and c not in filled]
        for column in filled:
            method, kind = _meaning(headings.get(column, ""))
            if kind == "other":
                unused.append(headings[column])
            elif not method or kind in found[method]:
                raise InputError("it needs a column of values for each method, under its own name")
            else:
                found[method][kind] = self._values(column, headings[column], kind)
        if not found:
            raise InputError("it has no column of best or mean values")
        if unused:
            warn(f"{self.path}: these columns have no best or mean value to use: {some(unused)}")
        return found

    def _values(self, column: int, heading: str, kind: str) -> dict[str, list[Time]]:
        values = defaultdict[str, list[Time]](list)
        for row in self.ours:
            if (cell := self.cell(row, column)).casefold() in _NO_VALUE:
                continue
            place = f"row {row.number}, column {quote(heading)}"
            if not is_number(cell) or exact(cell) < 0:
                raise InputError(f"{place}: {quote(row.at(column))} is not a value")
            own = values[str(self.key(row.at(self.side)))]
            if own and kind == "mean":
                raise InputError(f"{place}: {row.at(self.side)} has a mean already")
            own.append(number(exact(cell)))
        return dict(values)


def _warn_of_impossible(entrant: Entrant) -> None:
    for key in entrant.samples:
        entry = with_fingerprint(key)
        least = min(value for value in entrant.figures(key) if value is not None)
        if entry and entry.objective == entrant.measure[key] and least < entry.lower_bound:
            bound = f"the proven bound of {entry.lower_bound}"
            warn(f"{entrant.name} has {least} for {entry.name}, which is below {bound}")
