"""Maps: what they say is final, and a draft says just what the guess did."""

import contextlib
import csv
import io
import warnings

import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, read, solve
from solver.formats.hints import Hints
from solver.formats.reading import book_of
from solver.formats.tables.map import schema
from solver.formats.tables.reading import propose
from solver.formats.tables.sources import delimited
from solver.formats.tables.writing import draft, sheets
from tests.solver.formats.tables import test_exports, test_kinds, test_plant_tables
from tests.tables import csv_file, folder, read_and_warnings, routes, rows, workbook

# No word of this is known to the guess.
DATA = {
    "Tilaukset": "Tunnus,Tuote,Kpl,Luokka,Tila,Asiakas|T1,cog,10,I,AUKI,@Ash"
    "|T2,cog,5,III,OHI,Elm|T3,rod,2,II,AUKI,Oak",
    "Vaiheet": "Tuote,Vaihe,Avain,Asetus,Yks|cog,2,K2,1,h|cog,1,K1,30,min|rod,1,K3,,",
    "Koneajat": "Avain,Kone,Aika|K1,S1,60|K1,S2,90|K2,L,120|K3,L,30",
    "Koneet": "Kone,Vuoro,Teho|S1,aamu,100|S2,aamu,50|L,,100",
    "Vuorot": "Vuoro,Pv,Alku,Loppu|aamu,arki,06:00,14:00",
    "Varasto": "Tuote,Kpl|cog,99",
}
MAP = (
    "Table,Column,Meaning,Unit,Values|Tilaukset,,orders|Tilaukset,Tunnus,order"
    "|Tilaukset,Tuote,product|Tilaukset,Kpl,quantity|Tilaukset,Luokka,weight,,I=4; II=2; III=1"
    "|Tilaukset,Tila,status,,AUKI=open; OHI=done|Tilaukset,Asiakas,note"
    "|Vaiheet,,routings|Vaiheet,Tuote,product|Vaiheet,#2,step|Vaiheet,Avain,operation id"
    "|Vaiheet,Asetus,setup,#5"
    "|Koneajat,,options|Koneajat,Avain,operation id|Koneajat,Kone,machine"
    "|Koneajat,Aika,time,second/piece"
    "|Koneet,,machines|Koneet,Kone,machine|Koneet,Vuoro,pattern|Koneet,Teho,speed,%"
    "|Vuorot,,shifts|Vuorot,Vuoro,pattern|Vuorot,Pv,days,,arki=Mon-Fri|Vuorot,Alku,from"
    "|Vuorot,Loppu,to|Varasto,,ignore"
)
MEANT = "T1: S1 40/S2 60 > L 80; T3: L 1"
START = {"start": "2027-03-01 00:00"}


def frame(table):
    head, *body = rows(table)
    return pandas.DataFrame([row + [""] * (len(head) - len(row)) for row in body], columns=head)


@pytest.mark.parametrize("how", ["flag", "file", "sheet", "frames", "beside"])
def test_a_map_says_it_all(here, how):
    source, hints = {
        "flag": lambda: (folder(here, DATA), {"map": workbook(here, {"Mine": MAP})}),
        "file": lambda: (folder(here, DATA | {"Map": MAP}), {}),
        "sheet": lambda: (workbook(here, DATA | {"Map": MAP}), {}),
        "frames": lambda: ({k: frame(table) for k, table in DATA.items()}, {"map": frame(MAP)}),
        "beside": lambda: (csv_file(here, MAP, "Map.csv") and workbook(here, DATA), {}),
    }[how]()
    instance, warned = read_and_warnings(source, strict=True, **START, **hints)
    assert (routes(instance), warned) == (MEANT, "")
    assert instance.rules.weight == {0: 4, 1: 2} and instance.rules.shifts.keys() == {"S1", "S2"}
    result = solve(instance, generations=1)
    assert result.makespan == 360 + 40 + 80 and result.jobs[0]["note"] == "@Ash"


def test_what_it_says_is_final_and_the_rest_is_guessed(here):
    path = csv_file(here, "Job,Op,Machine,Time,Due,Setup|A,1,saw,3,7,100")
    told = csv_file(here, "Table,Column,Meaning,Why|,Due,time,x|,Time,ignore|,Setup,note", "m.csv")
    instance = read(path, map=told)
    assert (routes(instance), instance.rules.due, instance.rules.note) == (
        "A: saw 7",
        {},
        {0: "100"},
    )


@pytest.mark.parametrize(
    ("table", "told", "expected"),
    [
        ("Job,Time|A,3", ",,routings,,machine=Press", "A: Press 3"),
        ("Job,Op,Cost,Due|A,1,3,4", ",Cost,time|,Due,time", "A: Cost 3/Due 4"),
        ("Job,Op,X,Y|A,1,3,4", ",X,machine|,Y,machine", "A: X 3/Y 4"),
        ("P,W,T|cog,S1,3|cog,S2,4", ",,options|,P,product|,W,machine|,T,time", "cog: S1 3/S2 4"),
        ("Job,Op,Machine,N,R|A,1,saw,30,60", ",N,quantity|,R,time,piece/hour", "A: saw 0.5"),
    ],
)
def test_what_only_a_map_can_say(here, table, told, expected):
    told = csv_file(here, f"Table,Column,Meaning,Unit,Values|{told}", "m.csv")
    assert routes(read_and_warnings(csv_file(here, table), map=told)[0]) == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Varasto,,", "Varsto,,", "row 27: there is no table 'Varsto'.*Varasto"),
        ("Tunnus", "Tunus", "row 3: 'Tilaukset' has no column 'Tunus'.*Tunnus"),
        ("#2,step", "#9,step", "no column '#9'"),
        ("Kpl,quantity", "Kpl,quantiti", "'quantiti' is no meaning.*quantity"),
        ("Kpl,quantity", "Kpl,speed", "'Kpl' the meaning speed"),
        ("Kpl,quantity", "Kpl,order", "both 'Tunnus' and 'Kpl'"),
        ("second/piece", "fortnight", "'fortnight' is no unit"),
        ("OHI=done", "OHI=gone", "'gone' is no status"),
        ("OHI=done", "OHI", "TEXT=VALUE"),
        ("Varasto,,ignore", "Varasto,,ignore|Varasto,,orders", "contradicts row 27"),
        ("Meaning", "Sense", "is no map"),
    ],
)
def test_a_faulty_map_is_refused_with_its_row(here, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(folder(here, DATA), map=csv_file(here, MAP.replace(old, new), "m.csv"), **START)


def outcome(path, **hints):
    try:
        return read_and_warnings(path, **hints)[0].to_dict()
    except InputError:
        return "refused"


TABLES = {
    **{name: {"": case[0]} for name, case in (test_kinds.READ | test_exports.READ).items()},
    **{name: case[0] for name, case in test_exports.PLANTS.items()},
    **{name: {"Routings": test_exports.ONE} | case[0] for name, case in test_exports.HOURS.items()},
    **{name: test_plant_tables.PLANT | c for name, c in test_plant_tables.SAYING_THE_SAME.items()},
    "unknown": DATA,
    "headings like formulas": {"": "Job,Op,=A1,+b,@c,-d|A,1,3,,4,|A,2,,5,,6"},
}
TABLES = {name: own for name, own in TABLES.items() if "," in str(own) and "JSON" not in name}
del TABLES["Taillard"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("tables", TABLES.values(), ids=TABLES)
@pytest.mark.slow
def test_a_draft_read_back_gives_what_the_guess_gave(here, tables, suffix):
    path = csv_file(here, tables[""]) if "" in tables else folder(here, tables)
    hints = {} if "" in tables else START
    proposal = propose(book_of(path, Hints(**hints)), Hints(**hints))
    written = here / f"draft{suffix}"
    if suffix == ".csv":
        written.write_bytes(delimited.render(draft.rows_of(proposal)))
        cells = csv.reader(io.StringIO(written.read_text("utf-8-sig")))
        assert not any(cell.startswith(tuple("=+-@")) for row in cells for cell in row)
    else:
        written.write_bytes(sheets.render(draft.sheets_of(proposal)))
        cells = (cell for row in openpyxl.load_workbook(written)["Map"] for cell in row)
        assert not any(cell.data_type == "f" for cell in cells)
    assert outcome(path, map=written, **hints) == outcome(path, **hints)


def test_doubtful_rows_come_first_and_meanings_are_chosen_from_a_list(here):
    path = folder(here, {"Routings": test_exports.ONE, "Orders": "Order,Qty,Zork|A,1,2027-03-09"})
    book = sheets.render(draft.sheets_of(propose(book_of(path, Hints()), Hints())))
    sheet = openpyxl.load_workbook(io.BytesIO(book))["Map"]
    assert [cell.value for cell in sheet[2]][:2] == ["Orders", "Zork"]
    assert sheet["A2"].fill.fgColor.rgb != sheet["A3"].fill.fgColor.rgb
    assert len(sheet.data_validations.dataValidation) == sheet.max_row - 1


DAMAGE = st.sampled_from(
    [
        *(
            "",
            "#0",
            "#1",
            "#99",
            "%",
            "=",
            "a=b",
            "*=0",
            "*=-1",
            "=x",
            "piece/hour",
            "day/piece",
            "/",
        ),
        *("layout=flow", "layout=parallel", "machine=L", "time=x", "t", "#3/piece", "?!", "1e99"),
        *schema.KINDS,
        *schema.MEANINGS,
        *DATA,
    ]
)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.lists(st.tuples(st.integers(1, 26), st.integers(0, 4), DAMAGE), min_size=1, max_size=4))
def test_a_damaged_map_gives_a_shop_or_our_own_error(damages):
    told = frame(MAP)
    for row, column, text in damages:
        told.iloc[row - 1, column] = text
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        instance = read({title: frame(table) for title, table in DATA.items()}, map=told, **START)
        assert instance.num_operations > 0
