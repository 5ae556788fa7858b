"""The names of jobs, operations, machines and families."""

import functools
import re
from collections.abc import Hashable, Sequence

from solver import limits
from solver.errors import InputError, quote

UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def natural(label: str) -> list[tuple[int, str]]:
    """A sort key that puts M2 before M10."""
    parts = re.split(r"([0-9]{1,18})", label)
    return [(int(p), "") if i % 2 else (0, p.casefold()) for i, p in enumerate(parts)] + [
        (-1, label)
    ]


@functools.lru_cache(maxsize=2 * limits.MACHINES, typed=True)
def _clean(value: object) -> str:
    label = re.sub(r"[\t\r\n]+", " ", str(value)).strip()
    if value is None or not label or len(label) > limits.NAME or UNPRINTABLE.search(label):
        raise InputError(
            f"{quote(value)} cannot be a name: a name has 1 to {limits.NAME} printable characters"
        )
    return label


def as_label(value: object) -> str:
    """A name that every output can hold: one line, with no spaces around it."""
    if isinstance(value, tuple) or not isinstance(value, Hashable):
        raise InputError(f"{quote(value)} cannot be a name")
    return _clean(value)


def require_distinct(labels: Sequence[str], what: str) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise InputError(f"{what} {quote(label)} is listed twice")
        seen.add(label)
