import pytest

from experiments.catalog.entries import entries
from solver import verify
from solver.formats.schedules import read_schedules
from tests.commands import ROOT


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("benchmarks/records/*.csv")), ids=lambda p: p.stem
)
def test_a_record_is_feasible_and_below_the_listed_value(public, path):
    schedule, entry = read_schedules(path)[""], entries()[path.stem]
    makespan = max(operation["end"] for operation in schedule["operations"])
    assert verify(public(path.stem), schedule) == []
    assert entry.lower_bound <= makespan < entry.best_known
    assert path.read_text().startswith(
        f"# Makespan {makespan}; listed {entry.best_known}. Found by: hdea"
    )
