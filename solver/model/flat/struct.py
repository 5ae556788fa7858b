"""Arrays and numbers that a kernel is given as one."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self, dataclass_transform, get_args

import numpy as np


@dataclass_transform(frozen_default=True, eq_default=False)
class Struct:
    """As a named tuple, but kernels get its address, and not a copy of each field.

    A field that is a bool is known when a kernel is compiled, and what it rules out is left out.
    """

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, repr=False)(cls)

    @classmethod
    def _sized(cls, /, **given: Any) -> Self:
        """Where an array is given as its shape, it is made of zeros."""
        for name, value in given.items():
            if (kind := get_args(cls.__annotations__[name])) and not isinstance(value, np.ndarray):
                given[name] = np.zeros(value, get_args(kind[1])[0])
        return cls(**given)

    def _asdict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]

    def __getstate__(self) -> dict[str, Any]:
        """Without the addresses that a kernel's call has noted on it."""
        return self._asdict()
