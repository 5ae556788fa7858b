"""What a planner has pinned: an operation's machine, its start, its people, or several."""

import re
from typing import Any

from solver.errors import InputError, quote

PARTS = ("machine", "start", "person")
_WORDS = {"time": "start", "people": "person", "resource": "person", "tool": "person"}


def pinned_parts(given: Any) -> frozenset[str]:
    """From true, or some of PARTS as a text or a list. A pin of the shop's own is none."""
    if given is True:
        return frozenset(PARTS)
    if given in (None, False, "", "shop"):
        return frozenset()
    text = " ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    words = {_WORDS.get(word, word) for word in re.findall(r"\w+", text.casefold())} - {"and"}
    if not words or not words <= set(PARTS):
        raise InputError(f"a pin is yes, or some of {', '.join(PARTS)}; not {quote(given)}")
    return frozenset(words)


def as_stated(parts: frozenset[str]) -> bool | str:
    return len(parts) == len(PARTS) or ", ".join(part for part in PARTS if part in parts)
