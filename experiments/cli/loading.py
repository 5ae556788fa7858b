"""Loading a command's instance with its earlier plan, and saying what was read."""

import textwrap
from pathlib import Path

from experiments import sources
from experiments.cli import output
from solver.errors import InputError
from solver.formats.files import naming
from solver.formats.hints import Hints
from solver.formats.schedules import hints_from, read_plan
from solver.formats.tables.cells import dates
from solver.model.instance import Instance
from solver.model.schedule.past import Past
from solver.model.shop.times import show
from solver.running.replanning import Replanning

_STEPS_SHOWN = 6  # so that the reading fits on a screen


def load(
    word: str,
    hints: Hints,
    start_from: Path | None,
    now: str | None,
    as_of: str | None,
    **asked: str | None,
) -> tuple[Instance, Past | None]:
    """`asked` are a freeze and a promise."""
    if start_from is None and any(value is not None for value in asked.values()):
        raise InputError("--freeze needs an earlier plan, given with --from")
    plan = read_plan(start_from) if start_from else None
    if plan is not None:
        hints = hints_from(plan, hints)
    _, instance = sources.load_one(word, hints)
    moment, as_of_moment = (
        dates.Dates((), hints.date_order).read(each) if each and dates.is_date(each) else each
        for each in (now, as_of)
    )
    with naming(start_from or "--now"):
        past = Replanning(plan, moment, as_of_moment).past(instance)
    if past and past.is_the_same_export and past.now:
        output.note(
            f"The tables' progress is what {start_from} was made from, so work since "
            f"{past.words.moment(past.as_of)} counts as gone to plan. --as-of says otherwise."
        )
    return past.instance if past else instance, past and Replanning(**asked).applied_to(past)


def tell(instance: Instance, in_full: bool = False) -> None:
    output.note("\n  ".join([f"Read {instance.name}: {instance.summary()}", *instance.account]))
    if in_full:
        steps = instance.worked_out or [
            " or ".join(f"{instance.machines[m]} {show(time)}" for m, time in options[:12])
            + " or ..." * (len(options) > 12)
            for options in instance.chains()[0]
        ]
        labels = (f" ({label})" if label else "" for label in instance.labels)
        lines = (
            f"{n}{label}: {step}"
            for n, (label, step) in enumerate(zip(labels, steps, strict=False), 1)
        )
        shown = [textwrap.shorten(line, 200, placeholder=" ...") for line in lines]
        if len(shown) > _STEPS_SHOWN:
            shown[_STEPS_SHOWN - 1 :] = [f"and {len(shown) - _STEPS_SHOWN + 1} more"]
        output.note("\n  ".join([f"Job {instance.jobs[0]}, worked out:", *shown]))
