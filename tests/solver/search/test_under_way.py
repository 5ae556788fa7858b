"""What the earlier plan and the tables say of work that has begun."""

import pytest

from solver import InputError, Instance, read, solve, verify
from solver.formats.hints import Hints
from solver.formats.reading import read_file
from solver.formats.schedules import hints_from
from tests.solver.search.test_replanning import booked, places
from tests.tables import csv_file, folder

pytestmark = pytest.mark.filterwarnings("ignore:.*dropped")
JOBS = [
    {"name": "A", "operations": [{"times": {"saw": 6}}, {"times": {"mill": 2}}]},
    {"name": "B", "operations": [{"times": {"saw": 3}}]},
]
SHOP = Instance.from_dict({"start": "2027-03-01T00:00", "unit": "hour", "jobs": JOBS})


def again(shop, plan, now):
    new = solve(shop, start_from=plan, now=now, generations=1)
    assert not verify(shop, new, start_from=plan, now=now)
    return new


@pytest.mark.parametrize(
    ("given", "now", "end"), [(11, 7, 11), (4, 3, 6), (None, 3, 6), (None, 9, 9)]
)
def test_it_ends_at_the_later_of_the_plans_end_and_its_own_and_never_before_now(given, now, end):
    assert places(again(SHOP, booked(("A", 1, "saw", 0, given)), now))["A", 1] == ("saw", 0, end)


def test_a_stale_number_never_stands_in_for_a_cleared_date(here):
    head = "job,operation,machine,start,end,start_at,end_at|"
    rest = "|A,2,mill,6,8,2027-03-01 06:00,2027-03-01 08:00"
    rest += "|B,1,saw,6,9,2027-03-01 06:00,2027-03-01 09:00"
    for dates, first in (("2027-03-01 00:00,", ("saw", 0, 7)), (",", ("saw", 7, 13))):
        plan = csv_file(here, f"{head}A,1,saw,0,6,{dates}{rest}", "plan.csv")
        with pytest.warns(UserWarning, match=r"cannot have begun.*row 3"):
            found = places(again(SHOP, plan, 7))
        assert found["A", 2][1] >= found["A", 1][2] >= first[2] and found["A", 1][1] >= first[1]
    plan = csv_file(here, f"{head}A,1,saw,0,6,,2027-03-01 06:00", "plan.csv")
    with pytest.raises(InputError, match=r"row 2 .* has an end but no start"):
        again(SHOP, plan, 7)


def test_a_machine_stays_set_up_for_an_order_that_has_left():
    shop = Instance.from_dict(
        {
            "machines": [{"name": "vat", "family": "white"}],
            "jobs": [{"name": "B", "operations": [{"times": {"vat": 5}, "family": "white"}]}],
            "changeovers": [{"times": {"red": {"white": 30}}}],
        }
    )
    plan = booked(("A", 1, "vat", 0, 8), ("B", 1, "vat", 50, 55))
    with pytest.warns(UserWarning, match="no column of families"):
        again(shop, plan, 8)
    plan[0]["family"] = "red"
    for now in (8, 12):  # the second plan knows of A only through the first
        plan = again(shop, plan, now)
        assert places(plan)["B", 1] == ("vat", 38, 43) and plan.values["changeover"] == 30


ROUTINGS = "Order,Op,Machine,Quantity,Quantity done,Setup (min),Time per lot (min),Status|"
PLAN = [
    row | {"label": label}
    for row, label in zip(
        booked(("A", 1, "M1", 0, 110), ("A", 2, "M3", 110, 130)), ("10", "20"), strict=True
    )
]


@pytest.mark.parametrize(
    ("progress", "first"),
    [
        ("5,10,100,stopped", ("M2", 60, 120)),
        ("5,10,100,running", ("M2", 60, 120)),
        (",10,100,", ("M2", 60, 170)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*planned anew in full")
def test_half_an_order_leaves_a_broken_machine(here, progress, first):
    routings = f"{ROUTINGS}A,10,M1/M2,10,{progress}|A,20,M3,10,,0,20,"
    machines = "Machine,Status|M1,down|M2,ok|M3,ok"
    path = folder(here, {"Routings": routings, "Machines": machines})
    shop = read_file(path, hints_from({"operations": PLAN}, Hints()))
    assert places(again(shop, PLAN, 60))["A", 1] == first


def test_the_tables_go_before_what_the_plan_assumed(here):
    shop = read(csv_file(here, f"{ROUTINGS}A,10,M1,10,,10,100,waiting|A,20,M3,10,,0,20,"))
    for each in (shop, Instance.from_dict(shop.to_dict())):
        assert list(places(again(each, PLAN, 120)).values()) == [("M1", 120, 230), ("M3", 230, 250)]
