"""Keeps each schedule that is below every value that the catalog lists."""

from pathlib import Path

from benchmarks.parts import FAMILIES, FLOORS
from experiments.catalog.entries import entries
from solver import Result
from solver.formats.files import write_whole
from solver.formats.plan_lists import COLUMNS
from solver.formats.schedules import read_schedules
from solver.formats.tables.sources import delimited

FOLDER = Path(__file__).with_name("records")
# Their open values are not known to be the best published, so to pass one is no record.
DOUBTED = ("sdst-hudata", "sdst-fattahi", "dag", "twt", *FLOORS, *FAMILIES)


def keep(result: Result) -> None:
    """As CSV, under a first row with the command that found it. Only a shorter one replaces it."""
    path = FOLDER / f"{result.instance}.csv"
    if (
        result.best_known is None
        or result.value >= result.best_known
        or result.instance not in entries()
        or entries()[result.instance].family in DOUBTED
    ):
        return
    if path.exists():
        operations = read_schedules(path)[""]["operations"]
        if max(operation["end"] for operation in operations) <= result.makespan:
            return
    given = result.parameters
    budget = "generations" if given["generations"] else "time_limit"
    command = (
        f"hdea solve {result.instance} --islands {given['islands']} "
        f"--{budget.replace('_', '-')} {given[budget]:g} --seed {result.seed}"
    )
    title = f"# Makespan {result.makespan}; listed {result.best_known}. Found by: {command}"
    FOLDER.mkdir(exist_ok=True)
    write_whole(path, delimited.render([[title], COLUMNS[:5], *(o[:5] for o in result.operations)]))
