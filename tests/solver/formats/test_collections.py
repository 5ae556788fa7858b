"""Collections of files that are hard to read. HDEA_CASES lists folders with an expected.tsv."""

import csv
import os
import shlex
from pathlib import Path

import pytest

from experiments import sources
from solver import InputError, solve
from solver.formats.hints import Hints
from tests.tables import with_warnings

# These state rules that no shop can hold, so the run must stop and name the cause.
UNSUPPORTED = {
    "alternative-route": "'Alternative' is not used",
    "bom-and-stock": "'BOM' is not used",
    "cavities": "'Cavities' is not used",
    "late-delivery": "'BOM' is not used",
    "made-parts": "'bom' is not used",
    "one-mould": "'Mould Change (min)' is not used",
    "parent-order": "'Parent Order' is not used",
    "short-of-stock": "'BOM' is not used",
    "split-lot": "'Max Splits' is not used",
    "transfer-quantity.csv": "'Transfer Qty' is not used",
    "two-changeovers": "changeovers go by one column",
}


def cases():
    for folder in filter(None, os.environ.get("HDEA_CASES", "").split(os.pathsep)):
        with Path(folder, "expected.tsv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file, delimiter="\t"):
                yield pytest.param(Path(folder, row["file"]), row["right"], id=row["file"])


def arguments(flags):
    """The hints and the objective, from "with --unit minute --strict"."""
    words = shlex.split(flags.replace("--strict", "--strict yes"))[1:]
    given = {k[2:].replace("-", "_"): v for k, v in zip(words[::2], words[1::2], strict=True)}
    columns = {k.removesuffix("_column"): given.pop(k) for k in list(given) if "_column" in k}
    sheets = [given.pop("ignore_sheet")] if "ignore_sheet" in given else []
    objective = given.pop("objective", None)
    return Hints(columns=columns, ignore_sheets=sheets, **given), objective


@pytest.mark.parametrize(("path", "right"), list(cases()))
def test_each_file_has_one_of_its_right_outcomes(path, right):
    """`right` lists them, as in "with FLAGS: makespan 7 + warn WORDS | refuse WORDS"."""
    flags, _, right = right.rpartition(": ")
    hints, objective = arguments(flags)
    if path.name in UNSUPPORTED:
        right = f"refuse {UNSUPPORTED[path.name]}"
    try:
        (_, instance), said = with_warnings(sources.load_one, str(path), hints)
        outcome = f"makespan {solve(instance, generations=3, seed=1, objective=objective).makespan}"
    except InputError as error:
        outcome, said = "refuse", str(error).replace(str(path), "")
        assert "many instances" not in said

    def holds(expected):
        if not expected.startswith(outcome + " ") or expected == outcome:
            return expected == outcome
        words = expected.removeprefix(outcome + " ").removeprefix("+ warn ")
        return words[8:] not in said if words.startswith("without ") else words in said

    assert any(map(holds, right.split(" | "))), (outcome, said)
