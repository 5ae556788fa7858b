"""The ways in which a table can be misread: each is read rightly, or refused with its cause."""

import io
import re
from datetime import date

import pandas
import pytest

from solver import InputError, read, solve
from tests.tables import csv_file, read_and_warnings, routes, workbook

LONG = "job,operation,machine,time|"
TWO = "A: saw 3 > mill 4; B: mill 5 > saw 6"
ROWS = "A,1,saw,3|A,2,mill,4|B,1,mill,5|B,2,saw,6"
READ = {
    "blank corner": (f",step,machine,time|{ROWS}", TWO, ""),
    "export headings": (f"Prod_Order,Oper_No,Work_Ctr,Run_Hrs|{ROWS}", TWO, ""),
    "flow shop": ("job,Wash,Dry|A,3,4|B,5,6", "A: Wash 3 > Dry 4; B: Wash 5 > Dry 6", "--layout"),
    "like machines": ("job,M1,M2|A,3,4|B,5,6", "A: M1 3/M2 4; B: M1 5/M2 6", "--layout"),
    "job misspelt": (f"{LONG}K7,1,saw,3|K 7,2,mill,4", "K7: saw 3 > mill 4", "K 7"),
    "machine misspelt": (f"{LONG}A,1,7,3|A,2,7.000,4", "A: 7 3 > 7 4", "7.000"),
    "orders of one part": (
        "Part,MO,step,machine,time|cog,A,1,saw,3|cog,A,2,saw,4|cog,B,1,saw,3|cog,B,2,saw,4",
        "A: saw 3 > saw 4; B: saw 3 > saw 4",
        "MO",
    ),
    "per piece": ("job,step,machine,qty,setup,time per piece|A,1,saw,4,5,2", "A: saw 13", ""),
    "per lot": ("job,step,machine,qty,time|A,1,saw,4,2", "A: saw 2", "--time-per piece"),
    "rate": ("job,step,machine,Number (pcs),pieces per hour|A,1,saw,90,30", "A: saw 3", ""),
    "cost": ("job,step,saw,mill,price|A,1,3,,9|A,2,,4,8", "A: saw 3 > mill 4", "price"),
    "route in a cell": ("job,route|A,saw (3) -> mill (4)|B,mill (5) -> saw (6)", TWO, ""),
    "route in a row": (
        "job,step 1 machine,step 1 time,step 2 machine,step 2 time|A,saw,3,mill,4|B,mill,5,saw,6",
        TWO,
        "",
    ),
    "numbered pairs": (
        "job,Machine 1,Time 1,Machine 2,Time 2|A,saw,3,mill,4|B,mill,5,saw,6",
        TWO,
        "--layout",
    ),
    "two lists": ("job,route,times|A,saw-mill,3-4|B,mill-saw,5-6", TWO, ""),
    "a cell per step": ("job,op 1,op 2|A,saw (3),mill (4)|B,mill (5),saw (6)", TWO, ""),
    "a frame's index": (
        ",operation,M1,M2|0,J1-O1,3,|1,J1-O2,,4|2,J2-O1,5,",
        "J1: M1 3 > M2 4; J2: M1 5",
        "",
    ),
    "jobs down a grid": (",M1,M2|A,3,4|B,5,6", "A: M1 3/M2 4; B: M1 5/M2 6", "--layout"),
    "Chinese": ("工件,工序号,设备,数量,单件工时|A,10,车床,4,2", "A: 车床 8", ""),
    "ticks": ("job,step,time,saw,mill|A,1,3,x,|A,2,4,,x|B,1,5,,x|B,2,6,x,", TWO, ""),
    "unit column": (
        "job,step,machine,time,unit|A,1,saw,2,h|A,2,saw,5,min",
        "A: saw 120 > saw 5",
        "",
    ),
    "units in cells": (f"{LONG}A,1,saw,2 h|A,2,saw,5 min", "A: saw 120 > saw 5", ""),
    "JSON tasks": (
        '{"jobs": [{"id": "A", "tasks": [{"saw": 3}, {"mill": 4}]}]}',
        "A: saw 3 > mill 4",
        "",
    ),
    "one time for all": (
        "2 3|2 2 1 3 40 1 2 50|1 2 1 2 60",
        "1: 1 40/3 40 > 2 50; 2: 1 60/2 60",
        "one time",
    ),
    "Taillard": (
        "Nb of jobs, Nb of Machines, Time seed|2 2 77|Times|3 4|5 6|Machines|1 2|2 1",
        "1: 1 3 > 2 4; 2: 2 5 > 1 6",
        "",
    ),
}
REFUSED = {
    "bare matrix": ("2 3|4 - 6|- 7 8|9 2 -|3 - -", "header"),
    "no header": (ROWS, "header"),
    "orders alone": ("Order,Client,Amount,Price|71,Ash,5,900|72,Elm,3,450", "machine"),
    "a list": ("Product,Boxes,Cost|cog,3,90|rod,4,45", "no column holds machines"),
    "turned": ("Machine,J1,J2|saw,3,4|mill,5,6", "along the top"),
    "second coat": (f"{LONG}A,sand,belt,3|A,oil,rack,4|A,oil,rack,4", "'oil' twice"),
    "many": ("instance one|1 1|0 5|instance two|1 1|0 6", "one, two.*--instance"),
}


@pytest.mark.parametrize(("table", "expected", "warning"), READ.values(), ids=READ)
def test_what_is_read(here, table, expected, warning):
    instance, warned = read_and_warnings(csv_file(here, table))
    assert routes(instance) == expected
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(("table", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_is_refused(here, table, cause):
    with pytest.raises(InputError, match=cause):
        read(csv_file(here, table))


def test_a_count_of_machines_is_no_machine(here):
    instance = read(csv_file(here, "job,step,work center,# machines,time|A,1,saw,2,3|B,1,saw,2,4"))
    assert len(instance.machines) == 2 and solve(instance, generations=1).makespan == 4


@pytest.mark.parametrize(
    ("table", "advice", "hints", "expected"),
    [
        (
            READ["flow shop"][0],
            "--layout alternatives",
            {"layout": "alternatives"},
            "A: Dry 4/Wash 3",
        ),
        (READ["like machines"][0], "--layout flow", {"layout": "flow"}, "A: M1 3 > M2 4"),
        (READ["per lot"][0], "--time-per piece", {"time_per": "piece"}, "A: saw 8"),
        (
            READ["orders of one part"][0],
            "--job-column 'Part'",
            {"columns": {"job": "Part"}},
            "cog: saw 3",
        ),
        (
            READ["orders of one part"][0].replace("MO", "Card"),
            "--job-column 'Card'",
            {"columns": {"job": "Card"}},
            READ["orders of one part"][1],
        ),
        (
            READ["numbered pairs"][0],
            "--layout alternatives",
            {"layout": "alternatives"},
            "A: mill 4/saw 3",
        ),
        (REFUSED["many"][0], "--instance", {"instance": "two"}, "1: 1 6"),
        (f"Zork,step,machine,time|{ROWS}", "--job-column", {"columns": {"job": "Zork"}}, TWO),
        (f"job,step,Zork,time|{ROWS}", "--machine-column", {"columns": {"machine": "Zork"}}, TWO),
    ],
)
def test_advice_leads_to_the_reading_that_it_promises(here, table, advice, hints, expected):
    try:
        _, said = read_and_warnings(path := csv_file(here, table))
    except InputError as error:
        said = str(error)
    assert advice in said
    assert routes(read_and_warnings(path, **hints)[0]).startswith(expected)


@pytest.mark.parametrize(
    ("cell", "value", "cause"),
    [
        ("C3", date(2027, 3, 4), "row 3.* date"),
        ("C3", "#REF!", "row 3.*#REF!"),
        ("D2", "=1+2", "formula"),
    ],
)
def test_cells_that_a_spreadsheet_has_spoilt(here, cell, value, cause):
    path = workbook(here, {"S": LONG + ROWS}, lambda book: book.active.__setitem__(cell, value))
    with pytest.raises(InputError, match=cause):
        read(path)


def test_an_escaped_return_is_no_part_of_a_name(here):
    assert routes(read(workbook(here, {"S": LONG + ROWS.replace("saw,6", "saw_x000D_,6")}))) == TWO


def test_hidden_rows_count_and_are_named(here):
    path = workbook(
        here, {"S": LONG + ROWS}, lambda b: b.active.row_dimensions.group(4, 5, hidden=True)
    )
    instance, warned = read_and_warnings(path)
    assert routes(instance) == TWO and re.search("hidden.*4, 5", warned)


def test_grids_of_machines_and_of_times(here):
    steps = "job,step 1,step 2|"
    sheets = {"Durations": f"{steps}A,3,4|B,5,6", "Resources": f"{steps}A,saw,mill|B,mill,saw"}
    assert routes(read(workbook(here, sheets))) == TWO


def test_a_sheet_of_orders_is_not_taken_for_the_routings(here):
    sheets = {"First": "order,qty,value|A,1,70|B,1,80", "Second": f"order,step,machine,time|{ROWS}"}
    assert routes(read_and_warnings(workbook(here, sheets))[0]) == TWO


@pytest.mark.parametrize("name", ["", "turn"])
@pytest.mark.parametrize("steps", ["12", "37"])
def test_the_fast_way_through_a_regular_table_reads_the_same(here, name, steps):
    a, b = steps
    table = f"job,operation,operation name,machine,time|J10,{b},{name},M2,1.5|J10,{a},cut,M10,2"
    table += f"|J10,{a},cut,M2,3|J9,{a},{name},M2,4"
    path = csv_file(here, table)
    assert read(path).to_dict() == read(path, decimal=".").to_dict()


def test_open_files_and_frames(here):
    path = csv_file(here, LONG + ROWS)
    for source in (
        io.BytesIO(path.read_bytes()),
        io.StringIO(path.read_text()),
        pandas.read_csv(path),
    ):
        assert routes(read(source)) == TWO
    frame = solve(read(path), generations=1).to_frame()
    assert len(frame) == 4 and frame["end"].max() == 11
