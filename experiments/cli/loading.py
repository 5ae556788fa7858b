"""Loading a command's instance with its earlier plan, and saying what was read."""

from dataclasses import replace
from pathlib import Path

from experiments import sources
from experiments.cli import output
from solver.formats.files import naming
from solver.formats.hints import Hints
from solver.formats.schedules import read_plan, start_of
from solver.formats.tables import typed_dates
from solver.model.instance import Instance
from solver.model.schedule.past import Past
from solver.model.shop.times import show
from solver.running.replanning import Replanning


def load(
    word: str, hints: Hints, start_from: Path | None, now: str | None
) -> tuple[Instance, Past | None]:
    plan = read_plan(start_from) if start_from else None
    if plan is not None:
        hints = replace(hints, earlier_start=start_of(plan))
    _, instance = sources.load_one(word, hints)
    typed = now is not None and typed_dates.is_date(now)
    moment = (
        typed_dates.read(now or "", {hints.date_order} if hints.date_order else set())
        if typed
        else now
    )
    with naming(start_from or "--now"):
        return instance, Replanning(plan, moment).past(instance)


def tell(instance: Instance, in_full: bool = False) -> None:
    output.note("\n  ".join([f"Read {instance.name}: {instance.summary()}", *instance.account]))
    if in_full:
        steps = instance.worked_out or [
            " or ".join(f"{instance.machines[m]} {show(time)}" for m, time in options[:12])
            + " or ..." * (len(options) > 12)
            for options in instance.chains()[0][:30]
        ]
        labels = (f" ({label})" if label else "" for label in instance.labels)
        lines = (
            f"{n}{label}: {step}"
            for n, (label, step) in enumerate(zip(labels, steps, strict=False), 1)
        )
        output.note("\n  ".join([f"Job {instance.jobs[0]}, worked out:", *lines]))
