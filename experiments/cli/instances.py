"""hdea instances, hdea generate and hdea convert"""

import shlex
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments import sources
from experiments.catalog.entries import entries, suites
from experiments.catalog.files import at_hand
from experiments.cli import flags, loading, output
from experiments.cli.targets import Target
from solver.errors import InputError, nearest, quote, require_choice
from solver.formats.files import naming
from solver.formats.hints import WRITTEN, Hints
from solver.model.generators import plain
from solver.model.generators.floor import RULES, with_floor
from solver.model.generators.plant import generate_plant
from solver.model.instance import Instance

FORMAT = 1
_FIELDS = ("name", "family", "jobs", "machines", "operations", "lower_bound", "best_known")

To = Annotated[
    str | None,
    Option(
        metavar="NAME", help=f"The format to write: {', '.join(WRITTEN)}. Default: by extension."
    ),
]


def instances(
    which: Annotated[list[str] | None, Argument(help="Suites or names. Default: all.")] = None,
    download: Annotated[
        bool, Option("--download", help="First fetch them, for nodes with no internet.")
    ] = False,
    json: flags.Json = False,
) -> None:
    """List the catalog: sizes, bounds, and whether each instance is at hand."""
    from experiments import tabulating

    groups = {name: [entry] for name, entry in entries().items()} | suites()
    for word in which or ():
        if word.lower() not in groups:
            raise InputError(f"{quote(word)} is not in the catalog.{nearest(word, groups)}")
    chosen = [e for word in which for e in groups[word.lower()]] if which else entries().values()
    if download:
        sources.load_all([sources.Source("catalog", e.name.lower()) for e in chosen], Hints())
    rows = [
        {name: getattr(e, name) for name in _FIELDS}
        | {"at_hand": at_hand(e), "objective": e.objective, "source": e.source}
        for e in chosen
    ]
    if json:
        output.say_json({"format": FORMAT, "instances": rows})
        return
    head = [name.replace("_", " ") for name in (*_FIELDS, "at_hand")]
    body = [
        [*(str(row[name]) for name in _FIELDS), "yes" if row["at_hand"] else "no"] for row in rows
    ]
    output.say(tabulating.text([head, *body], left=2))


def generate(
    jobs: Annotated[int, Option(metavar="N")] = 10,
    operations: Annotated[int, Option(metavar="N", help="Per job.")] = 10,
    machines: Annotated[int, Option(metavar="N")] = 10,
    flexibility: Annotated[int, Option(metavar="N", help="An operation has 1 to N machines.")] = 5,
    seed: Annotated[int, Option(metavar="N")] = 1,
    plant: Annotated[
        bool, Option("--plant", help="With due dates, shifts, changeovers and the other rules.")
    ] = False,
    families: Annotated[int, Option(metavar="N", help="For a plant.")] = 6,
    tightness: Annotated[
        float, Option(metavar="X", help="For a plant: above 1, due dates are earlier.")
    ] = 1.0,
    rules: Annotated[
        str, Option("--with", metavar="RULES", help=f"For a plant: some of {', '.join(RULES)}.")
    ] = "",
    out: Annotated[Path | None, Option(help="Default: standard output.")] = None,
    to: To = None,
    json: flags.Json = False,
) -> None:
    """Make a seeded random instance."""
    target = Target(out, "shop") if out else None
    wanted = [require_choice("a rule", name.strip(), RULES) for name in rules.split(",") if name]
    if plant or wanted:
        instance = generate_plant(
            jobs,
            operations,
            machines,
            flexibility=flexibility,
            families=families,
            tightness=tightness,
            seed=seed,
        )
        instance = with_floor(instance, wanted, seed) if wanted else instance
    else:
        instance = plain.generate(jobs, operations, machines, flexibility=flexibility, seed=seed)
    _write(instance, target, to, json)


@flags.with_groups(hints=flags.hints)
def convert(
    instance: Annotated[str, Argument(help="A file, or a name from `hdea instances`.")],
    hints: Hints,
    target: Annotated[
        Path | None, Argument(help="The file to write. Default: standard output.")
    ] = None,
    out: Annotated[Path | None, Option(help="The same as TARGET.")] = None,
    to: To = None,
    json: flags.Json = False,
) -> None:
    """Write an instance in another format. On a terminal, with no target, show how it is read."""
    if target and out:
        raise InputError("name the file to write once: as TARGET or with --out")
    _, loaded = sources.load_one(instance, hints)
    path = target or out
    if path or to or json or not sys.stdout.isatty():
        _write(loaded, Target(path, "shop", inputs=[instance]) if path else None, to, json)
    loading.tell(loaded, in_full=True)


def template(
    target: Annotated[Path, Argument(help="The workbook to write.")] = Path("plant.xlsx"),
    json: flags.Json = False,
) -> None:
    """Write a small plant to start from, with a note on each column."""
    from solver.formats.tables.writing import sheets
    from solver.formats.tables.writing.template import template

    if target.exists():
        raise InputError(f"{target} is there already, and may hold your work; name another file")
    Target(target, "template", (".xlsx",)).write(sheets.render(template(date.today())))
    if json:
        output.say_json({"format": FORMAT, "file": str(target)})
    else:
        output.say(
            f"Wrote {target}. Fill it in, and run: hdea solve {shlex.quote(str(target))} --gantt "
            "plan.html --out plan.xlsx"
        )


def _write(instance: Instance, path: Target | None, format: str | None, json: bool) -> None:
    from solver.formats import writing

    if path is None:
        if format == "xlsx" or (json and format not in (None, "json", "fjsplib")):
            raise InputError(f"the {format} format needs a file here; give --out")
        data = writing.render(
            instance, format or ("json" if json or instance.rules.in_use() else "classic")
        )
        output.say_bytes(data)
        return
    with naming(path):
        data = writing.render(instance, format or writing.format_of(path.path))
    path.write(data)
    size = {
        "jobs": len(instance.jobs),
        "machines": len(instance.machines),
        "operations": instance.num_operations,
    }
    if json:
        output.say_json(
            {"format": FORMAT, "file": str(path), **size, "fingerprint": instance.fingerprint()}
        )
    else:
        output.say(
            f"Wrote {path}: {', '.join(f'{count:,} {what}' for what, count in size.items())}"
        )
