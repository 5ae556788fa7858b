"""A comparison as text, CSV, Markdown, LaTeX or JSON."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from experiments import tabulating
from experiments.comparison.entrants import NOT_VERIFIED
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
    "Wins, ties and losses are the first one's, by mean; against a published best, by best. p is "
    "from a two-sided Wilcoxon signed-rank test on the instances' gaps."
)
_OF_SEEDS = (
    "p over seeds is from a two-sided Mann-Whitney test against the instance's winner, with "
    "Holm's correction. Times and evaluations are means."
)
TITLES = {"hypervolume": "hypervolume", "igd_plus": "IGD+"}
Table = list[list[Any]]

OF_TESTS = ("p", "p (Holm)", "p over seeds")  # the headings of p-values
_DRAW: dict[str, Callable[[tabulating.Table], str]] = {
    "text": tabulating.text,
    "markdown": tabulating.markdown,
    "latex": tabulating.latex,
}


def render(comparisons: Sequence[Comparison], format: str) -> bytes:
    tables = [table(each) for each in comparisons for table in (_instances, _pairs)]
    tables += [table(each) for each in comparisons for table in (_spreads, _ranks)]
    if format == "csv":
        rows = [[_bare(value) for value in row] for table in tables for row in ([], *table)]
        return delimited.render(rows[1:])
    blocks = [_DRAW[format]([[_text(value) for value in row] for row in table]) for table in tables]
    mark = "% " if format == "latex" else ""
    about = _OF_VALUES if comparisons[0].measure == "value" else _OF_FRONTS
    told = [about, _OF_PAIRS, _OF_SEEDS, *map(_of_ranks, comparisons)]
    notes = (textwrap.fill(text, 80, initial_indent=mark, subsequent_indent=mark) for text in told)
    return ("\n\n".join([*blocks, "\n".join(notes)]) + "\n").encode()


def render_plans(plans: Plans, format: str, in_full: bool) -> bytes:
    """The terminal gets a few lines on each plan, in place of the table of all orders."""
    tables = [plans.objectives(), plans.orders()]
    if format == "csv":
        return delimited.render([*tables[0], [], *tables[1]])
    blocks = list(map(_DRAW[format], tables))
    if format == "text":
        told = ["\n".join(plans.sentences(plan)) for plan in plans.plans[1:]]
        blocks = [blocks[0], *told, *blocks[1:] * in_full]
    return ("\n\n".join(blocks) + "\n").encode()


def as_dict(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    def figures(comparison: Comparison) -> dict[str, Any]:
        return {
            "instances": [
                {name: getattr(row, name) for name in ("instance", "best_known", "reference")}
                | {
                    "cells": [
                        c._asdict() | s._asdict()
                        for c, s in zip(row.cells, row.spreads, strict=True)
                    ]
                }
                for row in comparison.rows
            ],
            "pairs": [pair._asdict() for pair in comparison.pairs],
            "ranks": comparison.ranks,
            "ranked_by": comparison.ranked_by,
            "friedman": comparison.friedman._asdict(),
        }

    of_fronts = {each.measure: figures(each) for each in comparisons if each.measure in TITLES}
    first = comparisons[0]
    verified = [not name.endswith(NOT_VERIFIED) for name in first.names]
    return (
        {"format": FORMAT, "campaigns": first.names, "verified": verified}
        | figures(first)
        | of_fronts
    )


def _instances(comparison: Comparison) -> Table:
    indicator = TITLES.get(comparison.measure)
    columns = (f"{name} {word}" for name in comparison.names for word in ("best", "mean", "gap"))
    table: Table = [[indicator or "instance", "reference", *columns]]

    def found(figure: float) -> Decimal | float | None:
        return _fixed(figure, 4) if indicator else figure

    def mean_gaps(statistic: str) -> Iterable[Any]:
        gaps = comparison.mean_gaps(statistic)
        least = round(min(gaps.values()), 9)
        for gap in map(gaps.get, range(len(comparison.names))):
            yield _marked(_fixed(gap), gap is not None and round(gap, 9) == least)

    def last_row(title: str, figures: Iterable[Any]) -> list[Any]:
        return [title, None, *(x for figure in figures for x in (None, None, figure))]

    for row in comparison.rows:
        least = min(c.best_gap for c in row.cells if c.best is not None)
        cells = (
            (
                _marked(found(c.best), c.best_gap == least),
                _marked(_fixed(c.mean, 4 if indicator else 2), spread.wins),
                _fixed(c.gap),
            )
            for c, spread in zip(row.cells, row.spreads, strict=True)
        )
        table.append([row.instance, found(row.reference), *chain(*cells)])
    table.append(last_row("mean gap", mean_gaps("mean")))
    if any(pair.by == "best" for pair in comparison.pairs):
        table.append(last_row("mean gap of the best", mean_gaps("best")))
    return [*table, last_row("rank", comparison.ranks)] if indicator else table


def _spreads(comparison: Comparison) -> Table:
    decimals = 4 if comparison.measure in TITLES else 2
    head = "entrant, runs, mean, deviation, best's gap, s to best, s, evaluations, p over seeds"
    table: Table = [[TITLES.get(comparison.measure, "instance"), *head.split(", ")]]
    for row in comparison.rows:
        for name, cell, spread in zip(comparison.names, row.cells, row.spreads, strict=True):
            figures = zip(
                (spread.deviation, cell.best_gap, *spread[1:4]), (decimals, 2, 2, 2, 0), strict=True
            )
            test = "wins" if spread.wins else spread.p_value and float(f"{spread.p_value:.3g}")
            table.append(
                [
                    *(
                        row.instance,
                        name,
                        cell.runs,
                        _marked(_fixed(cell.mean, decimals), spread.wins),
                    ),
                    *(_fixed(figure, places) for figure, places in figures),
                    test,
                ]
            )
    return table


def _ranks(comparison: Comparison) -> Table:
    ranks = comparison.friedman.mean_ranks
    table: Table = [["entrant", "mean rank", "wins"]]
    ranked = comparison.complete(by := comparison.ranked_by)
    least = [min(round(row.cells[c].gap_of(by), 9) for c in ranked) for row in comparison.rows]
    for column in (order := sorted(ranked, key=ranks.__getitem__)):
        own = (round(row.cells[column].gap_of(by), 9) for row in comparison.rows)
        wins = sum(gap == best for gap, best in zip(own, least, strict=True))
        rank = _marked(_fixed(ranks[column]), ranks[column] == ranks[order[0]])
        table.append([comparison.names[column], rank, wins])
    return table


def _of_ranks(comparison: Comparison) -> str:
    test = comparison.friedman
    by = f" by {TITLES[comparison.measure]}" if comparison.measure in TITLES else ""
    by += " by the best values" * (comparison.ranked_by == "best")
    if test.statistic is None:
        return f"Friedman's test{by} needs three entrants that all have two instances or more."
    return (
        f"Friedman's test{by}: chi-squared is {test.statistic:.2f}, and p {test.p_value:.3g}. Mean "
        f"ranks differ at 5% if they are {test.critical_difference:.2f} apart (Nemenyi)."
    )


class _Winning(NamedTuple):
    figure: Any


def _marked(figure: Any, wins: bool) -> Any:
    return _Winning(figure) if wins else figure


def _bare(value: Any) -> Any:
    return value.figure if isinstance(value, _Winning) else value


def _fixed(figure: float | None, decimals: int = 2) -> Decimal | None:
    return None if figure is None else Decimal(f"{figure:z.{decimals}f}")


def _pairs(comparison: Comparison) -> Table:
    width = 7 if len(comparison.pairs) > 1 else 6
    table: Table = [["first", "second", "wins", "ties", "losses", "p", "p (Holm)"]]
    table += [[*pair[:5], *(float(f"{p:.3g}") for p in pair[5:7])] for pair in comparison.pairs]
    bases = ["by", *(pair.by for pair in comparison.pairs)]
    return [row[:width] + [by] * ("best" in bases) for row, by in zip(table, bases, strict=True)]


def _text(value: Any) -> str:
    if isinstance(value, _Winning):
        return tabulating.Bold(_text(value.figure))
    return "" if value is None else value if isinstance(value, str) else show(value)
