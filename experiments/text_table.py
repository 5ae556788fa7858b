"""Tables for the terminal. Nothing in a cell is markup, and nothing is cut to fit."""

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
