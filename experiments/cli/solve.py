"""hdea solve, and hdea promise"""

import os
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from experiments import sources
from experiments.campaign.options import settings_of
from experiments.cli import flags, loading, output
from experiments.cli.delivery import Delivery
from experiments.plots.scene import can_be_coloured, require_colouring
from islands.api import Launch
from islands.settings import Connection
from solver.errors import InputError, some, warn
from solver.formats import schedules
from solver.formats.files import naming
from solver.formats.hints import Hints
from solver.model.check.claims import false_claims
from solver.model.check.inspection import Inspection
from solver.model.instance import Instance
from solver.model.schedule.result import Infeasible, Result
from solver.running.in_process import run_here
from solver.running.interrupts import Interrupted, deferred_to_the_end
from solver.running.replanning import own_past
from solver.running.spec import RunSpec
from solver.search.settings import Seed

Out = Annotated[Path | None, Option(help="Write the schedule as .json, .csv or .xlsx.")]
Gantt = Annotated[Path | None, Option(help="Draw it as .png, .svg or .html.")]
ColourBy = Annotated[
    str,
    Option(
        "--colour-by", "--color-by", metavar="WHAT", help="In the chart: job, family or lateness."
    ),
]
Fold = Annotated[bool, Option("--fold", help="In the chart, fold nights and weekends away.")]


@flags.with_groups(search=flags.search, connection=flags.connection, hints=flags.hints)
def solve(
    instance: Annotated[
        str,
        Argument(
            help="A file, or a name from `hdea instances`. With --pick, a front's .json or .html."
        ),
    ],
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    out: Out = None,
    gantt: Gantt = None,
    colour_by: ColourBy = "job",
    fold: Fold = False,
    plot: Annotated[Path | None, Option(help="Draw the front as .png, .svg or .pdf.")] = None,
    pick: Annotated[
        int | None,
        Option(metavar="N", help="Take this schedule out of a saved front, with no search."),
    ] = None,
    start_from: flags.From = None,
    now: flags.Now = None,
    as_of: flags.AsOf = None,
    freeze: flags.Freeze = None,
    json: flags.Json = False,
) -> None:
    """Find one schedule, or a front of them."""
    output.reserve()
    delivery = Delivery(out, gantt, plot, colour_by, json, fold)
    if pick is not None:
        if search or now or as_of or freeze:
            raise InputError(
                "--pick makes no search, so it takes no search flags and no --now. Save the front "
                "with --out front.json, and then: hdea solve front.json --pick N --out plan.xlsx"
            )
        return _pick(instance, start_from, hints, pick, delivery)
    _search(instance, search, connection, hints, delivery, start_from, now, as_of, freeze=freeze)


@flags.with_groups(search=flags.search, connection=flags.connection, hints=flags.hints)
def promise(
    instance: Annotated[str, Argument(help="The shop, with the order in it.")],
    start_from: Annotated[Path, Option("--from", metavar="PLAN", help="The plan as it stands.")],
    job: Annotated[str, Option("--job", metavar="NAME", help="The order to promise.")],
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    out: Out = None,
    gantt: Gantt = None,
    colour_by: ColourBy = "job",
    fold: Fold = False,
    now: flags.Now = None,
    as_of: flags.AsOf = None,
    freeze: flags.Freeze = None,
    json: flags.Json = False,
) -> None:
    """Find the earliest end for an order that makes no other late, or later than it is."""
    output.reserve()
    delivery = Delivery(out, gantt, None, colour_by, json, fold)
    asked = {"freeze": freeze, "promise": job}
    _search(instance, search, connection, hints, delivery, start_from, now, as_of, **asked)


def _search(
    instance: str,
    search: dict[str, Any],
    connection: dict[str, Any],
    hints: Hints,
    delivery: Delivery,
    start_from: Path | None,
    now: str | None,
    as_of: str | None,
    **asked: str | None,
) -> None:
    settings, island_settings = settings_of(search)
    # An algorithm of one's own may hang, and only another process can be ended.
    on_ray = island_settings.islands != 1 or "address" in connection or settings.kind == "own"
    launch = Launch(island_settings, Connection(**connection)) if on_ray else None
    with deferred_to_the_end(), launch or nullcontext():
        loaded, past = loading.load(instance, hints, start_from, now, as_of, **asked)
        delivery = delivery._replace(shop=loaded, past=past)
        spec = RunSpec(loaded, settings, Seed.among(search).seed, past)
        delivery = _checked(spec, delivery, instance, start_from)
        if os.path.exists(instance):
            loading.tell(loaded)
        try:
            result = launch.run(spec) if launch else run_here(spec)
        except Interrupted as stop:
            if stop.result is not None:
                if not delivery.out:
                    delivery = delivery._replace(out=_unused_name()).checked(instance, None, 1)
                delivery.deliver(stop.result)
            raise
        except Infeasible as failure:
            if delivery.out or delivery.gantt or delivery.json:
                delivery._replace(plot=None).deliver(failure.result)
            raise
        delivery.deliver(result)


def _checked(spec: RunSpec, delivery: Delivery, word: str, start_from: Path | None) -> Delivery:
    """Find out before the search whether all that is asked for can be delivered."""
    rules = spec.instance.rules
    front = spec.settings.front
    out = delivery.out
    require_colouring(delivery.colour_by, bool(rules.family), bool(rules.due))
    if delivery.plot and not front:
        raise InputError("--plot draws a front, so it needs --front; --gantt draws a schedule")
    size = schedules.size_of_result(spec.instance) * spec.front_size
    delivery = delivery.checked(word, start_from, size)
    if front and out and out.suffix.lower() != ".json" and not delivery.has_a_page:
        warn(f"{out} will hold only the front's first schedule; a .json file holds them all")
    return delivery


def _unused_name() -> Path:
    return Path(f"hdea-interrupted-{os.urandom(3).hex()}.json")


def _pick(
    word: str, start_from: Path | None, hints: Hints, number: int, delivery: Delivery
) -> None:
    """From the result that is named; or from that of --from, which must be of the named shop."""
    path = start_from or Path(word)
    try:
        saved = schedules.read_result(path)
    except InputError as error:
        hint = "--pick takes a front as it was saved with --out front.json or --gantt front.html"
        raise InputError(f"{error}. {hint}") from None
    with naming(path):
        picked = saved.pick(number)
    shop = None
    if start_from:
        _, shop = sources.load_one(word, schedules.hints_from(picked.to_dict(), hints))
    elif saved.shop:
        with naming(f"{path}, its shop"):
            shop = Instance.from_dict(saved.shop)
    if shop is None:
        warn(
            f"{path} does not hold its shop, so the schedule is checked only against itself. "
            f"To verify it: hdea solve SHOP --from {path} --pick {number}"
        )
    elif shop.fingerprint() != saved.fingerprint:
        other = f"{word}, or {word} has changed" if start_from else "the one that it holds"
        raise InputError(f"{path} is a front of another shop than {other}")
    else:
        _verify(shop, picked, f"{path}: schedule {number}")
    require_colouring(delivery.colour_by, *can_be_coloured(picked))
    delivery = delivery.checked(str(path), None, 100 * len(picked.operations))
    delivery._replace(shop=shop).deliver(picked, saved)


def _verify(shop: Instance, picked: Result, name: str) -> None:
    """The plan that it was made from is not at hand, so its own past stands in for that."""
    seen = Inspection(shop, picked, own_past(shop, picked))
    if faults := seen.violations + false_claims(seen, replace(picked, changes=None)):
        raise InputError(f"{name} fails the check: {some(faults, 5, '; ')}")
