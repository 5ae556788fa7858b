import contextlib
import io
import shutil
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, Instance, read, solve
from solver.formats.schedules import write_schedule
from solver.formats.tables.writing import sheets
from solver.formats.tables.writing.template import template
from solver.formats.writing import write
from tests.commands import ROOT
from tests.plants import tiny_plant
from tests.tables import csv_file, read_and_warnings, routes, rows, workbook

PLANT = {
    "Orders": "Order,Product,Qty,Release,Due,Priority,After|"
    "A,cog,10,,2027-03-02,high,|B,rod,4,2027-03-01 09:00,2027-03-03 12:00,low,A",
    "Routings": "Product,Step,Machine,Setup (min),Time per piece (s),Wait (h),Unbroken|"
    "cog,10,Saws,5,120,,|cog,20,Oven,,60,1,yes|rod,10,Oven,2,30,,",
    "Machines": "Machine,Group,Speed,Family|S1,Saws,1,|S2,Saws,2,|Oven,,,rod",
    "Shifts": "Machine,Days,From,To|,Mon-Fri,08:00,16:00",
    "Downtime": "Machine,From,To|S1,2027-03-01 10:00,2027-03-01 11:00",
    "Changeovers": "Machine,From,To,Time (min)|Oven,cog,rod,7|Oven,rod,cog,9",
    "Transport": "From,To,Time (min)|Saws,Oven,3",
    "Settings": "start,2027-03-01 08:00",
}
SHIFTS = {"shifts": [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "08:00", "to": "16:00"}]}
MEANT = Instance.from_dict(
    {
        "start": "2027-03-01T08:00",
        "unit": "minute",
        "objective": "tardiness,makespan",
        "machines": [
            {"name": "S1", "closed": [[120, 180]]} | SHIFTS,
            {"name": "S2"} | SHIFTS,
            {"name": "Oven", "family": "rod"} | SHIFTS,
        ],
        "jobs": [
            {
                "name": "A", "due": 40 * 60, "weight": 4,
                "operations": [
                    {"times": {"S1": 25, "S2": 15}, "family": "cog"},
                    {"times": {"Oven": 10}, "family": "cog", "wait": 60, "unbroken": True},
                ],
            },
            {
                "name": "B", "release": 60, "due": 52 * 60, "after": ["A"],
                "operations": [{"times": {"Oven": 4}, "family": "rod"}],
            },
        ],
        "changeovers": [{"machines": ["Oven"], "times": {"cog": {"rod": 7}, "rod": {"cog": 9}}}],
        "transport": {"S1": {"Oven": 3}, "S2": {"Oven": 3}},
    }
)  # fmt: skip
SAYING_THE_SAME = {
    "as it is": {},
    "a matrix": {"Changeovers": "Machine,from / to (min),cog,rod|Oven,cog,0,7|,rod,9,0"},
    "a column per weekday": {
        "Shifts": "Mon,Tue,Wed,Thu,Fri,Sat,Sun,From,To|y,y,y,y,y,n,n,8:00,4:00 PM"
    },
    "typed dates": {"Downtime": "Machine,From,To|S1,1 Mar 2027 10:00,1 March 2027 11:00"},
    "a length": {"Downtime": "Machine,Start,Duration (h)|S1,2027-03-01 10:00,1"},
    "numbered priorities": {"Orders": PLANT["Orders"].replace("high", "1").replace("low", "4")},
    "Chinese": {
        "Orders": "订单,产品,数量,释放时间,交期,优先级,前置订单|"
        + PLANT["Orders"].partition("|")[2],
        "Machines": "机器,机器组,速度,产品族|" + PLANT["Machines"].partition("|")[2],
    },
}


def assert_as_meant(source, **hints):
    instance, warned = read_and_warnings(source, **hints)
    assert (routes(instance), warned) == (routes(MEANT), "")
    assert instance.fingerprint() == MEANT.fingerprint()
    assert instance.rules.objective == MEANT.rules.objective


@pytest.mark.parametrize("changes", SAYING_THE_SAME.values(), ids=SAYING_THE_SAME)
def test_a_workbook_says_what_the_json_does(here, changes):
    assert_as_meant(workbook(here, PLANT | changes))


def test_columns_tell_the_tables_apart(here):
    for number, table in enumerate(PLANT.values()):
        csv_file(here, table, f"table {9 - number}.csv")
    assert_as_meant(here)


def test_frames(here):
    frames = pandas.read_excel(workbook(here, PLANT), sheet_name=None)
    assert_as_meant(frames)


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_other_workbooks(suffix):
    """LibreOffice saved these from the template of 2026-12-23."""
    saved = read(Path(__file__).with_name("template" + suffix))
    with_sheets = sheets.render(template(date(2026, 12, 23)))
    assert saved.to_dict() | {"name": ""} == read(io.BytesIO(with_sheets)).to_dict() | {"name": ""}


def test_all_faults_come_together_with_their_places(here):
    faults = {
        "Orders": PLANT["Orders"].replace("cog", "cogs"),
        "Downtime": PLANT["Downtime"].replace("S1", "Ovn"),
        "Changeovers": PLANT["Changeovers"].replace("rod,7", "rood,7"),
    }
    with pytest.raises(InputError) as error:
        read(workbook(here, PLANT | faults))
    for words in (
        "'Orders', row 2: 'cogs'",
        "names: cog",
        "'Downtime', row 2: 'Ovn'",
        "Oven",
        "'rood' is not a family",
    ):
        assert words in str(error.value)
    assert "3 faults" in str(error.value)


def test_an_unclear_date_is_settled_by_the_others_or_by_a_flag(here):
    unclear = PLANT | {"Orders": PLANT["Orders"].replace("2027-03-02", "02/03/2027")}
    with pytest.raises(InputError, match="--date-order"):
        read(workbook(here, unclear))
    assert_as_meant(workbook(here, unclear), date_order="dmy")
    settled = unclear["Orders"].replace("2027-03-03", "23/03/2027")
    assert read(workbook(here, PLANT | {"Orders": settled})).rules.due[0] == MEANT.rules.due[0]


def test_with_dates_a_time_needs_a_unit(here):
    path = workbook(here, PLANT | {"Transport": "From,To,Time|Saws,Oven,3"})
    with pytest.raises(InputError, match=r"Transport.*--unit"):
        read(path)
    assert_as_meant(path, unit="minute")
    lone = csv_file(here, "job,step,machine,time,due|A,1,saw,3,2027-03-02")
    instance, warned = read_and_warnings(lone)
    assert not instance.rules.due and "--unit" in warned
    assert read(lone, unit="hour", start="2027-03-01").rules.due == {0: 48}


def test_dates_that_have_lost_their_format(here):
    _, warned = read_and_warnings(csv_file(here, "job,step,machine,time,due|A,1,saw,3,46447"))
    assert "looks like a date" in warned


def test_kilograms_are_no_priority(here):
    instance, warned = read_and_warnings(
        csv_file(here, "job,step,machine,time,Weight (kg)|A,1,saw,3,40")
    )
    assert not instance.rules.weight and "kg" in warned


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_any_shop_comes_back_from_its_workbook(here, seed):
    write(instance := Instance.from_dict(tiny_plant(seed)), here / "shop.xlsx")
    again = read_and_warnings(here / "shop.xlsx")[0]
    assert (again.fingerprint(), again.jobs) == (instance.fingerprint(), instance.jobs)


def test_the_template_and_the_example_are_read_without_doubts(here):
    (here / "plant.xlsx").write_bytes(sheets.render(template(date(2027, 1, 1))))
    assert all(cell.comment for sheet in openpyxl.load_workbook("plant.xlsx") for cell in sheet[1])
    shutil.copy(ROOT / "examples/joinery.xlsx", here)
    for name, orders in (("plant.xlsx", 4), ("joinery.xlsx", 40)):
        instance, warned = read_and_warnings(name)
        assert (len(instance.jobs), warned) == (orders, "")


def test_the_plan_has_dates_and_quantities_and_no_formulas(here):
    hostile = {
        title: table.replace("Oven", "=Oven").replace("cog", "=cog")
        for title, table in PLANT.items()
    }
    for title, table in hostile.items():
        csv_file(here, table, f"{title}.csv")
    write(instance := read(here), here / "shop.xlsx")
    write_schedule(solve(instance, generations=1), here / "plan.xlsx")
    for name in ("shop.xlsx", "plan.xlsx"):
        cells = [c for sheet in openpyxl.load_workbook(name) for row in sheet for c in row]
        assert {"=Oven", "=cog", 10, datetime(2027, 3, 3, 12)} <= {cell.value for cell in cells}
        assert not any(cell.data_type == "f" for cell in cells)


CELLS = [
    (title, r, c)
    for title, table in PLANT.items()
    for r, row in enumerate(rows(table))
    for c in range(len(row))
]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.sampled_from(CELLS),
    st.sampled_from(["?!", "#REF!", "-1", "1e99", "31/31/31", "25:61", "NaN"]),
)
def test_a_damaged_cell_is_never_passed_over(place, damage):
    tables = {title: rows(table) for title, table in PLANT.items()}
    title, r, c = place
    was, tables[title][r][c] = tables[title][r][c], damage
    frames = {
        title: pandas.DataFrame(table[1:], columns=table[0]) for title, table in tables.items()
    }
    with contextlib.suppress(InputError):
        instance, warned = read_and_warnings(frames)
        # Any text can name an order, a family or a step, and a number can be a due date.
        heading = tables[title][0][c]
        is_free = r and (
            heading in ("Order", "Family", "Step")
            or (damage == "-1" and heading in ("Due", "Release", "From"))
        )
        assert is_free or warned or instance.fingerprint() == MEANT.fingerprint(), was
