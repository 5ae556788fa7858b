"""A member of a researcher's population."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from solver.model.flat.arrays import Floats, Ticks


def _compared(by: Callable[[Any, Any], bool]) -> Any:
    def compare(self: "Ranked", other: Any) -> bool:
        if isinstance(other, Ranked):
            return by(self.levels, other.levels)
        return by(float(self), other)

    return compare


class Ranked(float):
    """The cost under ranked objectives: the first one's value. The others break its ties."""

    levels: tuple[float, ...]

    @classmethod
    def of(cls, value: float, levels: tuple[float, ...]) -> Self:
        ranked = cls(value)
        ranked.levels = levels
        return ranked

    __lt__ = _compared(operator.lt)
    __le__ = _compared(operator.le)
    __gt__ = _compared(operator.gt)
    __ge__ = _compared(operator.ge)
    __eq__ = _compared(operator.eq)
    __ne__ = _compared(operator.ne)
    __hash__ = float.__hash__


@dataclass(frozen=True, eq=False)
class Member:
    """It cannot be changed, and nor can its arrays. Each has an entry per operation, job by job."""

    keys: Floats
    machines: Ticks  # places in `shop.machines`, from 0
    cost: float

    def __reduce__(self) -> tuple[Any, ...]:
        return sealed, (self.keys, self.machines, self.cost)


def sealed(keys: Floats, machines: Ticks, cost: float) -> Member:
    """Quicker than the constructor, which counts beside one decoding."""
    keys.setflags(write=False)
    machines.setflags(write=False)
    member = object.__new__(Member)
    member.__dict__.update(keys=keys, machines=machines, cost=cost)
    return member
