"""Tables for the terminal and in Markdown. No cell is markup, and none is cut to fit."""

import re
from collections.abc import Sequence

from rich.cells import cell_len


class Bold(str):
    """A cell that stands out, where the format can show that."""


def render(table: Sequence[Sequence[str]], left: int = 1) -> str:
    """The first row is the header. The first `left` columns are text, and the others numbers."""
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def padded(cell: str, column: int) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column < left else padding + cell

    rows = [table[0], ["-" * width for width in widths], *table[1:]]
    return "\n".join("  ".join(map(padded, row, range(len(row)))).rstrip() for row in rows)


def markdown(table: Sequence[Sequence[str]]) -> str:
    def written(cell: str) -> str:
        text = re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", cell)
        return f"**{text}**" if isinstance(cell, Bold) else text

    head, *body = (list(map(written, row)) for row in table)
    rule = ["---", *["---:"] * (len(head) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
