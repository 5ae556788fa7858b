import io
import tracemalloc
import warnings
import zipfile

import openpyxl
import pytest

from solver import InputError, limits, read
from solver.errors import InputWarning

LONG = "job,operation,machine,time\nA,10,M1,3.5\nA,10,M2,4\nA,20,M2,2\nA,100,M1,1\nB,10,M2,6\n"
WIDE = "job,operation,M1,M2\nA,10,3.5,4\nA,20,-,2\nA,100,1,0\nB,10,,6\n"
EXPECTED = {"A": [{"M1": 3.5, "M2": 4}, {"M2": 2}, {"M1": 1}], "B": [{"M2": 6}]}

pytestmark = pytest.mark.filterwarnings("error::solver.errors.InputWarning")


@pytest.fixture
def given(tmp_path):
    def load(content, **hints):
        path = tmp_path / "plan.dat"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **hints)

    return load


def by_name(instance):
    return {
        job: [{instance.machines[m]: time for m, time in options} for options in chain]
        for job, chain in zip(instance.jobs, instance.chains(), strict=True)
    }


def workbook(text):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([float(c) if c[:1].isdigit() else c or None for c in line.split(",")])
    return book


def with_rows(table, change):
    head, *rows = table.splitlines()
    return "\n".join([head, *change(rows)])


SAVED = {
    "clean": lambda t: t,
    "mark": lambda t: t.encode("utf-8-sig"),
    "utf-16 with tabs": lambda t: t.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda t: t.replace(",", ";").replace(".", ","),
    "declared": lambda t: "sep=|\n" + t.replace(",", "|"),
    "title": lambda t: "Job list, week 12,,\n,,,\n" + t,
    "a year as the title": lambda t: "2026\n" + t,
    "units": lambda t: with_rows(t, lambda rows: [",-,,min", *rows]),
    "full width": lambda t: t.replace("3.5", "３．５"),
    "the job above its rows": lambda t: with_rows(
        t, lambda rows: ["A", *(r.lstrip("A") for r in rows)]
    ),
    "empty rows": lambda t: t.replace("\n", "\r\n,,,\r\n\r\n"),
    "spaces": lambda t: t.replace(",", " \xa0, "),
    "case": lambda t: t.replace("job,operation", "JOB No.,Op_ID").replace("time", "Time (min)"),
    "chinese": lambda t: (
        t.replace("job,operation", "工件号,工序")
        .replace("machine,time", "机器,加工时间")
        .encode("gb18030")
    ),
    "rows reversed": lambda t: with_rows(t, reversed),
    "columns reversed": lambda t: "\n".join(",".join(row.split(",")[::-1]) for row in t.split()),
    "job left blank": lambda t: with_rows(
        t, lambda rows: [rows[0], *(r.lstrip("A") for r in rows[1:])]
    ),
    "empty first column": lambda t: "\n".join("," + row for row in t.split()),
    "workbook": workbook,
}


@pytest.mark.parametrize("table", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(given, table, how):
    instance = given(SAVED[how](table))
    assert by_name(instance) == EXPECTED
    assert (instance.jobs, instance.machines) == (("A", "B"), ("M1", "M2"))
    assert instance.labels == ["10", "20", "100", "10"]


@pytest.mark.parametrize(
    "first_row",
    [
        '"M1, M2","3.5, 4"',
        "M1/M2,3.5/4",
        "M1;M2,3.5;4",
        "M1 M2,3.5 4",
        '"[M1,M2]","[3.5,4]"',
        "M1、M2,3.5、4",
    ],
)
def test_several_machines_in_one_cell(given, first_row):
    assert by_name(given(LONG.replace("M1,3.5\nA,10,M2,4", first_row))) == EXPECTED


def test_other_ways_to_list_machines(given):
    one = {"A": [{"M1": 3, "M2": 5}]}
    assert by_name(given('job,op,machines,time\nA,1,"M1,M2","3,5"')) == one
    assert by_name(given('job,op,machines\nA,1,"M1:3, M2:5"')) == one
    assert by_name(given("job,op,machines\nA,1,M1(3) M2(5)")) == one
    assert by_name(given("job,op,machine 1,time 1,machine 2,time 2\nA,1,M1,3,M2,5")) == one
    assert by_name(given("job,op,machine,\n,,M1,M2\nA,1,3,5")) == one
    assert by_name(given("job;op;machine;time\nA;1;M1/M2;3,5\nB;1;M1;1")) == {
        "A": [{"M1": 3.5, "M2": 3.5}],
        "B": [{"M1": 1}],
    }


def test_a_name_with_a_slash_can_be_kept_whole(given):
    table = "job,op,machine,time\nA,1,Cut/Weld,3"
    with pytest.warns(InputWarning, match="--separator none"):
        assert given(table).machines == ("Cut", "Weld")
    assert given(table, separator="none").machines == ("Cut/Weld",)


@pytest.mark.parametrize("form", ["j0{}0{}", "O{}{}", "J{}-O{}", '"O{},{}"', "{}.{}", "O{1}J{0}"])
def test_job_and_operation_in_one_label(given, form):
    rows = [(2, 1, "0,6"), (1, 2, "0,2"), (1, 1, "3,4")]
    table = ",M1,M2\n" + "\n".join(f"{form.format(j, o)},{times}" for j, o, times in rows)
    assert list(by_name(given(table)).values()) == [[{"M1": 3, "M2": 4}, {"M2": 2}], [{"M2": 6}]]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Fräse", "cp1252"),
        ("Größe", "cp1252"),
        ("Pièce é", "cp1252"),
        ("车床", "gb18030"),
        ("数控铣床1", "gb18030"),
        ("Piła taśmowa", "cp1250"),
        ("Işık kaynağı", "cp1254"),
        ("Токарный станок", "cp1251"),
        ("數控加工中心", "big5"),
    ],
)
def test_code_pages(given, name, encoding):
    assert name in given(LONG.replace("M1", name).encode(encoding)).machines


def test_the_reading_names_its_code_page_and_a_flag_overrides_it(given):
    data = LONG.replace("M1", "Piła taśmowa").encode("cp1250")
    assert "Windows-1250; --encoding" in "".join(given(data).account)
    assert "Pi³a taœmowa" in given(data, encoding="cp1252").machines


def test_a_plus_is_no_sign_of_utf_7(given):
    assert "a+Mill+Saw-1" in given(LONG.replace("M1", "a+Mill+Saw-1"), separator="none").machines


def test_thousands_or_decimals(given):
    def time(cells, delimiter=",", **hints):
        rows = [
            ["job", "op", "machine", "time"],
            *(["A", str(i), "M", f'"{c}"'] for i, c in enumerate(cells)),
        ]
        return given("\n".join(map(delimiter.join, rows)), **hints).chains()[0][0][0][1]

    assert time(["1.250"]) == time(["1,250"], ";") == time(["1,250", "2,5"]) == 1.25
    assert time(["1,250", "2.5"]) == time(["1.250", "2,5"], ";") == time(["1 250"]) == 1250
    assert time(["1,250"], decimal=".") == 1250 and time(["1.250,5"], ";") == 1250.5
    for cell, delimiter in (("1,250", ","), ("1.250", ";")):
        with pytest.raises(InputError, match=r"row 2.*--decimal"):
            time([cell], delimiter)


@pytest.mark.parametrize("table", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize(
    ("name", "rule"),
    [("Due date", "due"), ("release", "release"), ("Qty", "quantity"), ("交货期", "due")],
)
def test_a_column_of_the_orders_counts_and_is_no_machine(given, table, name, rule):
    head, *rows = table.split()
    text = "\n".join([f"{head},{name}", *(f"{row},7" for row in rows)])
    with warnings.catch_warnings(action="ignore"):  # a quantity raises the question of pieces
        instance = given(text)
    assert set(getattr(instance.rules, rule).values()) == {7}
    assert by_name(instance) == EXPECTED


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.replace("M2,2", "M2,-2"), "row 4: the time -2 is negative"),
        (LONG.replace("M2,2", "M2,"), "row 4: the time is missing"),
        (LONG.replace("M2,2", ",2"), "row 4: the machine is missing"),
        (LONG.replace("M2,2", "M2,2,5"), "row 4: '5' stands beyond"),
        (LONG + "A,10,M2,9\nB,10,M2,x\n", "row 7: conflicts with row 3.*\n  row 8"),
        (LONG.replace("A,20", '"A,20'), "line 4.*never closed"),
        (WIDE.replace("-,2", "-,0"), "row 3: no machine can run"),
        (WIDE.replace("-,2", "soon,2"), "row 3: machine 'M1'"),
        (WIDE + "A,20,5,\n", "row 6: conflicts with row 3"),
        (WIDE.replace("M2", "m1"), "heads two columns"),
        (LONG.replace("machine", "where"), "no machine column.*--machine-column"),
        (LONG.replace("time", "how long"), "--time-column"),
        ("what,operation,machine,time\nA,20,M1,3\nB,10,M2,4\nA,10,M2,4", "--job-column"),
        ("job,which,machine,time\nA,7,M1,3\nA,2,M2,4", "--operation-column"),
        (LONG.replace("machine,time", "where,how long"), "--machine-column"),
        ("order,part,op,machine,time\n7,A,1,M1,3\n7,B,1,M2,4\n", "row 3.*--job-column"),
        ("job,op,machine,time\nA,turn,M1,3\nA,mill,M2,4\nA,turn,M3,1", "row 4.*comes back"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(given, table, message):
    with pytest.raises(InputError, match=message):
        given(table)


def test_awkward_names_in_a_wide_table(given):
    names = ["=SUM(A1)", "[red]", "</script>", "$x_1$", "../y"]
    table = "job,op," + ",".join(names) + "".join(f"\n{name},1,1,2,3,4,5" for name in names)
    times = dict(zip(names, range(1, 6), strict=True))
    assert by_name(given(table)) == {name: [times] for name in names}


def test_columns_can_be_named(given):
    table = LONG.replace("job,operation,machine,time", "Auftrag,Folge,Anlage,Dauer")
    columns = {"job": "auftrag", "operation": "Folge", "machine": "Anlage", "time": "Dauer"}
    assert by_name(given(table, columns=columns)) == EXPECTED


def test_what_is_settled_is_said(given):
    with pytest.warns(InputWarning, match="'m2' is taken to be 'M2'"):
        assert by_name(given(LONG.replace("B,10,M2", "B,10,m2"))) == EXPECTED
    with pytest.warns(InputWarning, match="is taken to be 'A'"):
        assert by_name(given(LONG.replace("A,20", "Ａ,20"))) == EXPECTED
    with pytest.warns(InputWarning, match="row 3: a time of 0"):
        given(LONG.replace("M2,4", "M2,0"))
    with pytest.warns(InputWarning, match="order of their rows"):
        assert given("job,op,machine,time\nA,turn,M1,3\nA,mill,M2,4").labels == ["turn", "mill"]
    with pytest.warns(InputWarning, match="row 6 is taken for a total"):
        assert by_name(given(WIDE + "Total,140,4.5,12\n")) == EXPECTED


def test_a_workbook_with_merged_cells_text_numbers_and_noise(given):
    book = workbook("Job plan\n" + WIDE.replace("B,10,,6", "B,10,6,"))
    sheet = book.active
    for cells in ("A1:D1", "A3:A5", "C6:D6"):
        sheet.merge_cells(cells)
    sheet["C3"], sheet["D3"] = 9.3699999999999992, " 4 "
    book.create_sheet("Notes", 0).append(["Ask about the night shift"])
    assert by_name(given(book)) == {
        "A": [{"M1": 9.37, "M2": 4}, {"M2": 2}, {"M1": 1}],
        "B": [{"M1": 6, "M2": 6}],
    }


def test_two_sheets_of_jobs_need_the_flag(given):
    book = workbook(WIDE)
    book.copy_worksheet(book.active).title = "Week 2"
    book["Week 2"]["D5"] = 60
    with pytest.raises(InputError, match="--sheet"):
        given(book)
    assert by_name(given(book, sheet="week 2"))["B"] == [{"M2": 60}]


def test_a_formula_without_a_value_is_no_blank(given):
    with pytest.raises(InputError, match=r"sheet 'Sheet', row 2.*formula"):
        given(workbook(WIDE.replace("3.5", "=7/2")))


def test_damaged_and_swollen_workbooks_are_refused(given, monkeypatch):
    data = io.BytesIO()
    workbook(WIDE).save(data)
    with pytest.raises(InputError, match="not a readable xlsx"):
        given(data.getvalue()[:-100])
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2**20))
    with pytest.raises(InputError, match="unpacked"):
        given(data.getvalue())


@pytest.mark.parametrize(
    ("limit", "size", "what"),
    [("OPERATIONS", 3, "operations"), ("MACHINES", 3, "machines"), ("OPTIONS", 5, ".* pairs")],
)
@pytest.mark.parametrize(
    "table",
    [
        "job,operation,machine,time\nA,1,M1,1\n,,M2,2\n,2,m1,3\n,,M2,4\nB,1,M3,5\n",
        "job,operation,machine,time\nA,1,M1/M2,1/2\nA,2,M2/m1,4/3\nB,1,M3,5\n",
        "job,operation,machine\nA,1,M1:1; M2:2\nA,2,M1(3) M2(4)\nB,1,M3:5\n",
    ],
    ids=["long", "listed", "timed"],
)
@pytest.mark.usefixtures("recwarn")  # "m1" is taken to be "M1"
def test_the_row_that_passes_a_limit_is_named(given, monkeypatch, table, limit, size, what):
    monkeypatch.setattr(limits, limit, size)
    assert given(table).num_operations == 3
    monkeypatch.setattr(limits, limit, size - 1)
    last = table.count("\n")
    with pytest.raises(InputError, match=f"row {last}: {size} {what} is over the limit"):
        given(table)


def test_a_wide_table_counts_only_its_times_against_the_limit(given, monkeypatch):
    monkeypatch.setattr(limits, "OPTIONS", 5)
    assert by_name(given(WIDE)) == EXPECTED
    monkeypatch.setattr(limits, "OPTIONS", 4)
    with pytest.raises(InputError, match="row 5: 5 operation-machine pairs"):
        given(WIDE)


@pytest.mark.slow
def test_a_table_past_the_limit_needs_little_memory(given, monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS", 30_000)
    rows = "".join(f"J{job},1,M1,17\n" for job in range(30_001))
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        given("job,operation,machine,time\n" + rows)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 300 * 30_000  # rows kept as objects take over 600 bytes each
