"""A route that is spelt out in cells, such as "Saw (5) > Mill (12)", and ticks under machines."""

import re
from collections.abc import Iterator, Sequence

from solver.errors import InputError, quote
from solver.formats.tables.cells.times import CANNOT_RUN
from solver.formats.tables.cells.words import look_up

TIMED = re.compile(r"(.+?)\s*(?:[(（]([^()]+)[)）]|[:：=]\s*(\d.*))")
_ARROW = re.compile(r"\s*(?:-+>|=>|[>→])\s*")
_COMMA = re.compile(r"\s*[,;，、|]\s*")
_LISTED = re.compile(r"\s*(?:-+>|=>|[>→,;，、-])\s*")
_AFTER_A_TIME = re.compile(r"(?<=[)）])\s*[,;，-]\s*|(?<=\d)\s*[,;，]\s*(?=[^\d\s])")


def is_tick(cell: str) -> bool | None:
    """None if it is neither yes nor no."""
    answer = look_up("answers", cell)
    return answer == "yes" if answer or cell.casefold() in CANNOT_RUN else None


def are_timed(cells: Sequence[str], any_mark: bool) -> bool:
    for mark in (_ARROW, _AFTER_A_TIME) if any_mark else (_ARROW,):
        routes = list(map(mark.split, cells))
        if max(map(len, routes)) > 1 and all(TIMED.fullmatch(route[0]) for route in routes):
            return True
    return False


def are_two_lists(machines: Sequence[str], times: Sequence[str], any_mark: bool) -> bool:
    mark = _LISTED if any_mark else _ARROW
    lengths = [
        (len(mark.split(a)), len(mark.split(b))) for a, b in zip(machines, times, strict=True)
    ]
    return max(lengths)[0] > 1 and all(a == b for a, b in lengths)


def of_two_lists(machines: str, times: str) -> list[tuple[str, str]]:
    mark = _ARROW if _ARROW.search(machines) else _LISTED
    names = mark.split(machines)
    durations = mark.split(times)
    if len(names) != len(durations):
        raise InputError(f"there are {len(names)} machines and {len(durations)} times")
    return list(zip(names, durations, strict=True))


def steps_in(cell: str, by_commas: bool, needs_times: bool) -> Iterator[list[tuple[str, str]]]:
    """Each step's machines, with their times."""
    mark = _ARROW if not by_commas else _AFTER_A_TIME if needs_times else _COMMA
    for step in mark.split(cell):
        options = re.split(r"(?<=[)）])\s*(?:[/|,]|or\b)\s*", step)
        matches = list(map(TIMED.fullmatch, options))
        if needs_times and not all(matches):
            raise InputError(f"{quote(step)} is not a machine with its time, as in Saw (5)")
        yield [(m[1], (m[2] or m[3]).strip()) for m in matches if m] or [(step, "")]


def has_arrows(cell: str) -> bool:
    return bool(_ARROW.search(cell))
