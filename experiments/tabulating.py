"""Tables as text, Markdown and LaTeX. The first row is the header, and no cell is markup."""

import re
from collections.abc import Callable, Sequence

from tabulate import LATEX_ESCAPE_RULES, tabulate

Table = Sequence[Sequence[str]]
# At the start of a row, LaTeX takes [ and * for a part of the line break before it.
_LATEX = str.maketrans(LATEX_ESCAPE_RULES | {"|": r"\textbar{}", "[": "{[}", "*": "{*}"})


class Bold(str):
    """A cell that stands out, where the format can show that."""


def _laid_out(table: Table, style: str, left: int, written: Callable[[str], str]) -> str:
    head, *body = ([written(cell) for cell in row] for row in table)
    sides = ["left" if column < left else "right" for column in range(len(head))]
    return str(tabulate(body, head, style, colalign=sides if body else None, disable_numparse=True))


def text(table: Table, left: int = 1) -> str:
    """The first `left` columns are words, and the others numbers."""
    return _laid_out(table, "simple", left, str)


def markdown(table: Table) -> str:
    def written(cell: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", cell)
        return f"**{escaped}**" if isinstance(cell, Bold) else escaped

    return _laid_out(table, "pipe", 1, written)


def latex(table: Table) -> str:
    def written(cell: str) -> str:
        escaped = cell.translate(_LATEX)
        return rf"\textbf{{{escaped}}}" if isinstance(cell, Bold) else escaped

    return _laid_out(table, "latex_raw", 1, written)
