"""hdea campaign, and hdea tune"""

import shlex
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from experiments.campaign.request import CampaignRequest, shard_of
from experiments.cli import flags, output
from experiments.tracking.uri import DEFAULT, DEFAULT_PORT, is_server, resolve, runs_page
from islands.settings import Connection
from solver.errors import InputError
from solver.formats.hints import Hints
from solver.model.shop.times import show

if TYPE_CHECKING:
    from experiments.campaign.driver import Campaign
    from experiments.campaign.fronts import Measured
    from experiments.campaign.summary import Line

FORMAT = 1
Experiment = Annotated[str | None, Option(metavar="NAME", help="In MLflow. Default: hdea.")]
AllowCode = Annotated[
    bool,
    Option("--allow-code", help="Run the algorithms and programs that a file or folder names."),
]


@flags.with_groups(search=flags.search, connection=flags.connection, hints=flags.hints)
def campaign(
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    what: Annotated[
        list[str] | None,
        Argument(
            help="Files, folders, catalog names, suites, a .toml file. Default: the paper's 16."
        ),
    ] = None,
    runs: Annotated[int | None, Option(metavar="N", help="Seeds per instance. Default: 1.")] = None,
    out: Annotated[
        Path | None, Option(help="Its folder. Default: a new one under results/.")
    ] = None,
    resume: Annotated[
        Path | None,
        Option(
            help="Finish this folder's campaign, with any further seeds, instances or settings."
        ),
    ] = None,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Run the I-th of N shares; `hdea merge` joins them.")
    ] = None,
    allow_code: AllowCode = False,
    tracking_uri: flags.TrackingUri = None,
    experiment: Experiment = None,
    json: flags.Json = False,
) -> None:
    """Run instances x seeds, and log them to MLflow."""
    from experiments.campaign.api import conduct

    output.reserve()
    asked = search | {"runs": runs}
    request = CampaignRequest(
        what or [], asked, hints, out, resume, tracking_uri, experiment, Connection(**connection)
    )
    request.shard = shard_of(shard)
    request.allow_code = allow_code
    with _progress_bar() as progress:
        ended = conduct(request, progress)
    if json:
        output.say_json(_as_dict(ended))
    elif ended.lines:
        of_fronts = {(run.slot.instance, run.slot.setting) for run in ended.fronts}
        lines = [line for line in ended.lines if line[:2] not in of_fronts]
        tables = (lines and _table(lines), ended.fronts and _table_of_fronts(ended.fronts))
        output.say("\n\n".join(table for table in tables if table))
    if len({line.setting for line in ended.lines}) > 1 and not ended.interrupted and not shard:
        _compare(ended.folder, output.note if json else output.say)
    (output.note if json else output.say)(_last_words(ended))
    if ended.interrupted or ended.failed:
        raise Exit(130 if ended.interrupted else 1)


@flags.with_groups(search=flags.search, connection=flags.connection, hints=flags.hints)
def tune(
    file: Annotated[str, Argument(help="A campaign file with a table named tune.")],
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    out: Annotated[
        Path | None, Option(help="Its folder. Default: a new one under results/.")
    ] = None,
    resume: Annotated[Path | None, Option(help="Go on with the tuning in this folder.")] = None,
    allow_code: AllowCode = False,
    tracking_uri: flags.TrackingUri = None,
    experiment: Experiment = None,
    json: flags.Json = False,
) -> None:
    """Search a file's ranges on its training instances, and test the winner beside the defaults."""
    from experiments.campaign import tuning

    output.reserve()
    request = CampaignRequest(
        [file], search, hints, out, resume, tracking_uri, experiment, Connection(**connection)
    )
    request.allow_code = allow_code
    with _progress_bar() as progress:
        tuned = tuning.tune(request, progress)
    say = output.note if json else output.say
    if tuned.test is None or tuned.test.interrupted:
        say(f"Go on with: hdea tune {shlex.join([file, '--resume', str(tuned.folder)])}")
        raise Exit(130)
    if json:
        output.say_json(tuning.as_dict(tuned) | {"folder": str(tuned.folder.absolute())})
    values = ", ".join(f"{name} = {value}" for name, value in tuned.winner.items())
    how = f"{abs(tuned.gain):.2f}% {'better' if tuned.gain >= 0 else 'worse'} than the defaults"
    say(f"The winner: {values}\nIn training it was {how}, which flatters it.")
    say("On the test instances, with fresh seeds:")
    _compare(tuned.test.folder, say)
    say(_last_words(tuned.test))
    if tuned.test.failed:
        raise Exit(1)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():
        # A log file gets lines, and about a hundred at most.
        yield (
            lambda done, total: (
                None if done % max(1, -(-total // 100)) else output.note(f"{done}/{total} runs")
            )
        )
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "runs",
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), refresh_per_second=2, transient=True
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _as_dict(ended: "Campaign") -> dict[str, Any]:
    return {
        "format": FORMAT,
        "folder": str(ended.folder.absolute()),
        "missing": ended.missing,
        "runs": [
            run._asdict() | {"result": str(run.result.absolute()), "value": run.value}
            for run in ended.runs
        ],
        "failed": [run._asdict() for run in ended.failed],
        "logged": ended.logged,
        "runs_url": _runs_url(ended),
        "interrupted": ended.interrupted,
    }


def _table(lines: "list[Line]") -> str:
    from experiments import tabulating

    names = ["instance"] + ["setting"] * any(line.setting for line in lines)
    names += ["objective"] * any(line.objective != "makespan" for line in lines)
    table = [[*names, "runs", "best", "mean", "deviation", "best known", "gap", "time to best"]]
    for line in lines:
        known = "-" if line.best_known is None else str(line.best_known)
        gap = "-" if line.gap is None else f"{line.gap:+.2f}%"
        figures = [str(line.runs), show(line.best), f"{line.mean:.2f}", f"{line.deviation:.2f}"]
        table.append(
            [
                *(getattr(line, n) for n in names),
                *figures,
                known,
                gap,
                f"{line.seconds_to_best:.2f} s",
            ]
        )
    return tabulating.text(table, left=len(names))


def _table_of_fronts(runs: "list[Measured]") -> str:
    from experiments import tabulating

    names = ["instance"] + ["setting"] * any(run.slot.setting for run in runs)
    groups = defaultdict(list)
    for run in runs:
        groups[*(getattr(run.slot, name) for name in names), run.objectives].append(run[2:])
    table = [[*names, "front", "runs", "size", "hypervolume", "IGD+"]]
    for key, group in groups.items():
        size, hypervolume, igd_plus = map(fmean, zip(*group, strict=True))
        table.append(
            [*key, str(len(group)), f"{size:.1f}", f"{hypervolume:.4f}", f"{igd_plus:.4f}"]
        )
    note = (
        "Means. Each instance is scaled by this campaign's fronts; hdea compare takes others too."
    )
    return f"{tabulating.text(table, left=len(names) + 1)}\n{note}"


def _compare(folder: Path, say: Callable[[str], None]) -> None:
    from experiments.comparison import rendering, table
    from experiments.plots.comparison import render
    from solver.formats.files import write_whole

    try:
        comparison = table.compare([folder])
        write_whole(folder / "comparison.csv", rendering.render(comparison, "csv"))
        write_whole(folder / "comparison.png", render(comparison, "png"))
    except InputError as error:
        output.note(f"Warning: {error}")
    else:
        say("\n" + rendering.render(comparison, "text").decode().rstrip())


def _runs_url(ended: "Campaign") -> str | None:
    server = (
        ended.tracking_uri if is_server(ended.tracking_uri) else f"http://127.0.0.1:{DEFAULT_PORT}"
    )
    return runs_page(server, ended.experiment_id) if ended.logged else None


def _last_words(ended: "Campaign") -> str:
    from experiments.campaign.driver import first_line

    lines = [""]
    lines += [f"Failed: {r.instance}, seed {r.seed}: {first_line(r.error)}" for r in ended.failed]
    lines.append(f"Results: {ended.folder}")
    if ended.interrupted or ended.failed or not ended.logged:
        lines.append(f"Finish it with: hdea campaign --resume {shlex.quote(str(ended.folder))}")
    if url := _runs_url(ended):
        if not is_server(ended.tracking_uri):
            is_default = ended.tracking_uri == resolve(None) == resolve(DEFAULT)
            flag = "" if is_default else f" --tracking-uri {shlex.quote(ended.tracking_uri)}"
            lines.append(f"Browse them with: hdea ui{flag}")
        lines.append(f"The runs are {'' if is_server(ended.tracking_uri) else 'then '}at {url}")
    return "\n".join(lines)
