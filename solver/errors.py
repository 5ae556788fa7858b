"""What is raised, or warned, when the fault is the input's and not the program's."""

import difflib
import warnings
from collections.abc import Iterable, Sequence
from typing import cast


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class RunFailed(RuntimeError):
    """A run ended without a schedule. The message says why."""


class InputWarning(UserWarning):
    """Input that was read, but with something left out or settled that its owner should know."""


class Doubt(InputWarning):
    """Input that may have been misread. It says what that would change."""


def warn(message: str, is_doubt: bool = False) -> None:
    warnings.warn(message, Doubt if is_doubt else InputWarning, stacklevel=3)


def quote(value: object) -> str:
    """A value from the input, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Sequence[object], most: int = 10, separator: str = ", ") -> str:
    """The first few items, and a count of the rest."""
    shown = separator.join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown}{separator}and {len(items) - most:,} more"


def nearest(name: str, names: Iterable[str]) -> str:
    """A sentence that offers the names closest to a misspelt one, or nothing."""
    spelt = {known.lower(): known for known in names}
    close = [spelt[key] for key in difflib.get_close_matches(name.lower(), spelt, n=4, cutoff=0.5)]
    return f" Nearest names: {', '.join(close)}." if close else ""


def plain(value: object) -> object:
    """A numpy scalar as the Python value that it prints as; anything else as it is."""
    if getattr(value, "ndim", None) != 0 or not hasattr(value, "item"):
        return value
    return float(str(value)) if isinstance(value.item(), float) else value.item()


def require_whole(name: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        span = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}, not {quote(value)}")
    return value


def require_number(name: str, value: object, *, zero: bool = False) -> float:
    """Insist on a finite number above 0, or from 0 on if `zero`."""
    value = plain(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and 0 <= cast(float, value) < float("inf") and (zero or value)):
        span = "of at least 0" if zero else "above 0"
        raise InputError(f"{name} must be a number {span}, not {quote(value)}")
    return cast(float, value)


def require_truth(name: str, value: object) -> bool:
    if not isinstance(value := plain(value), bool):
        raise InputError(f"{name} must be true or false, not {quote(value)}")
    return value


def require_format(found: object, latest: int) -> None:
    if type(found) is not int or not 1 <= found <= latest:
        known = "format 1" if latest == 1 else f"formats 1 to {latest}"
        raise InputError(f"its format is {quote(found)}; this version of hdea reads {known}")


def require_choice(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {quote(value)}")
    return str(value)
