"""hdea solve"""

import os
import tempfile
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from experiments.campaign.options import settings_of
from experiments.cli import flags, loading, output, report
from experiments.plots.scene import require_colouring
from islands.api import run_on_ray
from islands.settings import Connection
from solver.errors import InputError
from solver.formats import schedules
from solver.formats.files import write_whole
from solver.formats.hints import Hints
from solver.interrupts import Interrupted, deferred_interrupts
from solver.model.result import Result
from solver.run import RunSpec
from solver.search.settings import Seed
from solver.solve import run_here


@flags.with_groups(search=flags.search, connection=flags.connection, hints=flags.hints)
def solve(
    instance: Annotated[str, Argument(help="A file, or a name from `hdea instances`.")],
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    out: Annotated[Path | None, Option(help="Write the schedule as .json, .csv or .xlsx.")] = None,
    gantt: Annotated[Path | None, Option(help="Draw it as .png, .svg or .html.")] = None,
    colour_by: Annotated[
        str,
        Option(
            "--colour-by",
            "--color-by",
            metavar="WHAT",
            help="In the chart: job, family or lateness.",
        ),
    ] = "job",
    start_from: flags.From = None,
    now: flags.Now = None,
    json: flags.Json = False,
) -> None:
    """Find one schedule."""
    output.reserve()
    settings, island_settings = settings_of(search)
    loaded, past = loading.load(instance, hints, start_from, now)
    spec, size = (
        RunSpec(loaded, settings, Seed.among(search).seed, past),
        schedules.size_of_result(loaded),
    )
    require_colouring(colour_by, bool(loaded.rules.family), bool(loaded.rules.due))
    output.check_target(out, schedules.SUFFIXES, [instance, str(start_from)], size)
    output.check_target(gantt, (".png", ".svg", ".html"), [instance], size)
    if os.path.exists(instance):
        loading.tell(loaded)
    try:
        result = (
            run_here(spec)
            if island_settings.islands == 1 and "address" not in connection
            else run_on_ray(spec, island_settings, Connection(**connection))
        )
    except Interrupted as stop:
        if stop.result is not None:
            _deliver(stop.result, out or _unused_name(), gantt, colour_by, json)
        raise
    _deliver(result, out, gantt, colour_by, json)


def _unused_name() -> Path:
    return Path(f"hdea-interrupted-{os.urandom(3).hex()}.json")


def _deliver(
    result: Result, out: Path | None, gantt: Path | None, colour_by: str, json: bool
) -> None:
    with deferred_interrupts():
        try:
            if out is not None:
                schedules.write_schedule(result, out)
        except InputError as error:
            spare = Path(tempfile.mkdtemp(prefix="hdea-"), "result.json")
            schedules.write_schedule(result, spare)
            raise InputError(f"{error}. The result is saved as {spare}") from None
    try:
        output.say_json(result.to_dict()) if json else output.say(report.describe(result))
    finally:
        if gantt is not None:
            write_whole(gantt, _chart(result, gantt.suffix.lower()[1:], colour_by))
    if written := [str(path) for path in (out, gantt) if path is not None]:
        (output.note if json else output.say)(f"Wrote {' and '.join(written)}")
    elif not json:
        output.say("--out saves the schedule, and --gantt draws it.")


def _chart(result: Result, format: str, colour_by: str) -> bytes:
    if format == "html":
        from experiments.plots import page

        return page.render(result, colour_by)
    from experiments.plots import gantt

    return gantt.render(result, format, colour_by)
