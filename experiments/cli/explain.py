"""hdea explain"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli import flags, loading, output
from solver.formats.files import naming
from solver.formats.hints import Hints
from solver.formats.schedules import hints_from, read_plan
from solver.running.replanning import explained


@flags.with_groups(hints=flags.hints)
def explain(
    instance: Annotated[str, Argument(help="A file, or a name from `hdea instances`.")],
    schedule: Annotated[Path, Argument(help="Its plan: .json, .csv or .xlsx.")],
    hints: Hints,
    job: Annotated[
        str | None, Option("--job", metavar="NAME", help="One order. Default: each late one.")
    ] = None,
    start_from: flags.From = None,
    now: flags.Now = None,
    as_of: flags.AsOf = None,
    json: flags.Json = False,
) -> None:
    """Say where an order's time goes, and which machines and resources cost most lateness."""
    plan = read_plan(schedule)
    hints = hints_from(plan, hints)
    loaded, past = loading.load(instance, hints, start_from, now, as_of)
    with naming(schedule):
        found = explained(loaded, plan, job, past)
    if json:
        output.say_json(found)
    else:
        output.say(str(found))
