"""A schedule as it is given: a result, the dict of its JSON, or a list of operations."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from solver import limits
from solver.errors import InputError, quote
from solver.model.schedule.operations import Operation
from solver.model.shop.dates import Clock, as_datetime, iso_date
from solver.model.shop.times import Exact, exact, number, show


class Use(NamedTuple):
    """A resource that an operation holds. A table names just the resource."""

    resource: str
    amount: Exact | None = None
    start: Exact | None = None
    end: Exact | None = None

    def to_dict(self) -> dict[str, Any]:
        stated = zip(self._fields[1:], self[1:], strict=True)
        return {"resource": self.resource} | {k: number(v) for k, v in stated if v is not None}


class Booking(NamedTuple):
    start: Exact
    end: Exact
    entry: int  # in the schedule's list, which orders those of no length at one moment
    job: str
    place: int
    machine: str
    label: str | None = None
    row: int | None = None  # in its table
    uses: tuple[Use, ...] = ()
    step: str | None = None  # its number in the export

    def __str__(self) -> str:
        return f"job {self.job}, operation {self.place}" + f" (step {self.step})" * bool(self.step)

    def span(self, said: Callable[[Exact], str] = show) -> str:
        return f"{self} ({said(self.start)} to {said(self.end)})"

    def where(self) -> str:
        return f"{f'row {self.row}' if self.row else f'entry {self.entry + 1}'} ({self})"


def field_of(schedule: Any, name: str, default: Any = None) -> Any:
    return schedule.get(name) if isinstance(schedule, Mapping) else getattr(schedule, name, default)


def operations_in(schedule: Any) -> Sequence[Any]:
    if hasattr(schedule, "itertuples"):  # a DataFrame
        schedule = schedule.astype(object).where(schedule.notna(), None).to_dict("records")
    operations = field_of(schedule, "operations", schedule)
    if not isinstance(operations, list | tuple):
        raise InputError("a schedule must have a list of operations")
    return operations


def bookings_of(schedule: Any, clock: Clock | None) -> list[Booking]:
    return [booking_of(entry, given, clock) for entry, given in enumerate(operations_in(schedule))]


def _rounded(time: Any) -> Exact:
    """Times have six decimals. What lies beyond them is another solver's noise."""
    return time if type(time) is int else exact(round(exact(time), limits.DECIMALS))


def _moment(given: Any, name: str, clock: Clock | None) -> Exact:
    """A date counts before a number; but where they agree, the number is the more exact."""
    number = field_of(given, name)
    when = field_of(given, f"{name}_at")
    if clock is None or when is None:
        if number is None:
            raise KeyError(name)
        return _rounded(number)
    when = as_datetime(iso_date(when))
    agree = number is not None and clock.date_of(exact(number)) == when
    return _rounded(number) if agree else clock.time_of(when)


def _uses(given: Any) -> tuple[Use, ...]:
    uses = field_of(given, "uses") or ()
    if not isinstance(uses, list | tuple) or not all(
        isinstance(use, Mapping) and "resource" in use for use in uses
    ):
        raise InputError(f'its "uses" must be a list, each with a "resource", not {quote(uses)}')
    return tuple(
        Use(
            str(use["resource"]), *(_rounded(use[k]) if k in use else None for k in Use._fields[1:])
        )
        for use in uses
    )


def booking_of(entry: int, given: Any, clock: Clock | None) -> Booking:
    row = given.get("row") if isinstance(given, Mapping) else None
    try:
        job, place, machine = (
            given[:3]
            if isinstance(given, Operation)
            else (given[key] for key in Operation._fields[:3])
        )
        if not isinstance(whole := exact(place), int):
            raise InputError(f"{quote(place)} is no place in a job")
        start = _moment(given, "start", clock)
        end = _moment(given, "end", clock)
        label, step = field_of(given, "label"), field_of(given, "step")
        names = str(job), whole, str(machine), label
        return Booking(start, end, entry, *names, row, _uses(given), str(step) if step else None)
    except (KeyError, TypeError, IndexError):
        cause = "it needs a job, an operation, a machine, a start and an end"
    except InputError as error:
        cause = str(error)
    raise InputError(f"{f'row {row}' if row else f'entry {entry + 1}'} of the schedule: {cause}")
