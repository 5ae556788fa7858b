"""hdea compare"""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from experiments.cli import flags, output
from experiments.cli.targets import Target
from solver.errors import InputError, require_choice

if TYPE_CHECKING:
    from experiments.comparison.table import Comparison


def compare(
    folders: Annotated[
        list[Path],
        Argument(help="Campaigns, with any CSV files of published values; or two or more plans."),
    ],
    format: Annotated[
        str | None,
        Option(metavar="NAME", help="text, csv, markdown or latex. Default: by --out, or text."),
    ] = None,
    out: Annotated[Path | None, Option(help="Write the tables to this file.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the gaps as .png, .svg or .pdf.")] = None,
    figures: Annotated[
        Path | None,
        Option(
            metavar="FOLDER",
            help="Draw convergence, time to target, profiles, ranks and gaps, as PNG and PDF.",
        ),
    ] = None,
    json: flags.Json = False,
) -> None:
    """Compare plans side by side; or campaigns, with the tables and tests of a paper."""
    from experiments.campaign.export import opened
    from experiments.comparison import rendering, table

    format = format or rendering.BY_SUFFIX.get(out.suffix.lower() if out else "", "text")
    require_choice("the format", format, rendering.FORMATS)
    files = [path for path in folders if path.is_file() and path.suffix.lower() != ".zip"]
    if files == folders:
        if plot or figures:
            raise InputError("pictures are for campaigns; `hdea solve --gantt` draws a plan")
        return _plans(folders, format, out, json)
    kept = ("campaign.json", "summary.csv", "fronts.csv", "runs/*.json")
    inputs = [str(path) for folder in folders for name in kept for path in folder.glob(name)]
    with ExitStack() as stack:
        campaigns = [stack.enter_context(opened(path)) for path in folders if path not in files]
        comparison = table.compare(campaigns, files)
    text = out and Target(out, "comparison", inputs=[*inputs, *files])
    chart = plot and Target(plot, "chart", (".png", ".svg", ".pdf"))
    tables = rendering.render(comparison, format)
    if text:
        text.write(tables)
    if chart:
        from experiments.plots.comparison import render

        chart.write(render(comparison, chart.suffix[1:]))
    if figures is not None:
        write_figures(comparison, figures)
    if json:
        output.say_json(rendering.as_dict(comparison))
    elif out is None:
        output.say(tables.decode("utf-8-sig").rstrip())
    for path in filter(None, (out, plot, figures)):
        output.note(f"Wrote {path}")


def _plans(paths: list[Path], format: str, out: Path | None, json: bool) -> None:
    from experiments.comparison import rendering
    from experiments.comparison.plans import Plans

    plans = Plans(paths)
    tables = rendering.render_plans(plans, format, in_full=out is not None)
    if out is not None:
        Target(out, "comparison", inputs=paths).write(tables)
        output.note(f"Wrote {out}")
    if json:
        output.say_json(plans.to_dict())
    elif out is None:
        output.say(tables.decode("utf-8-sig").rstrip())


def write_figures(comparison: "list[Comparison]", folder: Path) -> None:
    from experiments.plots.figures import figures

    drawn = {Target(folder / n, "chart"): data for n, data in figures(comparison, ("png", "pdf"))}
    for target, data in drawn.items():
        target.write(data)
