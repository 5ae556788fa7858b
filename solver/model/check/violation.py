"""A way in which a schedule is wrong."""

from typing import NamedTuple


class Violation(NamedTuple):
    """docs/shop.md lists the kinds."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message
