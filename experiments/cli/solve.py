"""hdea solve"""

import os
import tempfile
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from experiments import sources
from experiments.campaign.options import settings_of
from experiments.cli import flags, output
from islands.api import run_on_ray
from islands.settings import Connection
from solver.errors import InputError
from solver.formats import schedules
from solver.formats.files import write_whole
from solver.formats.hints import Hints
from solver.interrupts import Interrupted, deferred_interrupts
from solver.model.result import Result
from solver.model.times import show
from solver.run import RunSpec
from solver.search.settings import Seed
from solver.solve import run_here

_WHY = {
    "time_limit": "at the time limit",
    "generations": "after its generations",
    "target": "at the target",
    "lower_bound": "at the lower bound",
    "interrupted": "on an interrupt",
}


@flags.with_groups(search=flags.search, connection=flags.connection, hints=flags.hints)
def solve(
    instance: Annotated[str, Argument(help="A file, or a name from `hdea instances`.")],
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    out: Annotated[Path | None, Option(help="Write the schedule as .json, .csv or .xlsx.")] = None,
    gantt: Annotated[Path | None, Option(help="Draw it as .png, .svg or .html.")] = None,
    json: flags.Json = False,
) -> None:
    """Find one schedule."""
    output.reserve()
    settings, island_settings = settings_of(search)
    _, loaded = sources.load_one(instance, hints)
    spec, size = (
        RunSpec(loaded, settings, Seed.among(search).seed),
        schedules.size_of_result(loaded),
    )
    output.check_target(out, schedules.SUFFIXES, [instance], size)
    output.check_target(gantt, (".png", ".svg", ".html"), [instance], size)
    try:
        result = (
            run_here(spec)
            if island_settings.islands == 1 and "address" not in connection
            else run_on_ray(spec, island_settings, Connection(**connection))
        )
    except Interrupted as stop:
        if stop.result is not None:
            _deliver(stop.result, out or _unused_name(), gantt, json)
        raise
    _deliver(result, out, gantt, json)


def _unused_name() -> Path:
    return Path(f"hdea-interrupted-{os.urandom(3).hex()}.json")


def _deliver(result: Result, out: Path | None, gantt: Path | None, json: bool) -> None:
    with deferred_interrupts():
        try:
            if out is not None:
                schedules.write_schedule(result, out)
        except InputError as error:
            spare = Path(tempfile.mkdtemp(prefix="hdea-"), "result.json")
            schedules.write_schedule(result, spare)
            raise InputError(f"{error}. The result is saved as {spare}") from None
    try:
        output.say_json(result.to_dict()) if json else output.say(_describe(result))
    finally:
        if gantt is not None:
            write_whole(gantt, _chart(result, gantt.suffix.lower()[1:]))
    if written := [str(path) for path in (out, gantt) if path is not None]:
        (output.note if json else output.say)(f"Wrote {' and '.join(written)}")
    elif not json:
        output.say("--out saves the schedule, and --gantt draws it.")


def _chart(result: Result, format: str) -> bytes:
    if format == "html":
        from experiments.plots import page

        return page.render(result)
    from experiments.plots import gantt

    return gantt.render(result, format)


def _describe(result: Result) -> str:
    quality = f"{result.gap_to_bound:.2f}% above the lower bound of {show(result.lower_bound)}"
    lines = [
        f"{result.instance}: makespan {show(result.makespan)}, "
        f"{'optimal' if result.optimal else quality}"
    ]
    if result.gap is not None:
        lines.append(f"Best known: {result.best_known} (gap {result.gap:+.2f}%)")
    lines.append(
        f"Stopped {_WHY[result.stop_reason]}: "
        f"{result.search_seconds:.2f} s of search, the best found "
        f"at {result.seconds_to_best:.2f} s; start-up took {result.startup_seconds:.2f} s"
    )
    for number, island in enumerate(result.islands, 1):
        lines.append(
            f"Island {number} on {island.node}: best {island.best}, "
            f"{island.generations:,} generations, "
            f"{island.moves:,} moves, {island.migrants_sent} migrants sent, "
            f"{island.migrants_accepted} accepted, {island.restarts} restarts"
        )
    return "\n".join(lines)
