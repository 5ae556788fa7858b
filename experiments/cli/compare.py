"""hdea compare"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from experiments.cli import flags, output
from solver.errors import require_choice
from solver.formats.files import write_whole

if TYPE_CHECKING:
    from experiments.comparison.table import Comparison


def compare(
    folders: Annotated[list[Path], Argument(help="Campaign folders.")],
    format: Annotated[
        str | None,
        Option(metavar="NAME", help="text, csv, markdown or latex. Default: by --out, or text."),
    ] = None,
    out: Annotated[Path | None, Option(help="Write the tables to this file.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the gaps as .png, .svg or .pdf.")] = None,
    json: flags.Json = False,
) -> None:
    """Compare campaigns: by value or by front, with wins and losses and a Wilcoxon test."""
    from experiments.comparison import rendering, table

    format = format or rendering.BY_SUFFIX.get(out.suffix.lower() if out else "", "text")
    require_choice("the format", format, rendering.FORMATS)
    kept = ("campaign.json", "summary.csv", "fronts.csv", "runs/*.json")
    inputs = [str(path) for folder in folders for name in kept for path in folder.glob(name)]
    comparison = table.compare(folders)
    output.check_target(out, inputs=inputs)
    output.check_target(plot, (".png", ".svg", ".pdf"))
    tables = rendering.render(comparison, format)
    if out is not None:
        write_whole(out, tables)
    if plot is not None:
        write_plot(comparison, plot)
    if json:
        output.say_json(rendering.as_dict(comparison))
    elif out is None:
        output.say(tables.decode("utf-8-sig").rstrip())
    for path in filter(None, (out, plot)):
        output.note(f"Wrote {path}")


def write_plot(comparison: "list[Comparison]", path: Path) -> None:
    from experiments.plots.comparison import render

    write_whole(path, render(comparison, path.suffix.lower()[1:]))
