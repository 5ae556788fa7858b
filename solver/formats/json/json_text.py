"""JSON, read within the limits and with exact decimals."""

import json
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from solver import limits
from solver.errors import InputError, quote
from solver.formats.files import Misplaced

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# Up to 10,000 whole strings with what lies between them, so that little is held at a time.
_PIECE = re.compile(rf'(?:[^"]++|{_STRING.pattern}){{1,20000}}+', re.DOTALL)
_NOT_MARKS = bytes(set(range(256)) - set(b"[]{}:"))


class Levels(NamedTuple):
    """How much there is at each depth, the outermost first."""

    containers: list[int]  # lists and objects
    fields: list[int]  # of those objects


def levels(text: str) -> Levels:
    """Counts without building anything."""
    marks = b"".join(
        _STRING.sub("", piece[0]).encode("ascii", "ignore").translate(None, _NOT_MARKS)
        for piece in _PIECE.finditer(text)
    )
    depth = 0
    counts = np.zeros((2, limits.NESTING + 1), np.int64)
    for start in range(0, len(marks), 2**16):
        chunk = np.frombuffer(marks[start : start + 2**16], np.uint8)
        opens = np.isin(chunk, list(b"[{"))
        colons = chunk == ord(":")
        depths = depth + np.cumsum(2 * opens - 1 + colons)
        limits.check(int(depths.max()), limits.NESTING, "levels of nesting")
        for count, which in zip(counts, (opens, colons), strict=True):
            count += np.bincount(depths[which].clip(0), minlength=len(count))
        depth = int(depths[-1])
    return Levels(*counts[:, 1:].tolist())


def loads(text: str, check_size: Callable[[str, Levels], None] | None = None) -> Any:
    """Parsed JSON takes many times its text's memory, so `check_size` sees the `levels` first."""
    counts = levels(text)
    if check_size is not None:
        check_size(text, counts)
    try:
        return json.loads(text, parse_float=_number, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Misplaced(f"line {error.lineno}", f"not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits") from None


def _number(text: str) -> int | Decimal:
    return int(text[:-2]) if text.endswith(".0") else Decimal(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"{quote(key)} stands twice in one object")
            seen.add(key)
    return result


def dumps(data: dict[str, Any]) -> str:
    """A line per field, and per item of a list of objects: compact, yet easy to read."""

    def flat(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def field(key: str, value: Any) -> str:
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            return f" {flat(key)}: [\n  " + ",\n  ".join(map(flat, value)) + "\n ]"
        return f" {flat(key)}: {flat(value)}"

    return "{\n" + ",\n".join(field(key, value) for key, value in data.items()) + "\n}\n"
