"""The guide's commands, on the joinery: from a plan through a breakdown to a promise."""

import shutil
from datetime import datetime

import openpyxl
import pytest

from tests.commands import ROOT, hdea, hdea_json

pytestmark = pytest.mark.processes
QUICK = "--islands", 1, "--generations", 4
AGAIN = "--from", "plan.xlsx", "--now", "2027-03-02 09:00"
STEADY = "--freeze", "8h"


def change(path, sheet, edit):
    book = openpyxl.load_workbook(path)
    edit(book[sheet])
    book.save(path)


def table(path, sheet):
    head, *rows = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_the_day(here):
    assert " ".join(STEADY) in (ROOT / "docs/guide.md").read_text()
    shutil.copy(ROOT / "examples/joinery.xlsx", "plant.xlsx")
    hdea("solve", "plant.xlsx", "--islands", 1, "--generations", 12, "--out", "plan.xlsx")
    assert all(order["due"].weekday() < 5 for order in table("plan.xlsx", "Orders") if order["due"])
    before = sum(
        order["weight"] * (order["late by (minutes)"] or 0)
        for order in table("plan.xlsx", "Orders")
    )
    same = hdea_json("solve", "plant.xlsx", *AGAIN, *STEADY, *QUICK, "--seed", 2)
    assert same["value"] < before or not same["changes"]["shifted"]

    broken = ["Sander", datetime(2027, 3, 2, 9), datetime(2027, 3, 4, 12), "Belt"]
    change("plant.xlsx", "Downtime", lambda sheet: sheet.append(broken))
    last, pinned = table("plan.xlsx", "By machine")[-1], datetime(2027, 3, 23, 8)

    def pin(sheet):
        for name, value in (("pinned", "Yes"), ("start_at", pinned), ("end_at", None)):
            sheet.cell(sheet.max_row, 1 + list(last).index(name)).value = value

    change("plan.xlsx", "By machine", pin)
    said = hdea("solve", "plant.xlsx", *AGAIN, *STEADY, *QUICK, "--out", "new.xlsx").stdout
    assert "Frozen, but could not stay: WO-" in said
    hdea("verify", "plant.xlsx", "new.xlsx", *AGAIN)
    (kept,) = (row for row in table("new.xlsx", "By machine") if row["pinned"])
    assert (kept["job"], kept["start_at"]) == (last["job"], pinned)
    assert {"newly late", "starts later"} <= {row["change"] for row in table("new.xlsx", "Changes")}

    explained = hdea_json("explain", "plant.xlsx", "new.xlsx")
    late = {o["order"]: o["how late"] for o in table("new.xlsx", "Orders") if o["status"] == "late"}
    assert {job["job"] for job in explained["jobs"]} == late.keys()
    assert "Sander" in [each["name"] for each in explained["bottlenecks"][:2]]
    worst = explained["jobs"][0]["job"]
    assert f"{worst} by {late[worst]}" in said
    assert f"{late[worst]} late" in hdea("explain", "plant.xlsx", "new.xlsx", "--job", worst).stdout

    rush = ["=Rush", "Oak door", 4, None, datetime(2027, 3, 12), "high"]

    def add_rush(sheet):
        sheet.append(rush)
        sheet.cell(sheet.max_row, 1).data_type = "s"

    change("plant.xlsx", "Orders", add_rush)
    asked = "--from", "new.xlsx", "--now", "2027-03-02 10:00", "--job", "=Rush"
    said = hdea("promise", "plant.xlsx", *asked, *QUICK, "--out", "promised.json").stdout
    assert said.startswith("Order =Rush can be promised for ")
    hdea("verify", "plant.xlsx", "promised.json", *asked[:4])
    first, second = hdea_json("compare", "new.xlsx", "promised.json")["plans"]
    assert set(first["late"]) == late.keys() and second["added"] == ["=Rush"]
    assert set(second["newly_late"]) <= {"=Rush"} and not late.keys() & set(second["later"])
