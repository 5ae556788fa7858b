"""hdea merge, hdea export, and hdea verify on a campaign's folder"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.cli import flags, output
from experiments.cli.targets import Target
from solver.errors import some

FORMAT = 1
MOST_SHOWN = 200


def merge(
    folders: Annotated[list[Path], Argument(help="Shares of one campaign, or its further seeds.")],
    out: Annotated[Path, Option(help="A new folder.")],
    json: flags.Json = False,
) -> None:
    """Join campaign folders in a new one."""
    from experiments.campaign import merging

    merged = merging.merge(folders, out)
    runs, lacking = len(merged.scores), len(merged.remaining)
    if json:
        found = {"folder": str(out.absolute()), "runs": runs, "lacking": lacking}
        output.say_json({"format": FORMAT} | found)
        return
    output.say(f"Wrote {out}, with {runs} of {runs + lacking} runs")
    what = "Finish it, and log it" if lacking else "Log it to MLflow"
    output.say(f"{what} with: hdea campaign --resume {shlex.quote(str(out))}")


def export(
    folder: Annotated[Path, Argument(help="A campaign's folder.")],
    out: Annotated[Path, Option(help="The .zip file to write.")],
    json: flags.Json = False,
) -> None:
    """Pack all that a reviewer needs to verify a campaign, with no user's name or path."""
    from experiments.campaign import export as exporting

    target = Target(out, "export", (".zip",))
    data, runs = exporting.export(folder)
    target.write(data)
    if json:
        output.say_json({"format": FORMAT, "file": str(out), "runs": runs})
    else:
        output.say(
            f"Wrote {out}, with {runs} runs. Check it with: hdea verify {shlex.quote(str(out))}"
        )


def verify_campaign(path: Path, json: bool) -> None:
    from experiments.campaign.checking import check
    from experiments.campaign.export import opened

    with opened(path) as folder:
        runs, lacking, violations = check(folder)
    if json:
        found = {"folder": str(path), "runs": runs, "lacking": lacking, "feasible": not violations}
        output.say_json(
            {"format": FORMAT, **found, "violations": [v._asdict() for v in violations]}
        )
    elif violations:
        output.say(f"{path} fails the check:\n  " + some(violations, MOST_SHOWN, "\n  "))
    else:
        unfinished = f". {lacking} more are not finished" * bool(lacking)
        output.say(
            f"{path}: all {runs} runs are feasible, and its figures follow from them{unfinished}"
        )
    if violations:
        raise Exit(1)
