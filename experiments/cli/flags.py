"""The flags that several commands share, each group declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from islands.layout import Layout, Patience
from solver.formats.hints import FORMATS, ROLES, Hints
from solver.settings import DEFAULT_DIFFERENTIAL

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
TrackingUri = Annotated[
    str | None,
    Option(
        metavar="URI",
        help="The MLflow store. Default: MLFLOW_TRACKING_URI, or sqlite:///mlflow.db.",
    ),
]
Address = Annotated[
    str | None,
    Option(
        metavar="HOST:PORT",
        help="Join this Ray cluster. Default: RAY_ADDRESS, or a local Ray.",
        rich_help_panel="Islands",
    ),
]


def _in(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


_search, _islands, _input = (
    functools.partial(_in, p) for p in ("Search", "Islands", "Reading files")
)


def search(
    algorithm: Annotated[
        str | None, _search("memetic (the default) or paper.", metavar="NAME")
    ] = None,
    time_limit: Annotated[
        float | None,
        _search("Seconds of search per run. Default: 10, unless --generations.", metavar="S"),
    ] = None,
    generations: Annotated[
        int | None,
        _search("A budget of work. With no time limit, the result repeats.", metavar="N"),
    ] = None,
    target: Annotated[float | None, _search("Stop on reaching this makespan.", metavar="M")] = None,
    stop_at_bound: Annotated[
        bool | None, _search("Stop on meeting a proven lower bound. Default: stop.")
    ] = None,
    population: Annotated[
        int | None,
        _search("Members per island. Default: by the budget; 50 for paper.", metavar="N"),
    ] = None,
    fill_gaps: Annotated[
        bool | None, _search("For paper: whether decoding fills idle gaps. Default: it does.")
    ] = None,
    differential: Annotated[
        float | None,
        _search(f"For memetic: the weight F. Default: {DEFAULT_DIFFERENTIAL}.", metavar="F"),
    ] = None,
    seed: Annotated[int | None, _search("The (first) run's seed. Default: 1.", metavar="N")] = None,
    islands: Annotated[
        int | None, _islands("Per run. Default: one per CPU, 8 at most.", metavar="N")
    ] = None,
    topology: Annotated[
        str | None, _islands("ring (the default), full, random or none.", metavar="NAME")
    ] = None,
    migration_interval: Annotated[
        int | None,
        _islands(
            f"Generations between migrations. Default: {Layout.migration_interval}.", metavar="N"
        ),
    ] = None,
    migrants: Annotated[
        int | None, _islands(f"Members sent each time. Default: {Layout.migrants}.", metavar="N")
    ] = None,
) -> dict[str, Any]:
    """Only those that are given, since a campaign file or a resumed folder supplies the others."""
    return {name: value for name, value in locals().items() if value is not None}


def patience(
    cpu_wait: Annotated[
        float,
        _islands(
            f"Fail after this long without CPUs. Default: {Patience.cpu_wait:g}.", metavar="S"
        ),
    ] = Patience.cpu_wait,
    hang_timeout: Annotated[
        float,
        _islands(
            f"Replace an island that is this late. Default: {Patience.hang_timeout:g}.", metavar="S"
        ),
    ] = Patience.hang_timeout,
) -> Patience:
    return Patience(cpu_wait, hang_timeout)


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
) -> Hints:
    named = zip(ROLES, (job_column, operation_column, machine_column, time_column), strict=True)
    columns = {role: name for role, name in named if name is not None}
    return Hints(
        format, jobs_only, encoding, sheet, columns, ignore_column or (), decimal, separator
    )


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
