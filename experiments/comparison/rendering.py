"""A comparison as text, CSV, Markdown, LaTeX or JSON."""

import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from experiments import text_table
from experiments.comparison.plans import Plans
from experiments.comparison.table import Comparison
from solver.formats.tables.sources import delimited
from solver.model.shop.times import show

FORMAT = 1
FORMATS = ("text", "csv", "markdown", "latex")
BY_SUFFIX = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
_OF_VALUES = (
    "The gap is the mean's, in percent of the reference: the best known value, or else the best "
    "found here; where that is 0, in percent of the worst mean."
)
_OF_FRONTS = (
    "On each instance, every objective is scaled from 0 to 1 over all fronts compared, and the "
    "reference set is the best of them together. A higher hypervolume is better: it is the share "
    "of the box up to 1.1 that a front covers, and its gap is in percent of the reference set's. "
    "A lower IGD+ is better, and its gap is in percent of the scale. Ranks are by mean gap."
)
_OF_PAIRS = (
    "Wins, ties and losses are the first one's, by mean. p is from a two-sided Wilcoxon "
    "signed-rank test on the instances' gaps."
)
TITLES = {"hypervolume": "hypervolume", "igd_plus": "IGD+"}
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


def render(comparisons: Sequence[Comparison], format: str) -> bytes:
    tables = [table(each) for each in comparisons for table in (_instances, _pairs)]
    if format == "csv":
        return delimited.render([row for table in tables for row in ([], *table)][1:])
    draw = {"text": text_table.render, "markdown": text_table.markdown, "latex": _latex}[format]
    blocks = [draw([[_text(value) for value in row] for row in table]) for table in tables]
    mark = "% " if format == "latex" else ""
    about = _OF_VALUES if comparisons[0].measure == "value" else _OF_FRONTS
    note = textwrap.fill(f"{about} {_OF_PAIRS}", 80, initial_indent=mark, subsequent_indent=mark)
    return "\n\n".join([*blocks, note + "\n"]).encode()


def render_plans(plans: Plans, format: str, in_full: bool) -> bytes:
    """The terminal gets a few lines on each plan, in place of the table of all orders."""
    tables = [plans.objectives(), plans.orders()]
    if format == "csv":
        return delimited.render([*tables[0], [], *tables[1]])
    draw = {"text": text_table.render, "markdown": text_table.markdown, "latex": _latex}[format]
    blocks = list(map(draw, tables))
    if format == "text":
        told = ["\n".join(plans.sentences(plan)) for plan in plans.plans[1:]]
        blocks = [blocks[0], *told, *blocks[1:] * in_full]
    return ("\n\n".join(blocks) + "\n").encode()


def as_dict(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    def figures(comparison: Comparison) -> dict[str, Any]:
        return {
            "instances": [
                row._asdict() | {"cells": [cell._asdict() for cell in row.cells]}
                for row in comparison.rows
            ],
            "pairs": [pair._asdict() for pair in comparison.pairs],
            "ranks": comparison.ranks,
        }

    of_fronts = {each.measure: figures(each) for each in comparisons if each.measure in TITLES}
    first = comparisons[0]
    return {"format": FORMAT, "campaigns": first.names} | figures(first) | of_fronts


def _instances(comparison: Comparison) -> Table:
    indicator = TITLES.get(comparison.measure)
    columns = (f"{name} {word}" for name in comparison.names for word in ("best", "mean", "gap"))
    table: Table = [[indicator or "instance", "reference", *columns]]

    def found(figure: float) -> Decimal | float:
        return _fixed(figure, 4) if indicator else figure

    def last_row(title: str, figures: Iterable[Any]) -> list[Any]:
        return [title, None, *(x for figure in figures for x in (None, None, figure))]

    for row in comparison.rows:
        cells = (
            (found(c.best), _fixed(c.mean, 4 if indicator else 2), _fixed(c.gap)) for c in row.cells
        )
        table.append([row.instance, found(row.reference), *chain(*cells)])
    table.append(last_row("mean gap", map(_fixed, comparison.mean_gaps)))
    return [*table, last_row("rank", comparison.ranks)] if indicator else table


def _fixed(figure: float, decimals: int = 2) -> Decimal:
    return Decimal(f"{figure:z.{decimals}f}")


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
