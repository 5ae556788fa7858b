"""What the tables state is used, or stops the run. What cannot change the plan stops nothing."""

import time
import zipfile
from datetime import date

import pytest
import xlsxwriter

from solver import InputError, Instance, read, solve, verify
from solver.formats.hints import Hints
from solver.formats.reading import book_of
from solver.formats.tables.reading import propose
from solver.formats.tables.sources import delimited
from solver.formats.tables.writing import draft
from solver.formats.writing import write
from tests.commands import ROOT
from tests.tables import csv_file, folder, read_and_warnings, routes, workbook

START = {"start": "2027-03-01 00:00"}  # a Monday
PLANT = {
    "Orders": "Order,Product,Qty|A,cog,10|B,rod,4",
    "Routings": "Product,Step,Machine,Setup (min),Time per piece (min)"
    "|cog,10,saw,5,1|cog,20,mill,0,2|rod,10,saw,5,3",
    "Machines": "Machine|saw|mill",
}
PLAIN = "A: saw 15 > mill 20; B: saw 17"


def with_column(title, heading, *cells):
    rows = zip(PLANT[title].split("|"), (heading, *cells), strict=True)
    return {title: "|".join(f"{row},{cell}" for row, cell in rows)}


STOPS = {
    "Scrap %": with_column("Routings", "Scrap %", 2, 0, 5),
    "Teardown time (min)": with_column("Routings", "Teardown time (min)", 7, 9, 4),
    "Move time (min)": with_column("Routings", "Move time (min)", 30, 0, 0),
    "Send-ahead qty": with_column("Routings", "Send-ahead qty", 2, "", ""),
    "Employee": with_column("Routings", "Employee", "Ann", "Ann", "Bob"),
    "Die": with_column("Routings", "Die", "D1", "D1", ""),
    "Variant": {
        "Routings": "Product,Variant,Step,Machine,Time (h)"
        "|cog,A,1,saw,3|cog,B,2,mill,4|rod,A,1,saw,3"
    },
    "Successor": with_column("Orders", "Successor", "B", ""),
    "Start date": with_column("Orders", "Start date", "2027-03-02", "2027-03-03"),
    "Zork": with_column("Orders", "Zork", "2027-03-09", "2027-03-10"),
    "Max lot size": with_column("Orders", "Max lot size", 5, 5),
    "Actual end": with_column("Orders", "Actual end", "2027-02-20", ""),
    "Capacity (h/day)": with_column("Machines", "Capacity (h/day)", 8, 16),
    "Shift": with_column("Machines", "Shift", "early", "late"),
    "Blip": with_column("Machines", "Blip", "Mon-Fri", "Mon-Wed"),
    "Skills": {"Skills": "Worker,Machine|Ann,saw|Ann,mill"},
    "Parts": {"Parts": "Parent,Component,Qty|cog,rod,2"},
    "BOM": {"BOM": "Item,Material,Qty|cog,steel,2", "Stock": "Material,On hand|steel,3"},
    "Yields": {"Yields": "Product,Scrap|cog,3|rod,5"},
}


@pytest.mark.parametrize("name", STOPS)
def test_an_unused_rule_stops_the_run_and_its_advice_lets_it_go_on(here, name):
    path = folder(here, PLANT | STOPS[name])
    is_table = name in STOPS[name]
    flag = "--ignore-sheet" if is_table else "--ignore-column"
    with pytest.raises(InputError) as error:
        read_and_warnings(path, **START)
    assert "would drop" in str(error.value) and f"{flag} '{name}'" in str(error.value)
    ignored = {"ignore_sheets" if is_table else "ignore_columns": [name]}
    assert read_and_warnings(path, **START, **ignored)[0].jobs == ("A", "B")
    rows = draft.rows_of(propose(book_of(path, Hints(**START)), Hints(**START)))
    (here / "draft.csv").write_bytes(delimited.render(rows))
    with pytest.raises(InputError, match="would drop"):
        read_and_warnings(path, map=here / "draft.csv", **START)


def test_the_maps_row_that_a_stop_gives_uses_the_column(here):
    path = folder(here, PLANT | STOPS["Employee"])
    with pytest.raises(InputError, match="row Routings,Employee,operator uses it"):
        read(path)
    told = csv_file(here, "Table,Column,Meaning|Routings,Employee,operator", "m.csv")
    assert list(read_and_warnings(path, map=told)[0].rules.count) == ["Ann", "Bob"]


HARMLESS = {
    "remarks": with_column("Orders", "Remarks", "due soon", "max 3"),
    "a customer": with_column("Orders", "Customer", "Ash", "Elm"),
    "a salesperson": with_column("Orders", "Sales person", "Ann", "Ann"),
    "when it was entered": with_column("Orders", "Created on", "2027-01-02", "2027-01-03"),
    "a price": with_column("Orders", "Unit price", 3.5, 4),
    "a unit of quantity": with_column("Orders", "UoM", "EA", "EA"),
    "a warehouse": with_column("Orders", "Source warehouse", "North", "South"),
    "no scrap": with_column("Routings", "Scrap %", 0, 0, 0),
    "one cavity": with_column("Routings", "Cavities", 1, 1, 1),
    "the same time in hours": with_column("Routings", "Zork time (h)", 0.0167, 0.0333, 0.05),
    "labour": with_column("Routings", "Labor time (min)", 1, 1, 2),
    "a crew with no pool": with_column("Routings", "Crew size", 1, 2, 1),
    "a tool that stays on its machine": with_column("Routings", "Die", "D1", "D2", "D1"),
    "the next step": with_column("Routings", "Next op", 20, "", ""),
    "the step before": with_column("Routings", "Previous step", "", 10, ""),
    "a spindle's speed": with_column("Routings", "Spindle speed", 1200, 3000, 900),
    "one alternative each": with_column("Routings", "Alternative", 1, 1, 2),
    "a rate of cost": with_column("Machines", "Hourly rate", 60, 80),
    "each machine's own man": with_column("Machines", "Operator", "Ann", "Bob"),
    "one at a time": with_column("Machines", "Capacity", 1, 1),
    "a hall": with_column("Machines", "Hall", "North", "South"),
    "bought parts": {"BOM": "Parent,Component,Qty|cog,steel,2"},
    "stock with no BOM": {"Stock": "Item,On hand|steel,3"},
    "purchases": {"Purchase orders": "PO,Item,Qty,Supplier|P1,cog,99,Ash"},
    "customers": {"Customers": "Customer,City|Ash,Ely"},
    "prices": {"Items": "Product,Price,Weight (kg),Lead time|cog,3,2,5|rod,4,1,5"},
    "a gap in what nobody orders": {"Routings": PLANT["Routings"] + "|pin,10,saw,5,|pin,20,,,"},
}


@pytest.mark.parametrize("tables", HARMLESS.values(), ids=HARMLESS)
def test_what_cannot_change_the_plan_is_no_stop_and_no_doubt(here, tables):
    assert routes(read_and_warnings(folder(here, PLANT | tables), strict=True)[0]) == PLAIN


def test_a_start_beside_an_end_may_be_an_old_plan_and_is_a_doubt(here):
    orders = "Order,Product,Qty,Planned start,Planned end|A,cog,10,2027-03-01,2027-03-02"
    assert len(read_and_warnings(folder(here, PLANT | {"Orders": orders}))[0].doubts) == 2


def test_a_hidden_sheet_of_rules_stops_the_run(here):
    def hide(book):
        book["Shifts"].sheet_state = "hidden"

    path = workbook(here, PLANT | {"Shifts": "Days,From,To|Mon-Fri,06:00,14:00"}, hide)
    with pytest.raises(InputError, match="hidden sheet 'Shifts'"):
        read(path, **START)
    assert routes(read(path, ignore_sheets=["Shifts"])) == PLAIN


ONE = "Order,Step,Machine,Time (h)|A,1,Mill,10"
HOURS = {
    "under any headings": {"Machines": "Machine,Zork,Blip,Blop|Mill,06:00,14:00,Mon-Fri"},
    "opens and closes": {"Machines": "Machine,Opens,Closes|Mill,06:00,14:00"},
    "by a key": {
        "Machines": "Machine,Phase|Mill,early",
        "Shifts": "Phase,Days,From,To|early,Mon-Fri,06:00,14:00|late,Mon-Fri,14:00,22:00",
    },
    "a name on its first row": {
        "Machines": "Machine,Calendar|Mill,early",
        "Shifts": "Calendar,Day,From,To|early,Mon,06:00,14:00|,Tue,06:00,14:00"
        "|late,Mon,14:00,22:00|,Tue,00:00,06:00",
    },
    "hours as numbers": {"Calendar": "Name,From,To|Monday Morning,6,14|Tuesday Morning,6.0,8.5"},
    "a type of shift": {"Shifts": "Machine,Days,From,To,Type|,Mon-Fri,06:00,14:00,Normal"},
    "downtime by hall": {
        "Machines": "Machine,Hall|Mill,North|Saw,South",
        "Downtime": "Zork,From,To|North,2027-03-01 08:00,2027-03-02 06:00"
        "|South,2027-03-01 00:00,2027-03-09 00:00",
    },
}


@pytest.mark.parametrize("tables", HOURS.values(), ids=HOURS)
def test_cells_tell_the_hours(here, tables):
    shop = read_and_warnings(folder(here, {"Routings": ONE} | tables), **START)[0]
    assert solve(shop, generations=1).makespan == 32 * 60


READ = {
    "a row of units": ("Job,Op,Machine,Setup,Time|,,,[h],min|A,1,saw,1,5", "A: saw 65"),
    "units before their times": (
        "Job,Op,Machine,Unit,Setup,Unit,Time|A,1,saw,h,1,min,5",
        "A: saw 65",
    ),
    "the setup's unit alone": (
        "Job,Op,Machine,Time (min),Setup,Setup UOM|A,1,saw,5,1,HR",
        "A: saw 65",
    ),
    "bare totals": ("Job,Op,Machine,Time|A,1,saw,3|B,1,saw,4|,,,7", "A: saw 3; B: saw 4"),
    "a row for each component": (
        "Order,Material,Component,Work center,Time|A,cog,steel,saw,3|A,cog,oil,saw,3",
        "A: saw 3",
    ),
    "machines A and G": ("Job,Op,A,G,L|J,1,3,,4|J,2,,5,", "J: A 3/L 4 > G 5"),
}


@pytest.mark.parametrize(("table", "expected"), READ.values(), ids=READ)
def test_what_is_read(here, table, expected):
    assert routes(read_and_warnings(csv_file(here, table))[0]) == expected


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"Orders": ""}, "'Orders' is empty"),
        ({"Orders": "Order,Product,Qty"}, "'Orders' has no order"),
        ({"Routings": PLANT["Routings"].replace("5,3", "5,nan")}, "row 4.*nan"),
        ({"Routings": PLANT["Routings"].replace("mill", "saw+mill"), "Machines": ""}, "at once"),
        ({"Progress": "Order,Step,Qty done|A,10,2|A,10,5"}, "row 3.*row 2.*'A'"),
    ],
)
def test_what_is_refused(here, tables, cause):
    with pytest.raises(InputError, match=cause):
        read_and_warnings(folder(here, PLANT | tables))


def test_a_part_that_has_left_the_export_counts_as_done(here):
    shop = read_and_warnings(folder(here, PLANT | with_column("Orders", "After", "Z9", "A")))[0]
    assert shop.rules.job_after == {1: [0]} and "'Z9'" in shop.doubts[0]


def test_dates_that_have_lost_their_format(here):
    shops = [
        read_and_warnings(
            folder(here, PLANT | with_column("Orders", "Due date", *cells), n), **START
        )
        for n, cells in (("a", (46451, 46452.5)), ("b", (date(2027, 3, 5), "2027-03-06 12:00")))
    ]
    assert shops[0][0].rules.due == shops[1][0].rules.due and "46452.5 is 2027-03-06" in shops[0][1]


def test_a_setter_is_held_for_each_machines_own_setup(here):
    table = "Job,Op,Machine,Setup,Time,Setter|A,1,F,1,1,Ann|A,1,S1,20,5,Ann"
    table += "|B,1,F,1,1,Ann|B,1,S2,20,5,Ann|C,1,F,0,99,"
    shop = read_and_warnings(csv_file(here, table))[0]
    result = solve(shop, generations=3)
    first, second = sorted((o.uses[0]["start"], o.uses[0]["end"]) for o in result.operations[:2])
    assert result.makespan == 99 and first[1] - first[0] == 20 and first[1] <= second[0]
    write(shop, here / "again.xlsx")
    for again in (Instance.from_dict(shop.to_dict()), read(here / "again.xlsx")):
        assert again.fingerprint() == shop.fingerprint() and not verify(again, result)


def test_the_draft_of_the_machine_shop_reads_back(here):
    path = ROOT / "examples/machine-shop"
    rows = draft.rows_of(propose(book_of(path, Hints()), Hints()))
    (here / "draft.csv").write_bytes(delimited.render(rows))
    shop = read(path, map=here / "draft.csv")
    assert shop.rules.deadline and shop.to_dict() == read(path).to_dict()


def test_too_many_choices_of_a_resource_are_refused_before_they_are_built(here):
    tables = {
        "Orders": "Order,Product" + "".join(f"|o{n},cog" for n in range(20_000)),
        "Routings": "Product,Step,Machine,Time,Operator|cog,1,saw,3,crew",
        "Resources": "Resource,Group" + "".join(f"|p{n},crew" for n in range(9000)),
    }
    began = time.process_time()
    with pytest.raises(InputError, match=r"180,000,000 .*choices.*over the limit"):
        read(folder(here, tables))
    assert time.process_time() - began < 30


def rewritten(path, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(new := path.with_stem("new"), "w") as out:
        for name in old.namelist():
            out.writestr(name, change(old.read(name)))
    return new


def test_a_formula_whose_saved_value_is_0_counts_unless_it_is_a_placeholder(here):
    with xlsxwriter.Workbook(path := here / "shop.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Job", "Op", "Machine", "Time", "Setup"])
        sheet.write_row(1, 0, ["A", 1, "saw", 3, "=1-1"])
    with pytest.raises(InputError, match="formula"):
        read(path)
    saved = rewritten(path, lambda part: part.replace(b' fullCalcOnLoad="1"', b""))
    assert routes(read(saved)) == "A: saw 3"


def test_strict_open_xml(here):
    def strict(part):
        for name in (b"spreadsheetml", b"officeDocument"):
            part = part.replace(
                b"schemas.openxmlformats.org/%s/2006/" % name, b"purl.oclc.org/ooxml/%s/" % name
            )
        return part

    assert routes(read(rewritten(workbook(here, PLANT), strict))) == PLAIN


def test_merged_cells_in_ods(here):
    def cell(text, more=""):
        kind = f'"float" office:value="{text}"' if text.isdigit() else '"string"'
        inner = f"<text:p>{text}</text:p>"
        return f"<table:table-cell office:value-type={kind}{more}>{inner}</table:table-cell>"

    merged = cell("3", ' table:number-columns-spanned="2"') + "<table:covered-table-cell/>"
    rows = ["".join(map(cell, ["Job", "Op", "M1", "M2"])), cell("A") + cell("1") + merged]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = (
        b'<office:spreadsheet><table:table table:name="S">%s</table:table></office:spreadsheet>'
    )

    def change(part):
        before, found, rest = part.partition(b"<office:spreadsheet>")
        after = rest.partition(b"</office:spreadsheet>")[2]
        return before + content % table.encode() + after if found else part

    (path := here / "shop.ods").write_bytes(
        (ROOT / "tests/solver/formats/tables/template.ods").read_bytes()
    )
    assert routes(read(rewritten(path, change))) == "A: M1 3/M2 3"


def test_a_shift_until_midnight_in_xls():
    shop = read(ROOT / "tests/solver/formats/tables/until-midnight.xls", **START)
    assert [shift["to"] for shift in shop.to_dict()["machines"][0]["shifts"]] == ["24:00"] * 2
