"""From options that may hold lists to one named setting for each combination."""

import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from solver import limits
from solver.errors import InputError, quote

MOST_SETTINGS = 10_000
Options = dict[str, Any]


def choices(name: str, value: Any) -> list[Any]:
    """A command and data are lists themselves, and a list of bare objectives ranks them."""
    if not isinstance(value, list | tuple | range):
        return [value]
    if not value:
        raise InputError(f"{name} is an empty list, which leaves nothing to run")
    is_flat = not any(isinstance(each, list | tuple) for each in value)
    is_ranked = name in ("objective", "front") and not any("," in str(each) for each in value)
    return [value] if is_flat and (name in ("command", "data") or is_ranked) else list(value)


def overlaid(*layers: Mapping[str, Any]) -> Options:
    """A later one overrides an earlier, and in `set` name by name."""
    options = {name: value for layer in layers for name, value in layer.items()}
    own = {name: value for layer in layers for name, value in (layer.get("set") or {}).items()}
    return options | ({"set": own} if own else {})


def _label(name: str, value: Any) -> str:
    words = value if isinstance(value, list | tuple) else [value]
    text = ("," if name in ("objective", "front") else " ").join(map(str, words))
    if name in ("algorithm", "command"):  # with no folders, and no object's address
        return re.sub(rf"\S*{re.escape(os.sep)}| object at 0x\w+", "", text)
    return f"{name}={text}"


def swept(options: Mapping[str, Any]) -> Iterator[tuple[list[str], Options]]:
    """Each combination, with a label for each value that varies."""
    axes = {(name, False): choices(name, v) for name, v in options.items() if name != "set"}
    axes |= {(name, True): choices("", v) for name, v in (options.get("set") or {}).items()}
    limits.check(math.prod(map(len, axes.values())), MOST_SETTINGS, "settings in a sweep")
    for values in itertools.product(*axes.values()):
        chosen = dict(zip(axes, values, strict=True))
        labels = [_label(key[0], value) for key, value in chosen.items() if len(axes[key]) > 1]
        own = {name: value for (name, is_own), value in chosen.items() if is_own}
        usual = {name: value for (name, is_own), value in chosen.items() if not is_own}
        yield labels, overlaid(usual, {"set": own} if own else {})


def stated_settings(
    common: Mapping[str, Any], named: Mapping[str, Options], flags: Mapping[str, Any]
) -> dict[str, Options]:
    """By name. Only what is stated is listed."""
    found: dict[str, Options] = {}
    unflagged: list[tuple[str, Options]] = []
    for name, own in (named or {"": {}}).items():
        for labels, options in swept(overlaid(common, own)):
            for more, flagged in swept(flags):
                whole = ", ".join(filter(None, [name, *labels, *more]))
                if whole in found:
                    raise InputError(f"two settings are named {quote(whole)}")
                found[whole] = overlaid(options, flagged)
                unflagged.append((whole, options))
    first: dict[str, tuple[str, Options]] = {}
    for name, options in unflagged if flags else ():
        other, its = first.setdefault(repr(sorted(found[name].items())), (name, options))
        if its != options:
            raise made_equal(other, name)
    return found


def made_equal(first: str, second: str) -> InputError:
    return InputError(
        f"the flags make the settings {quote(first)} and {quote(second)} equal, since a flag "
        "overrides every setting. Leave the flag out, or change the file"
    )
