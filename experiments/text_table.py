"""Tables for the terminal and in Markdown. No cell is markup, and none is cut to fit."""

import re
from collections.abc import Sequence

from rich.cells import cell_len


def render(table: Sequence[Sequence[str]], left: int = 1) -> str:
    """The first row is the header. The first `left` columns are text, and the others numbers."""
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def padded(cell: str, column: int) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column < left else padding + cell

    rows = [table[0], ["-" * width for width in widths], *table[1:]]
    return "\n".join("  ".join(map(padded, row, range(len(row)))).rstrip() for row in rows)


def markdown(table: Sequence[Sequence[str]]) -> str:
    head, *body = ([re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", cell) for cell in row] for row in table)
    rule = ["---", *["---:"] * (len(head) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
