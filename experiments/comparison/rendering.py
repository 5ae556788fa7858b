"""A comparison as text, CSV, Markdown, LaTeX or JSON."""

import statistics
import textwrap
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from experiments import text_table
from experiments.comparison.table import Comparison
from solver.formats.tables import delimited
from solver.model.times import show

FORMAT = 1
FORMATS = ("text", "csv", "markdown", "latex")
BY_SUFFIX = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
NOTE = (
    "The gap is the mean's, in percent of the reference: the best known value, or else the best "
    "found here; where that is 0, in percent of the worst mean. Wins, ties and losses are the "
    "first one's, by mean. p is from a two-sided Wilcoxon signed-rank test on the instances' gaps."
)
Table = list[list[Any]]

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
} | {character: "\\" + character for character in "&%$#_{}"}


def render(comparison: Comparison, format: str) -> bytes:
    tables = _instances(comparison), _pairs(comparison)
    if format == "csv":
        return delimited.render([*tables[0], [], *tables[1]])
    draw = {"text": text_table.render, "markdown": text_table.markdown, "latex": _latex}[format]
    blocks = [draw([[_text(value) for value in row] for row in table]) for table in tables]
    mark = "% " if format == "latex" else ""
    note = textwrap.fill(NOTE, 80, initial_indent=mark, subsequent_indent=mark)
    return "\n\n".join([*blocks, note + "\n"]).encode()


def as_dict(comparison: Comparison) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "campaigns": comparison.names,
        "instances": [
            row._asdict() | {"cells": [cell._asdict() for cell in row.cells]}
            for row in comparison.rows
        ],
        "pairs": [pair._asdict() for pair in comparison.pairs],
    }


def _instances(comparison: Comparison) -> Table:
    names, rows = comparison.names, comparison.rows
    table: Table = [
        ["instance", "reference", *(f"{n} {w}" for n in names for w in ("best", "mean", "gap"))]
    ]
    for row in rows:
        figures = (
            x for cell in row.cells for x in (cell.best, _fixed(cell.mean), _fixed(cell.gap))
        )
        table.append([row.instance, row.reference, *figures])
    gaps = (statistics.fmean(row.cells[column].gap for row in rows) for column in range(len(names)))
    return [*table, ["mean gap", None, *(x for gap in gaps for x in (None, None, _fixed(gap)))]]


def _fixed(figure: float) -> Decimal:
    return Decimal(f"{figure:z.2f}")


def _pairs(comparison: Comparison) -> Table:
    width = 7 if len(comparison.pairs) > 1 else 6
    table: Table = [["first", "second", "wins", "ties", "losses", "p", "p (Holm)"]]
    table += [[*pair[:5], *(float(f"{p:.3g}") for p in pair[5:])] for pair in comparison.pairs]
    return [row[:width] for row in table]


def _text(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else show(value)


def _latex(table: Sequence[Sequence[str]]) -> str:
    head, *body = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in table
    )
    begin = rf"\begin{{tabular}}{{l{'r' * (len(table[0]) - 1)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])
