"""hdea verify"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from experiments.cli import flags, loading, output
from experiments.cli.folders import verify_campaign
from solver.errors import InputError, some
from solver.formats.files import naming
from solver.formats.hints import Hints
from solver.formats.schedules import hints_from, read_schedules
from solver.model.check import inspection
from solver.model.check.claims import false_claims
from solver.model.check.fronts import violations_of_front
from solver.model.check.violation import Violation
from solver.model.schedule.wording import Wording
from solver.model.shop.times import exact, number
from solver.running import replanning

FORMAT = 1
MOST_SHOWN = 200
_OF_FIGURES = {"makespan", "value", "date"}


@flags.with_groups(hints=flags.hints)
def verify(
    instance: Annotated[
        str, Argument(help="A file, or a name from `hdea instances`; or alone, a campaign.")
    ],
    hints: Hints,
    schedule: Annotated[Path | None, Argument(help="A .json, .csv or .xlsx schedule.")] = None,
    start_from: flags.From = None,
    now: flags.Now = None,
    as_of: flags.AsOf = None,
    json: flags.Json = False,
) -> None:
    """Check a schedule, a front or a campaign, and name each violation. Exits with 1 on any."""
    if schedule is None:
        if not (instance.lower().endswith(".zip") or Path(instance, "campaign.json").exists()):
            raise InputError("give an instance and its schedule, or a campaign's folder or export")
        return verify_campaign(Path(instance), json)
    found_in = read_schedules(schedule)
    hints = hints_from(next(iter(found_in.values())), hints)
    loaded, past = loading.load(instance, hints, start_from, now, as_of)
    violations, told = [], set[Violation]()
    ends = []
    values = {}
    front = 0
    for sheet, found in found_in.items():
        with naming(schedule):
            own_past = past or replanning.own_past(loaded, found)
            seen = inspection.Inspection(loaded, found, own_past)
            values = {name: number(value) for name, value in seen.values.items()}
            own = seen.violations + false_claims(seen, found)
            own += violations_of_front(loaded, found, own_past)
            for kind, message in (each for each in own if each not in told):
                where = f"sheet {sheet!r}: " if sheet else ""
                violations.append({"kind": kind, "message": where + message})
            told.update(own)
        front = len(found.get("front") or ())
        ends += [booking.end for booking in seen.bookings]
    makespan = max(map(exact, ends), default=0)
    shown = values if loaded.rules.in_use() or past else {"makespan": makespan}
    words = Wording(loaded.rules.unit, loaded.rules.clock, bool(loaded.rules.weight))
    measured = ", ".join(words.named(name, value, in_full=True) for name, value in shown.items())
    if json:
        output.say_json(
            {
                "format": FORMAT,
                "instance": loaded.name,
                "feasible": not violations,
                "makespan": makespan if isinstance(makespan, int) else float(makespan),
                "values": values,
                "violations": violations,
            }
            | ({"front": front} if front else {})
        )
    elif violations:
        listed = some([violation["message"] for violation in violations], MOST_SHOWN, "\n  ")
        kinds = {violation["kind"] for violation in violations}
        verdict = "states figures that are not its own" if kinds <= _OF_FIGURES else "is infeasible"
        output.say(f"{schedule} {verdict} for {loaded.name}:\n  {listed}")
        if "date" in kinds:
            output.say("The dates count. Correct whichever of the two is stale.")
    elif front:
        output.say(f"{schedule} is a front of {front} feasible schedules for {loaded.name}")
    else:
        output.say(f"{schedule} is feasible for {loaded.name}, with {measured}")
    if violations:
        raise Exit(1)
