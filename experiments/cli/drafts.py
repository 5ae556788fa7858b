"""hdea map"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli import flags, output
from experiments.cli.targets import Target
from solver.errors import InputError
from solver.formats.files import naming
from solver.formats.hints import Hints
from solver.formats.reading import book_of
from solver.formats.tables.reading import propose
from solver.formats.tables.sources import delimited
from solver.formats.tables.sources.rows import Marked
from solver.formats.tables.writing.draft import rows_of, sheets_of

FORMAT = 1


@flags.with_groups(hints=flags.hints)
def draft(
    data: Annotated[Path, Argument(help="A workbook, a CSV file, or a folder of them.")],
    hints: Hints,
    out: Annotated[
        Path | None, Option(help="An .xlsx or .csv file. Default: CSV on standard output.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Draft a map of what each table and column means, to correct and to give to --map."""
    if out and out.exists():  # even an unedited draft may be the map in use
        raise InputError(f"{out} is there already, and may hold your work; name another file")
    target = out and Target(out, "draft", (".xlsx", ".csv"), inputs=[data, hints.map])
    with naming(data):
        proposal = propose(book_of(data, hints), hints)
        header, *rows = rows_of(proposal)
    if target and target.suffix == ".xlsx":
        from solver.formats.tables.writing import sheets

        target.write(sheets.render(sheets_of(proposal)))
    elif target:
        target.write(delimited.render([header, *rows]))
    if json:
        names = [str(name).lower() for name in header]
        listed = [
            dict(zip(names, row, strict=True), doubtful=isinstance(row, Marked)) for row in rows
        ]
        output.say_json({"format": FORMAT, "file": out and str(out), "rows": listed})
    elif out:
        doubtful = sum(isinstance(row, Marked) for row in rows)
        output.say(
            f"Wrote {out}: {len(rows)} rows, of which the first {doubtful} are doubtful. Correct "
            f"it, and run: hdea convert {shlex.quote(str(data))} --map {shlex.quote(str(out))}"
        )
    else:
        output.say_bytes(delimited.render([header, *rows]))
    for fault in proposal.faults[:1]:
        output.note(f"As it stands, it is refused: {fault}")
