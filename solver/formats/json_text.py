"""JSON, read within the limits and with exact decimals."""

import json
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from solver import limits
from solver.errors import InputError, quote
from solver.formats.files import Misplaced

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# Up to 10,000 whole strings with what lies between them, so that little is held at a time.
_PIECE = re.compile(rf'(?:[^"]++|{_STRING.pattern}){{1,20000}}+', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def levels(text: str) -> list[int]:
    """How many lists and objects there are at each depth, found without building them."""
    brackets = b"".join(
        _STRING.sub("", piece[0]).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
        for piece in _PIECE.finditer(text)
    )
    depth, counts = 0, np.zeros(limits.NESTING + 1, np.int64)
    for start in range(0, len(brackets), 2**16):
        opens = np.isin(np.frombuffer(brackets[start : start + 2**16], np.uint8), list(b"[{"))
        depths = depth + np.cumsum(2 * opens - 1)
        limits.check(int(depths.max()), limits.NESTING, "levels of nesting")
        counts += np.bincount(depths[opens].clip(0), minlength=len(counts))
        depth = int(depths[-1])
    return [int(count) for count in counts[1:]]


def loads(text: str, check_size: Callable[[str, list[int]], None] | None = None) -> Any:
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
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return f" {flat(key)}: [\n  " + ",\n  ".join(map(flat, value)) + "\n ]"
        return f" {flat(key)}: {flat(value)}"

    return "{\n" + ",\n".join(field(key, value) for key, value in data.items()) + "\n}\n"
