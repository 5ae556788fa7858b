"""The flags that several commands share, each group declared once."""

import functools
import inspect
import tomllib
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand, TyperGroup

from islands.settings import Connection, IslandSettings
from solver.arguments import Group, declaration
from solver.errors import InputError, quote
from solver.formats.hints import FORMATS, ROLES, Hints
from solver.model.shop.times import is_number
from solver.search.settings import Seed, Settings

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
TrackingUri = Annotated[
    str | None,
    Option(
        metavar="URI",
        help="The MLflow store. Default: MLFLOW_TRACKING_URI, or sqlite:///mlflow.db.",
    ),
]


From = Annotated[
    Path | None,
    Option(
        "--from",
        metavar="SCHEDULE",
        help="An earlier plan to start from.",
        rich_help_panel="Planning again",
    ),
]
Now = Annotated[
    str | None,
    Option(
        metavar="T",
        help=(
            "A time or a date. What has begun by then stays as it is. Default: the earlier plan's."
        ),
        rich_help_panel="Planning again",
    ),
]
AsOf = Annotated[
    str | None,
    Option(
        metavar="T",
        help="When the progress in the tables held. From then until now, work went as planned.",
        rich_help_panel="Planning again",
    ),
]
Freeze = Annotated[
    str | None,
    Option(
        metavar="DURATION",
        help="Such as 8h: keep the machine and start of all that the earlier plan starts within "
        "this time from now.",
        rich_help_panel="Planning again",
    ),
]


def _in(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


_input = functools.partial(_in, "Reading files")


def _assignment(text: str) -> tuple[str, Any]:
    """The value is read as TOML reads it, or else as text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"--set takes NAME=VALUE, as in --set spread=0.2, not {quote(text)}")
    try:
        return name, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        words = {"True": True, "False": False, "None": None}
        return name, float(value) if is_number(value) else words.get(value, value)


def _flags_of(*panels: tuple[str, type[Group]]) -> Callable[..., dict[str, Any]]:
    """A flag for each setting. Only those that are given are passed on, since a campaign file or
    a resumed folder supplies the others."""

    def given(**values: Any) -> dict[str, Any]:
        found = {name: value for name, value in values.items() if value is not None}
        if "set" in found:
            found["set"] = dict(map(_assignment, found["set"]))
        if "target" in found:
            found["target"] = float(text) if is_number(text := found["target"]) else text
        return found

    def flag(panel: str, each: Field[Any]) -> inspect.Parameter:
        about = declaration(each)
        kind: Any = about.flag or each.type
        annotation = Annotated[kind | None, _in(panel, about.help, metavar=about.metavar)]
        return inspect.Parameter(
            each.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )

    flags = [
        flag(panel, each)
        for panel, group in panels
        for each in fields(group)
        if declaration(each).flag is not False
    ]
    given.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    return given


search = _flags_of(("Search", Settings), ("Search", Seed), ("Islands", IslandSettings))
connection = _flags_of(("Islands", Connection))


def _column(role: str) -> Any:
    return _input(f"The heading of a table's {role} column.", metavar="NAME")


def hints(
    format: Annotated[
        str | None, _input(f"{', '.join(FORMATS)}. Default: by content.", metavar="NAME")
    ] = None,
    jobs_only: Annotated[
        bool, _input("Pass over what follows the last job.", "--jobs-only")
    ] = False,
    encoding: Annotated[str | None, _input("Such as cp1252 or gb18030.", metavar="NAME")] = None,
    sheet: Annotated[str | None, _input("The workbook's sheet.", metavar="NAME")] = None,
    job_column: Annotated[str | None, _column("job")] = None,
    operation_column: Annotated[str | None, _column("operation")] = None,
    machine_column: Annotated[str | None, _column("machine")] = None,
    time_column: Annotated[str | None, _column("time")] = None,
    ignore_column: Annotated[
        list[str] | None, _input("A column to leave out; can be repeated.", metavar="NAME")
    ] = None,
    decimal: Annotated[str | None, _input("The decimal mark: '.' or ','.", metavar="MARK")] = None,
    separator: Annotated[
        str | None, _input("What parts the machines in one cell, or 'none'.", metavar="TEXT")
    ] = None,
    ignore_sheet: Annotated[
        list[str] | None, _input("A sheet to leave out; can be repeated.", metavar="NAME")
    ] = None,
    layout: Annotated[
        str | None, _input("Of a job's machines: flow or alternatives.", metavar="NAME")
    ] = None,
    time_per: Annotated[
        str | None, _input("piece or lot. Default: by the heading.", metavar="WHAT")
    ] = None,
    unit: Annotated[
        str | None,
        _input(
            "Of the result, and of times without one: second, minute, hour or day.", metavar="NAME"
        ),
    ] = None,
    start: Annotated[str | None, _input("When the plan begins.", metavar="DATE")] = None,
    date_order: Annotated[
        str | None, _input("dmy, mdy or ymd, for dates like 03/04/2027.", metavar="NAME")
    ] = None,
    instance_name: Annotated[
        str | None, _input("In a file of several.", "--instance", metavar="NAME")
    ] = None,
    map_file: Annotated[
        str | None,
        _input("What each table and column means: see `hdea map`.", "--map", metavar="FILE"),
    ] = None,
    strict: Annotated[bool, _input("Refuse a reading that has doubts.", "--strict")] = False,
) -> Hints:
    named = zip(ROLES, (job_column, operation_column, machine_column, time_column), strict=True)
    columns = {role: name for role, name in named if name is not None}
    return Hints(
        format, jobs_only, encoding, sheet, columns, ignore_column or (), decimal, separator,
        ignore_sheet or (), layout, time_per, unit, start, date_order, instance_name, None,
        map_file, strict,
    )  # fmt: skip


class _BareSwitches:
    """Typer would show `<bool>` beside each, as if it took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        params: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for param in params:
            if getattr(param, "is_flag", False):
                param.metavar = ""
        return params


class Command(_BareSwitches, TyperCommand):
    pass


class Commands(_BareSwitches, TyperGroup):
    pass


def with_groups(
    **groups: Callable[..., Any],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer each group's flags in place of one parameter, and pass that the group's value."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

        def wrapper(**given: Any) -> None:
            values = {
                name: groups[name](**{f: given.pop(f) for f in flags[name]}) for name in groups
            }
            command(**given, **values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        every = [
            p.replace(kind=p.KEYWORD_ONLY)
            for p in (*own, *(f for g in flags.values() for f in g.values()))
        ]
        wrapper.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        wrapper.__name__, wrapper.__doc__ = command.__name__, command.__doc__
        return wrapper

    return decorate
