"""Tables as other systems and other languages have them, read with no map."""

import warnings

import pytest

from solver import InputError, read, solve
from solver.formats.books import is_plant
from solver.formats.hints import Hints
from tests.tables import csv_file, folder, read_and_warnings, routes

START = {"start": "2027-03-01 00:00"}  # a Monday
TWO = "A: saw 3 > mill 4; B: mill 5 > saw 6"
ROWS = "|A,10,saw,3|A,20,mill,4|B,10,mill,5|B,20,saw,6"
ONE = "Order,Step,Machine,Time (h)|A,1,Mill,10"


@pytest.mark.parametrize(
    "header",
    [
        "Auftragsnummer,Vorgang,Arbeitsplatz,Bearbeitungszeit (min)",
        "Orden de producción,Operación,Centro de trabajo,Duración",
        "Ordem,Sequência,Máquina,Tempo padrão",
        "OF,Phase,Poste de charge,Durée prévue",
        "製番,工程,設備,作業時間(分)",
        "任务单号,工序顺序号,加工机台,标准加工时长",
        "AUFNR,VORNR,ARBPL,VGW02",
        "prodOrderNo,operation_seq,assignedWorkCenter,est_run_minutes",
        "Zork,Blip,Machine,Time",
    ],
)
def test_headings_count_by_their_words_and_cells(here, header):
    instance = read_and_warnings(csv_file(here, header + ROWS))[0]
    assert (routes(instance), instance.doubts) == (TWO, [])


READ = {
    "SAP": (
        "Order,Material,Activity,Operation short text,Work Center,Operation Quantity,"
        "Confirmed yield,Setup,Unit,Processing time,Unit,System Status"
        "|100,cog,0010,Sawing,SAW,20,20,10,MIN,1,H,CNF  REL"
        "|100,cog,0020,Milling,MILL,20,5,10,MIN,2,H,PCNF REL"
        "|101,rod,0010,Sawing,SAW,8,0,5,MIN,30,MIN,REL"
        "|102,rod,0010,Sawing,SAW,8,0,5,MIN,30,MIN,TECO",
        "100: MILL 100; 101: SAW 35",
    ),
    "SAP's standard values": (
        "Auftrag,Vorgang,Arbeitsplatz,Vorgangsmenge,Basismenge,"
        "Rüstzeit (min),Maschinenzeit (min),Systemstatus"
        "|7,10,Säge,50,100,5,20,FREI|7,20,Fräse,50,1,0,2,EROF|8,10,Säge,9,1,5,1,TABG",
        "7: Säge 15 > Fräse 100",
    ),
    "Odoo, nested": (
        "Reference,Product,Quantity To Produce,State,"
        "Work Orders/Work Order,Work Orders/Work Center,"
        "Work Orders/Expected Duration,Work Orders/Status"
        "|WH/MO/01,Desk,5,In Progress,Cut,Saw,30,Finished|,,,,Sand,Belt,20,Ready"
        "|WH/MO/02,Desk,2,Confirmed,Cut,Saw,12,Ready|,,,,Sand,Belt,8,Waiting for another WO"
        "|WH/MO/03,Stool,2,Cancelled,Cut,Saw,12,Ready",
        "WH/MO/01: Belt 20; WH/MO/02: Saw 12 > Belt 8",
    ),
    "ERPNext's job cards": (
        "ID,Work Order,Production Item,Operation,Sequence Id,Workstation,Qty To Manufacture,"
        "Total Completed Qty,Time Required (In Mins),Status"
        "|JC-1,WO-1,cog,Cut,1,Saw,10,10,40,Completed|JC-2,WO-1,cog,Mill,2,Mill,10,4,50,"
        "Work In Progress"
        "|JC-3,WO-2,cog,Cut,1,Saw,5,0,20,On Hold|JC-4,WO-2,cog,Mill,2,Mill,5,0,25,Open"
        "|JC-5,WO-3,rod,Cut,1,Saw,5,0,15,Open",
        "WO-1: Mill 30; WO-3: Saw 15",
    ),
    "ERPNext's work orders": (
        "ID,Item To Manufacture,Qty To Manufacture,Status,Operation (Operations),"
        "Workstation (Operations),Operation Time (Operations),"
        "Status (Operations),Completed Qty (Operations)"
        "|WO-1,cog,10,In Process,Cut,Saw,40,Completed,10|,,,,Mill,Mill,50,Pending,0"
        "|WO-2,cog,5,Not Started,Cut,Saw,20,Pending,0|,,,,Mill,Mill,25,Pending,0",
        "WO-1: Mill 50; WO-2: Saw 20 > Mill 25",
    ),
    "a cycle time": ("Job,Op,Machine,Qty,Cycle time (s)|A,1,Press,100,6", "A: Press 600"),
    "a rate, or a fixed time": (
        "Order,Op,Machine,Quantity (t),Rate (kg/h),Fixed time (min)"
        "|A,1,Mixer,1.5,500,|A,2,Oven,1.5,,45",
        "A: Mixer 180 > Oven 45",
    ),
    "both add up": (
        "Order,Op,Machine,Qty,Fixed time (min),Time per piece (min)|A,1,Saw,4,10,2",
        "A: Saw 18",
    ),
    "a blank rate beside a setup": (
        "Order,Op,Machine,Qty,Setup (h),pcs/h|A,1,Saw,30,1,15|A,2,Oven,30,4,",
        "A: Saw 3 > Oven 4",
    ),
    "stopped": (
        "Order,Op,Machine,Qty,Qty remaining,Setup,Time per piece,Status|A,1,S1/S2,10,4,5,2,Paused",
        "A: S1 13/S2 13",
    ),
    "percent done": (
        "Order,Op,Machine,Time,% complete|A,1,Saw,40,25|A,2,Mill,8,0",
        "A: Saw 30 > Mill 8",
    ),
    "statuses under any heading": (
        "Order,Op,Machine,Time,Lage|A,1,Saw,4,erledigt|A,2,Mill,8,offen",
        "A: Mill 8",
    ),
    "machines named after work": (
        "Job,Preparation,Cooling,Cleaning|A,3,4,5|B,5,6,4",
        "A: Preparation 3 > Cooling 4 > Cleaning 5; B: Preparation 5 > Cooling 6 > Cleaning 4",
    ),
    "JSON jobs by name": (
        '{"jobs": {"A": [{"machine": 1, "duration": 3}], "B": {"tasks": [{"2": 4}]}}}',
        "A: 1 3; B: 2 4",
    ),
    "JSON with nothing but jobs": ('{"A": {"cut": {"machine": "saw", "time": 3}}}', "A: saw 3"),
}


@pytest.mark.parametrize(("table", "expected"), READ.values(), ids=READ)
def test_what_is_left_of_an_export(here, table, expected):
    assert routes(read_and_warnings(csv_file(here, table))[0]) == expected


PLANTS = {
    "an order's own routing": (
        {
            "Orders": "Order,Product|A,cog|B,cog",
            "Routings": "Order,Product,Step,Machine,Time|,cog,1,saw,3|,cog,2,mill,4|B,cog,1,saw,9",
        },
        "A: saw 3 > mill 4; B: saw 9",
    ),
    "in a table of its own": (
        {
            "Orders": "Order,Product|A,cog|B,cog",
            "Routings": "Product,Step,Machine,Time|cog,1,saw,3",
            "Rework": "Order,Step,Machine,Time|B,1,mill,9",
        },
        "A: saw 3; B: mill 9",
    ),
    "an efficiency": (
        {
            "R": "Job,Op,Machine,Time|A,1,Saws,17",
            "M": "Machine,Group,Efficiency|S1,Saws,85|S2,Saws,100",
        },
        "A: S1 20/S2 17",
    ),
    "machines by their skill": (
        {
            "Steps": "Job,Op,Needs,Time|A,1,Cutting,3|A,2,Turning,4",
            "Machines": "Machine,Does|S1,Cutting|S2,Cutting|L1,Turning",
        },
        "A: S1 3/S2 3 > L1 4",
    ),
    "options by product and step": (
        {
            "Routings": "Product,Step,Operation name|cog,1,cut|cog,2,turn",
            "Eligibility": "Product,Step,Machine,Time|cog,2,L1,5|cog,1,S1,3|cog,1,S2,4",
        },
        "cog: S1 3/S2 4 > L1 5",
    ),
    "a routing of its own name": (
        {
            "Orders": "Order,Product,Qty|A,cog,2",
            "Products": "Product,Routing|cog,R7|rod,R8",
            "Operations": "Routing,Step,Machine,Time per piece|R7,1,saw,3|R8,1,mill,4",
        },
        "A: saw 6",
    ),
    "progress in a table of its own": (
        {
            "Orders": "Order,Product,Qty|A,cog,10|B,cog,4",
            "Routings": "Product,Step,Machine,Setup,Time per piece|cog,10,saw,5,1|cog,20,mill,5,2",
            "Confirmations": "Order,Step,Status,Qty done|A,10,done,10|A,20,running,6",
        },
        "A: mill 8; B: saw 9 > mill 13",
    ),
    "what waits for a hold": (
        {
            "Orders": "Order,After,Status|A,,On hold|B,A,Open|C,D,Open|D,,Closed",
            "Routings": "Order,Step,Machine,Time|A,1,saw,1|B,1,saw,2|C,1,saw,3|D,1,saw,4",
        },
        "C: saw 3",
    ),
    "down with no end": (
        {"R": "Job,Op,Machine,Time|A,1,S1/S2,3/9", "Downtime": "Machine,From,To|S1,,"},
        "A: S2 9",
    ),
    "two grids": (
        {"P": "Job,First,Second|A,3,4|B,5,6", "Q": "Job,First,Second|A,saw,mill|B,mill,saw"},
        TWO,
    ),
    "in Spanish": (
        {
            "Pedidos": "Nº pedido,Artículo,Cantidad,Estado|P1,eje,4,Abierto|P2,eje,9,Terminado",
            "Rutas": "Artículo,Operación,Máquina,Tiempo unitario (min)|eje,10,Tornos,2",
            "Máquinas": "Código,Grupo|T1,Tornos|T2,Tornos",
        },
        "P1: T1 8/T2 8",
    ),
}


@pytest.mark.parametrize(("tables", "expected"), PLANTS.values(), ids=PLANTS)
def test_tables_are_joined_by_their_cells(here, tables, expected):
    assert is_plant(path := folder(here, tables), Hints())
    assert routes(read_and_warnings(path)[0]) == expected


HOURS = {
    "a break": (
        {"Shifts": "Days,From,To,Break start,Break end|Mon-Fri,08:00,16:00,12:00,13:00"},
        35,
    ),
    "a break in one cell": ({"Shifts": "Days,From,To,Break|Mon-Fri,22:00,06:00,02:00-03:00"}, 49),
    "a break's length": ({"Shifts": "Days,From,To,Break (min)|Mon-Fri,08:00,16:00,60"}, 35),
    "a row for the break": (
        {"Shifts": "Type,Days,From,To|Work,Mon-Fri,08:00,16:00|Lunch,Mon-Fri,12:00,13:00"},
        35,
    ),
    "a table of breaks": (
        {"Shifts": "Days,From,To|Mon-Fri,08:00,16:00", "Breaks": "From,To|12:00,13:00"},
        35,
    ),
    "hours by weekday": ({"Calendar": "Machine,Mon,Tue|Mill,08:00-12:00,06:00-18:00"}, 36),
    "minutes and numbered days": (
        {"Machines": "Machine,Shift start minute,Shift end minute,Working days|Mill,360,840,0-4"},
        32,
    ),
    "in German": ({"Schichten": "Tage,Beginn,Ende|Mo-Fr,06:00,14:00"}, 32),
    "under unknown headings": ({"X": "Zork,Blip,Blop|lun-ven,06:00,14:00"}, 32),
    "available later": ({"Machines": "Machine,Available from|Mill,2027-03-02 06:00"}, 40),
    "down until": (
        {
            "Machines": "Machine,Status|Mill,Down",
            "Downtime": "Machine,From,To|Mill,2027-02-27,2027-03-01",
        },
        34,
    ),
    "holidays": ({"Feiertage": "Datum,Anlass|01.03.2027,Fest"}, 34),
    "material": ({"Orders": "Order,Material date|A,2027-03-02"}, 34),
    "in stock": ({"Orders": "Order,Release,Material available|A,2027-03-01 02:00,in stock"}, 12),
    "a zone": ({"Orders": "Order,Release|A,2027-03-01T02:00:00+01:00"}, 12),
}


@pytest.mark.parametrize(("tables", "hours"), HOURS.values(), ids=HOURS)
def test_when_ten_hours_of_work_end(here, tables, hours):
    instance, warned = read_and_warnings(folder(here, {"Routings": ONE} | tables), **START)
    assert solve(instance, generations=1).makespan == 60 * hours
    assert ("zone" in warned) == ("+01" in str(tables))


def test_letters_as_priorities_and_names_beside_numbers(here):
    table = "Job,Op,Description,Machine,Time,Priority"
    table += "|A,10,Cut,saw,3,C|A,20,Turn,mill,3,C|B,10,Cut,saw,3,A"
    instance = read(csv_file(here, table))
    assert instance.rules.weight == {1: 4}
    assert [o.label for o in solve(instance, generations=1).operations] == ["Cut", "Turn", "Cut"]


def test_an_operations_own_material_date(here):
    table = "Job,Op,Machine,Time (h),Material date|A,1,saw,1,in stock|A,2,saw,1,2027-03-02"
    assert solve(read(csv_file(here, table), **START), generations=1).makespan == 25 * 60


def test_running_work_has_no_setup_and_keeps_its_machine(here):
    table = (
        "Job,Op,Machine,Setup,Time,Status|A,1,saw,5,9,Running|B,1,saw,5,1,Open|B,2,mill,0,50,Open"
    )
    first = solve(read(csv_file(here, table)), generations=1).operations[0]
    assert (first.job, first.start, first.end) == ("A", 0, 9)


def test_a_file_of_several_classic_instances(here):
    path = csv_file(
        here, "# small|1 1|1 1 1 5||# large|2 1 1|1 1 1 6|1 1 1 7|1 3|1 1 2 8", "many.txt"
    )
    with pytest.raises(InputError, match=r"small, large, 3.*--instance"):
        read(path)
    found = [routes(read(path, instance=name)) for name in ("1", "large", "3")]
    assert found == ["1: 1 5", "1: 1 6; 2: 1 7", "1: 2 8"]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"Orders": "Order,Status|A,Z7"}, "'Z7', which is not understood"),
        ({"Workers": "Worker,Days,From,To|Ann,Mon,09:00,10:00"}, "'Workers' is not used"),
        ({"X": "Machine,From,To|Mill,2027-03-01,2027-03-02"}, "taken for downtime"),
    ],
)
def test_a_doubt_says_what_it_would_change_and_strict_refuses(here, tables, words):
    path = folder(here, {"Routings": ONE} | tables)
    instance, warned = read_and_warnings(path, time_per="lot", **START)
    (doubt,) = instance.doubts
    assert words in doubt and warned.endswith(doubt)
    assert solve(instance, generations=1).to_dict()["doubts"] == [doubt]
    with pytest.raises(InputError, match="--strict"), warnings.catch_warnings(action="ignore"):
        read(path, strict=True, time_per="lot", **START)


def test_changeovers_go_by_the_column_that_they_name(here):
    tables = {
        "Orders": "Order,Product,Family,Allergen|A,pesto,sauce,nuts|B,ketchup,sauce,free",
        "Routings": "Product,Step,Machine,Time|pesto,1,kettle,5|ketchup,1,kettle,5",
        "Cleans": "Previous allergen,Next allergen,Minutes|nuts,free,90|free,nuts,7",
    }
    assert solve(read_and_warnings(folder(here, tables))[0], generations=1).makespan == 17


def test_remarks_are_no_doubt(here):
    path = csv_file(here, "Job,Op,Machine,Time,Bemerkung,Hall|A,1,saw,3,done by hand,North")
    assert read_and_warnings(path, strict=True)[0].doubts == []


def test_one_cause_is_told_once(here):
    orders = "Order,Due|" + "|".join(f"A{n},0{n}/1{n % 3}/2027" for n in range(1, 10))
    routings = "Order,Step,Machine,Time (h)|" + "|".join(f"A{n},1,saw,1" for n in range(1, 10))
    with pytest.raises(InputError, match=r"--date-order.*hdea map") as error:
        read(folder(here, {"Orders": orders, "Routings": routings}))
    assert str(error.value).count("day first") == 1


def test_a_folder_in_an_unknown_language_is_a_plant_but_alike_files_are_not(here):
    assert is_plant(folder(here, {"a": "Foo,Bar|x,1", "b": "Foo,Qux,Zip|x,y,2"}), Hints())
    assert not is_plant(folder(here, {"a": "Foo,Bar|x,1", "b": "Foo,Bar|y,2"}, "alike"), Hints())
    shops = {"a": ONE, "b": "Job,Op,M1,M2|A,1,3,4"}
    assert not is_plant(folder(here, shops, "shops"), Hints())
