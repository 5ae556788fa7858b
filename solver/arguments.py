"""Settings that are declared once, as fields of a dataclass.

A field's declaration gives its check, its keyword in Python, its flag, and its key in a campaign
file.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, NamedTuple, ParamSpec, Protocol, TypeVar, cast

from solver.model.instance import Instance
from solver.model.schedule.result import Result

Keywords = ParamSpec("Keywords")
Chosen = TypeVar("Chosen", bound="Group")


class Declaration(NamedTuple):
    help: str
    check: Callable[[Any], Any]  # returns the value as a plain Python one
    metavar: str | None
    flag: Any = None  # its type on the command line, if not the field's; False for no flag


def setting(
    default: Any, metavar: str | None, help: str, check: Callable[[Any], Any], flag: Any = None
) -> Any:
    return field(default=default, metadata={"declaration": Declaration(help, check, metavar, flag)})


def declaration(of: Field[Any]) -> Declaration:
    return cast(Declaration, of.metadata["declaration"])


@dataclass(frozen=True)
class Group:
    """Settings that belong together, and check themselves."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None or each.default is not None:
                object.__setattr__(self, each.name, declaration(each).check(value))

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(each.name for each in fields(cls))

    @classmethod
    def among(cls: type[Chosen], given: Mapping[str, Any]) -> Chosen:
        return cls(**{name: given[name] for name in cls.names() if name in given})


class Solve(Protocol[Keywords]):
    def __call__(
        self, instance: Instance, *args: Keywords.args, **kwargs: Keywords.kwargs
    ) -> Result: ...


def with_keywords(
    group: Callable[Keywords, Group],
) -> Callable[[Callable[..., Result]], Solve[Keywords]]:
    """Give a `solve` function the group's fields as keywords, for `help` and for type checkers."""

    def decorate(function: Callable[..., Result]) -> Solve[Keywords]:
        own = inspect.signature(function)
        keywords = inspect.signature(group).parameters.values()
        signature = own.replace(
            parameters=[
                own.parameters["instance"],
                *(p.replace(kind=p.KEYWORD_ONLY) for p in keywords),
            ]
        )

        @functools.wraps(function)
        def checked(*args: Any, **given: Any) -> Result:
            return function(**signature.bind(*args, **given).arguments)

        lines = (f"{each.name}: {declaration(each).help}" for each in fields(cast(Any, group)))
        checked.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *lines])
        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate
