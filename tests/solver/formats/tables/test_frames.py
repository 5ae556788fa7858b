import numpy as np
import pandas as pd
import pytest

from solver import InputError, Instance, read, solve

LONG = pd.DataFrame(
    [("A", 1, "M1", 3), ("A", 1, "M2", 4), ("A", 2, "M2", 5), ("B", 1, "M1", 6)],
    columns=["Job", "Operation", "Machine", "Time"],
)


def same(frame):
    return read(frame).to_dict() == read(LONG).to_dict()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("index", ["Job", ["Job", "Operation"]])
def test_a_blank_in_the_index_is_a_blank_cell(index):
    assert same(LONG.assign(Job=["A", None, np.nan, "B"]).set_index(index))


@pytest.mark.parametrize("values", ["Time", ["Time"]])
def test_a_pivot_names_its_machines(values):
    pivot = LONG.pivot_table(index=["Job", "Operation"], columns="Machine", values=values)
    assert same(pivot) and same(pivot.reset_index())


def test_a_pivot_of_two_values_is_refused():
    with pytest.raises(InputError, match="pivot one value only"):
        read(LONG.assign(Setup=1).pivot_table(index=["Job", "Operation"], columns="Machine"))


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series])
def test_several_machines_in_a_cell(kind):
    grouped = LONG.groupby(["Job", "Operation"]).agg(list)
    cells = {name: pd.Series([None] * 3, grouped.index, object) for name in grouped}
    for name, column in cells.items():
        for at, cell in enumerate(grouped[name]):
            column.array[at] = kind(cell)
    assert same(pd.DataFrame(cells))


def test_nat_is_no_date():
    shop = {"start": "2027-03-01", "unit": "hour", "jobs": [{"operations": [{"times": {"m": 1}}]}]}
    with pytest.raises(InputError, match="'NaT' is not a date"):
        solve(Instance.from_dict(shop), now=pd.NaT)
    for bad in (shop | {"start": pd.NaT}, shop | {"jobs": [shop["jobs"][0] | {"due": pd.NaT}]}):
        with pytest.raises(InputError, match="'NaT' is not a date"):
            Instance.from_dict(bad)
