import contextlib
import csv
import warnings
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, Instance, solve, verify
from solver.formats.files import write_whole
from solver.formats.hints import WRITTEN, Hints
from solver.formats.reading import parse
from solver.formats.schedules import read_result, read_schedules, write_schedule
from solver.formats.writing import render
from tests.shops import random_shop

AWKWARD = [
    "=SUM(A1)",
    "</script>",
    "$x_1$",
    "[red]",
    "../x",
    "'=1",
    "-5",
    "@a",
    "#N/A",
    "车床",
    "007",
]
names = st.sampled_from(AWKWARD) | st.text('abAB12 ,;/"é', min_size=1, max_size=4).filter(str.strip)
times = st.integers(0, 10**7) | st.integers(0, 10**5).map(lambda n: Decimal(n) / 1000)


@st.composite
def instances(draw):
    def distinct():
        return draw(st.lists(names, min_size=1, max_size=3, unique_by=str.strip))

    options = st.dictionaries(st.sampled_from(distinct()), times, min_size=1)
    return Instance({job: {step: draw(options) for step in distinct()} for job in distinct()})


@pytest.mark.slow
@pytest.mark.parametrize("format", WRITTEN)
@settings(max_examples=60)
@given(instance=instances())
def test_each_format_gives_the_instance_back_or_says_why_not(format, instance):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            data = render(instance, format)
        except InputError as error:
            assert "cannot hold" in str(error) and format not in ("json", "classic", "fjsplib")
            return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        back = parse(data, "x", Hints(format if format == "jobshop" else None))
    assert back.chains() == instance.chains()
    same_names = all(
        getattr(back, k) == getattr(instance, k) for k in ("jobs", "machines", "labels")
    )
    assert same_names != bool(said) and (same_names or format != "json")


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx", "json"])
def test_awkward_names_come_back(format):
    instance = Instance({name: {name: {name: 1.5}} for name in AWKWARD})
    back = parse(render(instance, format), "x", Hints())
    assert (back.jobs, back.machines, back.labels) == (instance.jobs, instance.machines, AWKWARD)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::solver.errors.InputWarning")
@pytest.mark.parametrize("format", WRITTEN)
@settings(max_examples=150)
@given(data=st.data())
def test_damage_gives_a_valid_instance_or_our_own_error(format, data):
    shop = random_shop(data.draw(st.integers(0, 20)), machines=1 if format == "jobshop" else 3)
    content = bytearray(render(shop, format))
    scraps = st.sampled_from([*'-,;."[]{}:\n\t0 ²١', "1e999", "null", "9" * 5000, "\ufeff"]).map(
        str.encode
    )
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, 9999)) % (len(content) + 1)
        content[at : at + data.draw(st.integers(0, 6))] = data.draw(scraps | st.binary(max_size=3))
    with contextlib.suppress(InputError):
        instance = parse(bytes(content), "x", Hints())
        assert not verify(instance, solve(instance, algorithm="paper", generations=1, population=2))


@pytest.fixture(scope="module")
def solved():
    instance = Instance({n: {n: {n: 9.37}, "last": {"shared": 0.125}} for n in AWKWARD}, name="=A1")
    return instance, solve(instance, generations=1)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_schedules_read_back_and_verify(tmp_path, solved, suffix):
    instance, result = solved
    write_schedule(result, tmp_path / f"s{suffix}")
    schedules = read_schedules(tmp_path / f"s{suffix}")
    assert len(schedules) == (2 if suffix == ".xlsx" else 1)
    assert not any(verify(instance, schedule) for schedule in schedules.values())
    if suffix == ".json":
        assert read_result(tmp_path / "s.json") == result


def test_no_name_becomes_a_formula(tmp_path, solved):
    _, result = solved
    write_schedule(result, tmp_path / "s.csv")
    with open(tmp_path / "s.csv", encoding="utf-8-sig") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    write_schedule(result, tmp_path / "s.xlsx")
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    assert book.sheetnames == ["By machine", "By job", "Summary"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"} and set(AWKWARD) < {
        c.value for c in cells
    }
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    assert summary["shared"] == (11, 1.375, round(100 * 1.375 / 10.745, 1))
    assert summary["gap to the lower bound (%)"][0] == 0


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "a", b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_whole(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
