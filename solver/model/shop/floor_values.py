"""The kinds of value that needs, pins and hard limits have."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from solver import limits
from solver.errors import InputError, quote, require_whole
from solver.model.shop import times
from solver.model.shop.dates import Clock
from solver.model.shop.names import as_label, require_distinct
from solver.model.shop.times import Exact, number
from solver.model.shop.values import (
    EARLIEST,
    LATEST,
    Kind,
    Source,
    Table,
    as_list,
    one_or_more,
    table_of_times,
    within,
)


class Need(NamedTuple):
    any: tuple[str, ...]  # one of these resources
    amount: int = 1
    for_setup: bool = False


class Pin(NamedTuple):
    machine: str | None
    start: Exact | None


Setup = Exact | dict[str, Exact]  # the same on every machine, or by machine


def distinct_choices(needs: Sequence[Need], count: Mapping[str, int]) -> list[str] | None:
    """A resource for each need, none of them twice; found by augmenting paths."""
    serves: dict[str, int] = {}

    def give(place: int, tried: set[str]) -> bool:
        for name in needs[place].any:
            if count[name] >= needs[place].amount and name not in tried:
                tried.add(name)
                if name not in serves or give(serves[name], tried):
                    serves[name] = place
                    return True
        return False

    found = all(give(place, set()) for place in range(len(needs)))
    return sorted(serves, key=serves.__getitem__) if found else None


def _whole(name: str, given: Any) -> int:
    is_number = isinstance(given, float | str) and times.is_number(str(given))
    return require_whole(name, times.exact(given) if is_number else given, 1, limits.COUNT)


def _need(given: Any, source: Source) -> Need:
    need = source.fields(given, "need")
    if len(need) < sum(value is not None for value in given.values()) or not need.get("any"):
        raise InputError(
            f'a need has "any", and may have "amount" and "for", unlike {quote(given)}'
        )
    names = tuple(map(as_label, one_or_more(need["any"])))
    require_distinct(names, "resource")
    if need.get("for", "setup") != "setup":
        raise InputError(f'"for" can only be "setup", not {quote(need["for"])}')
    return Need(names, _whole("an amount", need.get("amount", 1)), "for" in need)


def _needs(given: Any, key: str, source: Source) -> list[Need] | None:
    limits.check(len(listed := as_list(given, key)), limits.NEEDS, "needs")
    return [_need(each, source) for each in listed] or None


def _written_needs(needs: list[Need], *_: object) -> list[dict[str, Any]]:
    return [
        {"any": list(need.any)}
        | ({"amount": need.amount} if need.amount > 1 else {})
        | ({"for": "setup"} if need.for_setup else {})
        for need in needs
    ]


def _by_resource(given: Any, *_: object) -> Table | None:
    """Of an operation's times, those that depend on a resource."""
    pairs = given.items() if isinstance(given, Mapping) else ()
    table = table_of_times({machine: own for machine, own in pairs if isinstance(own, Mapping)})
    for machine in (machine for machine, own in table.items() if not own):
        raise InputError(f"no resource has a time on {quote(machine)}")
    return table or None


def _times_by_resource(table: Table) -> Iterator[Exact]:
    return (time for own in table.values() for time in own.values())


def _pin(given: Any, key: str, source: Source) -> Pin | None:
    with within(key):
        pin = source.fields(given, "pin")
        if len(pin) < sum(value is not None for value in given.values()):
            raise InputError(f'it has a "machine", a "start" or both, unlike {quote(given)}')
        start = None
        if "start" in pin:
            if LATEST.read(pin["start"], key, source) < 0:
                raise InputError(f"{quote(pin['start'])} lies before the shop's start")
            start = EARLIEST.read(pin["start"], key, source) or 0
        return Pin(as_label(pin["machine"]) if "machine" in pin else None, start) if pin else None


def _written_pin(pin: Pin, clock: Clock | None) -> dict[str, Any]:
    start = None if pin.start is None else EARLIEST.write(pin.start, clock)
    return {key: v for key, v in (("machine", pin.machine), ("start", start)) if v is not None}


def _size(given: Any, key: str, *_: object) -> Exact:
    size = times.rounded(times.duration(given, key))
    if size > limits.SIZE or (key == "capacity" and not size):
        raise InputError(f"the {key} must be above 0 and up to {limits.SIZE:,}, not {size}")
    return size


def _setup(given: Any, key: str, source: Source) -> Setup:
    if isinstance(given, Mapping):
        return {as_label(m): LENGTH.read(time, key, source) for m, time in given.items()}
    return times.rounded(times.duration(given, key))


def _number(value: Exact, *_: object) -> Any:
    return number(value)


COUNT = Kind(lambda given, *_: _whole("a count", given))
NEEDS = Kind(_needs, _written_needs)
BY_RESOURCE = Kind(
    _by_resource,
    lambda table, _: {m: {r: number(t) for r, t in own.items()} for m, own in table.items()},
    _times_by_resource,
    "delays",
)
# Unlike a delay, it adds nothing to the time that work takes, and 0 says something.
LENGTH = Kind(
    lambda given, key, _: times.rounded(times.duration(given, key)), _number, lambda time: [time]
)
SETUP = Kind(
    _setup,
    lambda s, _: {m: number(t) for m, t in s.items()} if isinstance(s, dict) else number(s),
    lambda s: s.values() if isinstance(s, dict) else [s],
)
PIN = Kind(_pin, _written_pin, lambda pin: [pin.start or 0], "moments")
SIZE = Kind(_size, _number)
